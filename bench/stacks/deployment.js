// The owner's web server: it adds the tag, serves pkg/, and keeps the access log. Unlike the relay of lib/site.js,
// it passes data on as it comes, since a router's replies stream.
// Its addresses stay while the app behind them is replaced, so a paste may name them but not the address of a proxy.
import { randomUUID } from "node:crypto";
import { once } from "node:events";
import { createServer, request as send } from "node:http";
import { buffer, text } from "node:stream/consumers";
import { pipeline } from "node:stream/promises";
import { setTimeout as sleep } from "node:timers/promises";
import { packageFile, START_SCRIPT } from "../lib/package.js";
import { CALL_HEADER } from "../lib/probe.js";

export const LATE_MS = 400;

/** `data-reply` lets the benchmark find, in the log, the reply that is on screen. */
function withScripts(page, hasTag) {
  const tag = hasTag ? '<script src="/forefetch/forefetch.js"></script>' : "";
  const start = `<script src="${START_SCRIPT}" data-reply="${randomUUID()}"></script>`;
  return page.replace(/<head[^>]*>/i, (opening) => opening + tag + start);
}

const copiedTo = (call) =>
  async function* (pieces) {
    for await (const piece of pieces) {
      if (call) call.reply += piece;
      yield piece;
    }
  };

export async function deploy(app) {
  const front = { log: [], clockShiftMs: 0 };
  let live;

  async function forward(request, response, path) {
    const { method, url, headers } = request;
    const body = await buffer(request);
    const prefetch = /prefetch/.test(headers["x-sec-purpose"] ?? headers["sec-purpose"]);
    const asked = { index: front.log.length, at: Date.now(), method, url, headers, body: `${body}`, prefetch };
    const call = app.isApi(path) && { ...asked, reply: "" };
    if (call) front.log.push(call);

    delete headers["accept-encoding"];
    const [reply] = await once(
      send(live.server.url, { method, path: url, headers, agent: false }).end(body),
      "response",
    );
    if (app.isLate(method, path)) await sleep(LATE_MS);
    const isPage = reply.headers["content-type"]?.startsWith("text/html");
    for (const name of ["connection", "transfer-encoding"]) delete reply.headers[name];
    if (isPage) delete reply.headers["content-length"];
    const date = new Date(Date.now() + front.clockShiftMs).toUTCString();
    response.writeHead(reply.statusCode, { ...reply.headers, date, ...(call && { [CALL_HEADER]: call.index }) });
    await pipeline(isPage ? [withScripts(await text(reply), !!live.script)] : reply, copiedTo(call), response);
  }

  async function answer(request, response) {
    const [path] = request.url.split("?");
    const file = path === START_SCRIPT ? { type: "text/javascript", body: live.script } : await packageFile(path);
    if (!file) return forward(request, response, path);
    response.writeHead(200, { "content-type": file.type, "cache-control": "max-age=600" }).end(file.body);
  }

  const listen = async () => {
    const server = createServer((request, response) => answer(request, response).catch(() => response.destroy()));
    await once(server.listen(0, "127.0.0.1"), "listening");
    return server;
  };
  const origins = [await listen(), await listen()];
  const [site, api] = origins.map((server) => `http://127.0.0.1:${server.address().port}`);

  return {
    site: { url: site, server: front },
    /** Runs `task(server)` with the app on fresh data. With a `script`, pages get the tag of pkg/ and then run that. */
    async withFreshApp(script, task) {
      const server = await app.start({ site, api, lateMs: LATE_MS });
      live = { server, script };
      try {
        return await task(server);
      } finally {
        await server.close();
      }
    },
    close() {
      for (const server of origins) server.close().closeAllConnections();
    },
  };
}
