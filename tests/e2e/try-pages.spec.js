// What `forefetch try` changes in a made-up app's pages and headers, and what it must leave alone.

import { readFileSync } from "node:fs";
import { buffer } from "node:stream/consumers";
import { brotliCompressSync, constants, deflateSync, gzipSync } from "node:zlib";
import { expect } from "./support/index.js";
import { begin, call, test } from "./support/try.js";

const HTML = { "content-type": "text/html" };
const TAGS = /(<script src="\/__forefetch\/[\w.]+" nonce="[^"]+"><\/script>){2}/;

test("the app's address becomes the proxy's wherever a page or a header leads to it", async ({ app, proxyFor }) => {
  const pageAt = (origin) => `<meta http-equiv="Refresh" content="5; URL=${origin}/next">
    <script type="importmap">{"imports":{"app":"${origin}/app.js","lib":"https://cdn.example/lib.js?a&b"}}</script>
    <img srcset="${origin}/a.png 1x, ${origin}/b.png 2x"><video poster="${origin}/c.png"></video>
    <button hx-get="${origin}/rows"></button>`;
  const untouched = (origin) => `<input value="${origin}/"><script>api = "${origin}"</script>${origin}`;
  const headersAt = (origin) => ({
    "hx-redirect": `${origin}/a`,
    "hx-location": `{"path":"${origin}/b"}`,
    "hx-push-url": origin,
    "x-inertia-location": `${origin}/c`,
    refresh: `0;url=${origin}`,
    link: `<${origin}/d>; rel=next`,
  });
  let currentUrl;
  const server = await app(({ headers }, response) => {
    const { origin } = server;
    currentUrl = headers["hx-current-url"];
    response.writeHead(200, { ...HTML, ...headersAt(origin) }).end(pageAt(origin) + untouched(origin));
  });
  const proxy = await proxyFor(server.origin);
  const reply = await call(proxy, { headers: { "hx-current-url": `${proxy}/list` } });
  expect(reply.body.replace(TAGS, "")).toBe(pageAt(proxy) + untouched(server.origin));
  expect(reply.headers).toMatchObject(headersAt(proxy));
  expect(currentUrl).toBe(`${server.origin}/list`);
});

test("a refresh, an import map and a script that sets location keep the browser on the proxy", async ({
  app,
  proxyFor,
  page,
}) => {
  const server = await app(({ url }, response) => {
    const { origin } = server;
    const bodies = {
      "/": `<meta http-equiv="refresh" content="0;url=${origin}/second">`,
      "/second": `<script type="importmap">{"imports":{"app":"${origin}/app.js"}}</script>
        <script type="module">import "app"</script>`,
      "/app.js": `location.href = "${origin}/third?a=1"`,
    };
    response.writeHead(200, url === "/app.js" ? { "content-type": "text/javascript" } : HTML).end(bodies[url] ?? "<p>");
  });
  const proxy = await proxyFor(server.origin);
  await page.goto(proxy, { waitUntil: "commit" });
  await expect.poll(() => page.url()).toBe(`${proxy}/third?a=1`);
});

test("a page keeps its bytes, whatever its character set", async ({ app, proxyFor }) => {
  // As bytes: windows-1252 with one that it leaves undefined, Shift JIS, and UTF-8.
  const words = ["caf\xe9\x80\x81", "\x95\x5c\x8e\xa6", "caf\xc3\xa9"];
  const links = (origin) => words.map((word) => `<a title="${word}" href="${origin}/${word}">${word}</a>`).join("");
  const server = await app((_, response) => {
    response.writeHead(200, { ...HTML, "content-location": `${server.origin}/caf\xe9` });
    response.end(Buffer.from(links(server.origin), "latin1"));
  });
  const proxy = await proxyFor(server.origin);
  const reply = await begin(proxy);
  expect((await buffer(reply)).toString("latin1").replace(TAGS, "")).toBe(links(proxy));
  expect(reply.headers["content-location"]).toBe(`${proxy}/caf\xe9`);
});

test("a compressed page that is cut off arrives cut off", async ({ app, proxyFor }) => {
  const rows = Array.from({ length: 2000 }, (_, row) => `<p>${row * 7919}</p>`).join("");
  const encoders = { gzip: gzipSync, deflate: deflateSync, br: brotliCompressSync };
  const server = await app(({ url }, response) => {
    const [, encoding, lost] = url.split("/");
    response.writeHead(200, { ...HTML, "content-encoding": encoding }).end(encoders[encoding](rows).subarray(0, -lost));
  });
  const proxy = await proxyFor(server.origin);
  for (const encoding of Object.keys(encoders)) {
    for (const lost of [1, 500]) {
      await expect(call(`${proxy}/${encoding}/${lost}`), `${encoding} less ${lost}`).rejects.toThrow(/aborted|hang up/);
    }
  }
});

test("a page is unpacked only as fast as it is read", async ({ app, proxyFor }) => {
  test.skip(process.platform !== "linux", "It reads the proxy's memory from /proc");
  const params = { [constants.BROTLI_PARAM_QUALITY]: 2 };
  const body = brotliCompressSync(Buffer.alloc(100e6, " "), { params });
  const server = await app((_, response) => response.writeHead(200, { ...HTML, "content-encoding": "br" }).end(body));
  const proxy = await proxyFor(server.origin);
  let received = 0;
  for await (const piece of await begin(proxy)) {
    received += piece.length;
    if (received > 1e6) break;
  }
  const peakKiB = /VmHWM:\s*(\d+)/.exec(readFileSync(`/proc/${proxyFor.pid}/status`, "utf8"))[1];
  expect([received > 1e6, peakKiB < 80_000], `${peakKiB} KiB`).toEqual([true, true]);
});
