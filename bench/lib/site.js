// The owner's web server, right in front of the app. It adds a contender's scripts to the pages, makes replies late, and
// keeps the access log, since the browser's own account could leave requests out.
import { once } from "node:events";
import { createServer, request as send } from "node:http";
import { connect } from "node:net";
import { buffer } from "node:stream/consumers";
import { setTimeout as sleep } from "node:timers/promises";
import { keepOwnClock } from "./own-clock.js";
import { packageFile, START_SCRIPT } from "./package.js";
import { CALL_HEADER } from "./probe.js";

const POLICY = "content-security-policy";
const LISTEN = `Forefetch.on("decision", (decision) => noteDecision(decision)); (${keepOwnClock})();`;

/** Under a Content-Security-Policy, the scripts take the page's nonce, and wasm is allowed. */
function withScripts(page, headers, paths) {
  const [, nonce] = headers[POLICY]?.match(/'nonce-([^']+)'/) ?? [];
  if (headers[POLICY]) headers[POLICY] = headers[POLICY].replace("script-src ", "$&'wasm-unsafe-eval' ");
  delete headers["content-length"];
  const tags = paths.map((path) => `<script src="${path}"${nonce ? ` nonce="${nonce}"` : ""}></script>`);
  return page.replace(/<head[^>]*>/i, (opening) => opening + tags.join(""));
}

function joinWebSocket(upstream, { url, rawHeaders }, socket) {
  const app = connect(new URL(upstream).port, "127.0.0.1");
  const lines = rawHeaders.map((text, index) => text + (index % 2 ? "\r\n" : ": "));
  app.write(`GET ${url} HTTP/1.1\r\n${lines.join("")}\r\n`);
  app.on("error", () => socket.destroy()).pipe(socket);
  socket.on("error", () => app.destroy()).pipe(app);
}

/**
 * The app as one contender's browser meets it. A contender with `options` gets the tag of pkg/. A peer has a `script`,
 * maybe `files` (path to script), and maybe `prefetchHeaders` for the replies to its prefetches.
 * `server.log` lists each API call, whose reply is marked with its place there. `server.clockShiftMs` moves the server's
 * clock to the browser's day.
 */
export async function startSite(app, contender) {
  const front = { log: [], clockShiftMs: 0 };

  async function ownFile(path) {
    const { options, script = "", files = {} } = contender;
    const start = options ? `${LISTEN}Forefetch.init(${JSON.stringify(options)});${script}` : script;
    const body = path === START_SCRIPT ? start : files[path];
    if (body !== undefined) return { type: "text/javascript", caching: "no-store", body };
    const built = await packageFile(path);
    return built && { ...built, caching: "max-age=3600" };
  }

  async function forward(request, response, path) {
    const { method, url, headers } = request;
    const body = await buffer(request);
    const prefetch = /prefetch/.test(headers["x-sec-purpose"] ?? headers["sec-purpose"]);
    const asked = { index: front.log.length, at: Date.now(), method, url, headers, body: `${body}`, prefetch };
    const call = app.isApi(path, headers) && { ...asked, bytes: 0 };
    if (call) front.log.push(call);
    const isPage = !call && headers.accept?.includes("text/html");
    if (call || isPage) delete headers["accept-encoding"];

    const outgoing = send(app.server.url, { method, path: url, headers, agent: false });
    const [reply] = await once(outgoing.end(body), "response");
    for (const name of ["connection", "transfer-encoding"]) delete reply.headers[name];
    // The HTTP cache goes by the real clock, and would find a reply from the page's day long expired.
    const added = prefetch && contender.prefetchHeaders;
    if (call && !added) reply.headers.date = new Date(Date.now() + front.clockShiftMs).toUTCString();
    if (!call && !isPage) return reply.pipe(response.writeHead(reply.statusCode, reply.headers));

    let [whole] = await Promise.all([buffer(reply), sleep(app.delayMs)]);
    if (call) {
      Object.assign(call, { status: reply.statusCode, bytes: whole.length, reply: `${whole}`, repliedAt: Date.now() });
      Object.assign(reply.headers, { [CALL_HEADER]: call.index }, added);
    } else {
      const scripts = contender.options ? ["/forefetch/forefetch.js", START_SCRIPT] : [START_SCRIPT];
      whole = withScripts(`${whole}`, reply.headers, scripts);
    }
    response.writeHead(reply.statusCode, reply.headers).end(whole);
  }

  async function answer(request, response) {
    const [path] = request.url.split("?");
    const file = await ownFile(path);
    if (!file) return forward(request, response, path);
    response.writeHead(200, { "content-type": file.type, "cache-control": file.caching }).end(file.body);
  }

  const server = createServer((request, response) => answer(request, response).catch(() => response.destroy()));
  server.on("upgrade", (request, socket) => joinWebSocket(app.server.url, request, socket));
  server.on("connection", (socket) => socket.unref());
  await once(server.listen(0, "127.0.0.1"), "listening");
  return { url: `http://127.0.0.1:${server.address().port}`, server: front, close: () => server.close() };
}
