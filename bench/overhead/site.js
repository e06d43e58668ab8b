import { once } from "node:events";
import { readFile } from "node:fs/promises";
import { createServer } from "node:http";
import { packageFile } from "../lib/package.js";

const EMPTY_WASM = Buffer.from("\0asm\x01\0\0\0");
const BOOT_MS = 400;
const row = (id) => ({ id, name: `Made-up row ${id}`, revenue: id * 37, change: id % 9, note: "x".repeat(30) });
/** 20 KB of JSON, or 237 KB, that differs for each `url`. */
const report = (url) =>
  JSON.stringify({ url, rows: Array.from({ length: url.includes("/large/") ? 2270 : 200 }, (_, id) => row(id)) });

/** A loopback site with no proxy in the way. Its one page holds the script of page.js, then `site.head`. */
export async function startSite() {
  const site = { head: "", apiCalls: 0 };
  const pageScript = await readFile(new URL("page.js", import.meta.url), "utf8");

  async function answer(url) {
    if (url === "/")
      return { type: "text/html", body: `<!doctype html><script>${pageScript}</script>${site.head}<body>` };
    if (url === "/empty.wasm") return { type: "application/wasm", body: EMPTY_WASM, lasting: true };
    if (url === "/floor.js") return { type: "text/javascript", body: "bench.startEmptyModule()", lasting: true };
    if (!url.startsWith("/api/")) return { ...(await packageFile(url)), lasting: true };
    site.apiCalls++;
    if (url === "/api/boot") await new Promise((resolve) => setTimeout(resolve, BOOT_MS));
    return { type: "application/json", body: report(url) };
  }

  const server = createServer(async (request, response) => {
    const { type, body, lasting } = await answer(request.url);
    if (!body) return response.writeHead(404).end();
    response.writeHead(200, {
      "content-type": type,
      "content-length": Buffer.byteLength(body),
      ...(lasting && { "cache-control": "max-age=3600" }),
      // An isolated page gets a clock that is good to 5 microseconds.
      "cross-origin-opener-policy": "same-origin",
      "cross-origin-embedder-policy": "require-corp",
    });
    response.end(body);
  }).listen(0, "127.0.0.1");
  await once(server, "listening");
  return Object.assign(site, { url: `http://127.0.0.1:${server.address().port}/`, close: () => server.close() });
}
