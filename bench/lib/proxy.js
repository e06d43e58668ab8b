import { once } from "node:events";
import { createServer, request as send } from "node:http";
import { createSecureServer } from "node:http2";
import { buffer } from "node:stream/consumers";
import { setTimeout as sleep } from "node:timers/promises";
import { TLS } from "./certificate.js";
import { packageFile } from "./package.js";

const HOP_BY_HOP = ["connection", "keep-alive", "transfer-encoding"];

/** The tag as an owner would write it: alone when `options` has only scalars, else followed by `init`. */
export function forefetchTag(options) {
  const script = (attributes) => `<script src="/forefetch/forefetch.js"${attributes}></script>`;
  const entries = Object.entries(options);
  if (entries.some(([, value]) => typeof value === "object")) {
    return `${script("")}<script>Forefetch.init(${JSON.stringify(options)})</script>`;
  }
  const kebab = (name) => name.replace(/[A-Z]/g, (letter) => `-${letter.toLowerCase()}`);
  return script(entries.map(([name, value]) => ` data-${kebab(name)}="${value}"`).join(""));
}

/**
 * A loopback proxy in front of `upstream`. It serves pkg/ at /forefetch/ and `files` (path to script), puts `head`
 * first in every page, holds each call for which `isApi(path)` for `delayMs`, and lists those calls in `log`.
 * `head` and `delayMs` can be changed on the result. `stamp(call)` may give extra headers for an API response.
 * With `http2`, requests do not queue for the six connections that a browser allows HTTP/1.1.
 */
export async function startProxy({ upstream, isApi, head = "", delayMs = 0, files = {}, stamp, http2, port = 0 }) {
  const proxy = { head, delayMs, log: [] };

  async function forward(request, body) {
    const plain = Object.entries(request.headers).filter(([name]) => !name.startsWith(":"));
    const headers = { ...Object.fromEntries(plain), host: new URL(upstream).host };
    if (headers.origin) headers.origin = upstream;
    if (headers.accept?.includes("text/html")) {
      // A page must arrive whole and plain for the tag to go in.
      for (const name of ["accept-encoding", "if-none-match", "if-modified-since"]) delete headers[name];
    }
    const outgoing = send(upstream, { path: request.url, method: request.method, headers, agent: false }).end(body);
    const [reply] = await once(outgoing, "response");
    for (const name of HOP_BY_HOP) delete reply.headers[name];
    return { status: reply.statusCode, headers: reply.headers, body: await buffer(reply) };
  }

  async function callApi(request, body) {
    const call = {
      index: proxy.log.length,
      at: Date.now(),
      method: request.method,
      url: request.url,
      body: body.toString(),
      prefetch: /prefetch/.test(request.headers["x-sec-purpose"] ?? request.headers["sec-purpose"]),
      status: 0,
      bytes: 0,
    };
    proxy.log.push(call);
    const stamps = stamp?.(call);
    const reply = await forward(request, body);
    await sleep(proxy.delayMs);
    Object.assign(call, { status: reply.status, bytes: reply.body.length, ms: Date.now() - call.at });
    Object.assign(reply.headers, stamps);
    return reply;
  }

  async function answer(request) {
    const [path] = request.url.split("?");
    const file = path in files ? { type: "text/javascript", body: files[path] } : await packageFile(path);
    if (file) {
      const headers = { "content-type": file.type, "cache-control": "max-age=3600" };
      return { status: 200, headers, body: file.body };
    }
    const body = await buffer(request);
    if (isApi(path)) return callApi(request, body);
    const reply = await forward(request, body);
    if (reply.headers["content-type"]?.startsWith("text/html")) {
      reply.body = reply.body.toString().replace(/<head[^>]*>/i, (opening) => opening + proxy.head);
      delete reply.headers["content-length"];
    }
    return reply;
  }

  const handle = (request, response) =>
    answer(request).then(
      ({ status, headers, body }) => response.writeHead(status, headers).end(body),
      (error) => response.writeHead(502, { "content-type": "text/plain" }).end(`proxy: ${error.message}`),
    );
  const server = (http2 ? createSecureServer(TLS, handle) : createServer(handle)).listen(port, "127.0.0.1");
  server.on("connection", (socket) => socket.unref());
  await once(server, "listening");

  return Object.assign(proxy, {
    url: `${http2 ? "https" : "http"}://127.0.0.1:${server.address().port}`,
    close: () => server.close(),
  });
}
