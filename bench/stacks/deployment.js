// The app at its real address: browser, the server's log, the owner's web server, the app.
// The addresses stay while the app behind them is replaced, so a paste may name them but not the address of a proxy.
import { randomUUID } from "node:crypto";
import { once } from "node:events";
import { createServer, request as send } from "node:http";
import { text } from "node:stream/consumers";
import { setTimeout as sleep } from "node:timers/promises";
import { packageFile } from "../lib/package.js";
import { startServerLog } from "../lib/server-log.js";

export const LATE_MS = 400;
/** In every page, after the tag if there is one. */
export const START_SCRIPT = "/forefetch/start.js";

/** `data-reply` lets the benchmark find, in the server's log, the reply that is on screen. */
function withScripts(page, hasTag) {
  const tag = hasTag ? '<script src="/forefetch/forefetch.js"></script>' : "";
  const start = `<script src="${START_SCRIPT}" data-reply="${randomUUID()}"></script>`;
  return page.replace(/<head[^>]*>/i, (opening) => opening + tag + start);
}

export async function deploy(app) {
  let live;

  async function answer(request, response) {
    const { method, url, headers } = request;
    const [path] = url.split("?");
    const file = path === START_SCRIPT ? { type: "text/javascript", body: live.script } : await packageFile(path);
    if (file)
      return response.writeHead(200, { "content-type": file.type, "cache-control": "max-age=600" }).end(file.body);

    delete headers["accept-encoding"];
    const [reply] = await once(request.pipe(send(live.server.url, { method, path: url, headers })), "response");
    if (app.isLate(method, path)) await sleep(LATE_MS);
    if (!reply.headers["content-type"]?.startsWith("text/html"))
      return reply.on("error", () => response.destroy()).pipe(response.writeHead(reply.statusCode, reply.headers));
    const page = withScripts(await text(reply), !!live.script);
    delete reply.headers["content-length"];
    response.writeHead(reply.statusCode, reply.headers).end(page);
  }

  const front = createServer((request, response) => answer(request, response).catch(() => response.destroy()));
  await once(front.listen(0, "127.0.0.1"), "listening");
  const startLog = () => startServerLog({ upstream: `http://127.0.0.1:${front.address().port}`, isApi: app.isApi });
  const site = await startLog();
  const api = app.hasApiOrigin ? await startLog() : site;

  return {
    site: { url: site.url, server: api },
    /** Runs `task(server)` with the app on fresh data. With a `script`, pages get the tag of pkg/ and then run that. */
    async withFreshApp(script, task) {
      const server = await app.start({ site: site.url, api: api.url, lateMs: LATE_MS });
      live = { server, script };
      try {
        return await task(server);
      } finally {
        await server.close();
      }
    },
    close() {
      for (const relay of new Set([site, api])) relay.close();
      front.close().closeAllConnections();
    },
  };
}
