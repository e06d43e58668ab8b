// `forefetch try`, through the built binary, in front of made-up apps on loopback.

import { execFileSync, spawnSync } from "node:child_process";
import { createHash } from "node:crypto";
import { once } from "node:events";
import { writeFileSync } from "node:fs";
import { text } from "node:stream/consumers";
import { brotliCompressSync, createGzip, deflateSync, gzipSync } from "node:zlib";
import { BINARY } from "./support/binary.js";
import { expect } from "./support/index.js";
import { begin, call, test } from "./support/try.js";

const HTML = { "content-type": "text/html; charset=utf-8" };
const TAGS = /(<script src="\/__forefetch\/[\w.]+" nonce="[^"]+"><\/script>){2}/;

function certificate(file) {
  const command = `req -x509 -newkey ec -pkeyopt ec_paramgen_curve:P-256 -nodes -keyout - -days 1 -subj /CN=made-up
    -addext subjectAltName=IP:127.0.0.1 -addext basicConstraints=CA:FALSE`;
  const pem = execFileSync("openssl", command.split(/\s+/), { encoding: "utf8", stdio: "pipe" });
  writeFileSync(file, pem);
  return { key: pem, cert: pem };
}

test("a user signs in to an https app with a strict CSP, is served ahead and opens the inspector", async ({
  app,
  proxyFor,
  visitor,
  page,
}, info) => {
  const reports = [];
  const server = await app(
    ({ method, url, headers }, response) => {
      const policy = "default-src 'none'; connect-src 'self'; script-src 'nonce-abc' 'strict-dynamic'";
      const show = (body) => {
        const csp = `${policy}; upgrade-insecure-requests; require-trusted-types-for 'script'`;
        response.writeHead(200, { ...HTML, "content-encoding": "gzip", "content-security-policy": csp });
        response.end(gzipSync(`<!doctype html><html><head><title>Ledger</title></head><body>${body}`));
      };
      if (method === "POST") {
        if (headers.origin !== server.origin) return response.writeHead(403).end();
        const cookies = ["id=7; Domain=ledger.example; Secure; SameSite=None", "__Host-s=1; Path=/; Secure; HttpOnly"];
        return response.writeHead(303, { location: `${server.origin}/`, "set-cookie": cookies }).end();
      }
      if (headers.cookie !== "id=7; __Host-s=1") {
        return show(`<form method="post" action="${server.origin}/enter"><button>Enter</button></form>`);
      }
      if (url === "/") return show(`<script nonce="abc">api = "${server.origin}/api"</script><h1>Signed in</h1>`);
      if (url === "/api/report") reports.push(headers["x-sec-purpose"]);
      response.writeHead(200, { "content-type": "application/json" }).end("[3]");
    },
    certificate(info.outputPath("ca.pem")),
  );
  const proxy = await proxyFor(server.origin, [], { SSL_CERT_FILE: info.outputPath("ca.pem") });
  await page.goto(proxy);
  await page.getByRole("button", { name: "Enter" }).click();
  await expect(page.locator("h1")).toHaveText("Signed in");
  expect(page.url()).toBe(`${proxy}/`);

  const report = () => page.evaluate(async () => (await fetch(`${api}/report`)).json());
  await visitor.nextDay();
  await visitor.teach(report, { days: 3, path: proxy });
  reports.length = 0;
  await visitor.open(proxy);
  await visitor.held();
  expect(await report()).toEqual([3]);
  expect(reports).toEqual(["prefetch"]);
  await visitor.idle();
  await page.getByRole("button", { name: /^Forefetch: waited .* for \d+ screens?$/ }).click();
  await expect(page.getByRole("dialog", { name: "Forefetch inspector" })).toContainText("Working");
  expect(visitor.console.filter(({ type }) => /error|uncaught/.test(type))).toEqual([]);
});

test("each kind of CSP lets Forefetch run, and blocks what it blocked before @firefox", async ({
  app,
  proxyFor,
  visitor,
  page,
}) => {
  const inline = "ran = true";
  const hash = `'sha256-${createHash("sha256").update(inline).digest("base64")}'`;
  const cases = [
    { header: "default-src 'none'", runs: false },
    { header: "script-src 'self' 'unsafe-inline'", runs: true },
    { header: `script-src ${hash} 'strict-dynamic'`, runs: true },
    { header: "script-src 'unsafe-inline'; script-src-elem 'nonce-abc'", runs: false },
    { header: ["default-src https:", "script-src 'nonce-abc' 'strict-dynamic'"], runs: false },
    { meta: "default-src &#39;none&#39;; script-src &#39;unsafe-inline&#39;", runs: true },
  ];
  const server = await app(({ url }, response) => {
    const { header = [], meta } = cases[url.slice(1)] ?? {};
    response.writeHead(200, { ...HTML, "content-security-policy": header });
    response.end(
      `${meta ? `<meta http-equiv="Content-Security-Policy" content="${meta}">` : ""}<script>${inline}</script>`,
    );
  });
  const proxy = await proxyFor(server.origin);
  for (const [index, { runs }] of cases.entries()) {
    await visitor.open(`${proxy}/${index}`);
    const state = await page.evaluate(async () => [!!globalThis.ran, "segments" in (await Forefetch.stats())]);
    expect(state, `case ${index}`).toEqual([runs, true]);
  }
});

test("a page gets the tag once, before its scripts, however it is written or compressed", async ({ app, proxyFor }) => {
  const pages = {
    '<!DOCTYPE html><HTML><HEAD><meta charset="utf-8">': "<script>'<head>'</script><p>Größe 円",
    "<!-- <head><script> --><title><b></title>": "<header>No head</header>",
    "Only text": "",
  };
  const encoders = { identity: Buffer.from, gzip: gzipSync, deflate: deflateSync, br: brotliCompressSync };
  let next;
  const server = await app((_, response) => response.writeHead(200, next.headers).end(next.body));
  const proxy = await proxyFor(server.origin);
  for (const [before, after] of Object.entries(pages)) {
    for (const [encoding, encode] of Object.entries(encoders)) {
      const body = encode(before + after);
      next = { body, headers: { ...HTML, "content-encoding": encoding, "content-length": body.length, etag: '"1"' } };
      const reply = await call(proxy);
      expect(reply.body.replace(TAGS, "|"), encoding).toBe(`${before}|${after}`);
      expect(Object.keys(reply.headers).filter((name) => /etag|content-(encoding|length)/.test(name))).toEqual([]);
    }
  }
});

test("data, downloads and uploads pass unchanged, and only the proxy's own Origin is translated", async ({
  app,
  proxyFor,
}) => {
  const seen = [];
  const server = await app(async (incoming, response) => {
    const body = await text(incoming);
    seen.push({ url: incoming.url, ...incoming.headers });
    const download = incoming.url === "/download" && { "content-disposition": "attachment" };
    response.writeHead(200, { ...HTML, ...download }).end(body || `<a href="${server.origin}/">`);
  });
  const proxy = await proxyFor(server.origin);
  const asData = { "sec-fetch-dest": "empty" };
  expect((await call(proxy, { headers: asData })).body).toBe(`<a href="${server.origin}/">`);
  expect((await call(`${proxy}/download`)).body).toBe(`<a href="${server.origin}/">`);
  expect((await call(proxy)).body).toContain(`<a href="${proxy}/">`);

  const upload = "0123456789".repeat(500_000);
  const own = { ...asData, origin: proxy, referer: `${proxy}/list?page=2` };
  expect((await call(`${proxy}/a%2Fb?q=!(1,2)`, { method: "PUT", headers: own }, upload)).body === upload).toBe(true);
  await call(proxy, { method: "POST", headers: { origin: "https://other.example" } });
  expect(seen.slice(-2)).toMatchObject([
    {
      url: "/a%2Fb?q=!(1,2)",
      origin: server.origin,
      referer: `${server.origin}/list?page=2`,
      "content-length": "5000000",
    },
    { origin: "https://other.example", host: new URL(server.origin).host },
  ]);
});

test("an event stream and a compressed page arrive piece by piece", async ({ app, proxyFor }) => {
  let open;
  const server = await app(({ url }, response) => {
    const isPage = url === "/";
    response.writeHead(200, isPage ? { ...HTML, "content-encoding": "gzip" } : { "content-type": "text/event-stream" });
    open = isPage ? createGzip({ flush: 2 }) : response;
    if (isPage) open.pipe(response);
    open.write("<p>first</p>");
  });
  const proxy = await proxyFor(server.origin);
  for (const path of ["/", "/events"]) {
    const reply = await begin(proxy + path);
    let received = "";
    reply.on("data", (piece) => {
      received += piece;
    });
    await expect.poll(() => received).toContain("<p>first</p>");
    open.end("<p>last</p>");
    await once(reply, "end");
    expect(received).toMatch(/first<\/p><p>last<\/p>$/);
  }
});

test("a WebSocket to the app's own address goes through the proxy, both ways", async ({ app, proxyFor, page }) => {
  const server = await app((_, response) => response.writeHead(200, HTML).end("<p>"));
  let origin;
  server.on("upgrade", ({ headers }, socket) => {
    origin = headers.origin;
    const key = `${headers["sec-websocket-key"]}258EAFA5-E914-47DA-95CA-C5AB0DC85B11`;
    const accept = createHash("sha1").update(key).digest("base64");
    socket.write(
      `HTTP/1.1 101 OK\r\nConnection: Upgrade\r\nUpgrade: websocket\r\nSec-WebSocket-Accept: ${accept}\r\n\r\n`,
    );
    // Sends one short text frame back, unmasked.
    socket.once("data", (frame) => {
      const payload = frame.subarray(6).map((byte, index) => byte ^ frame[2 + (index % 4)]);
      socket.end(Buffer.from([0x81, payload.length, ...payload]));
    });
  });
  await page.goto(await proxyFor(server.origin));
  const echo = (url) =>
    new Promise((resolve) => {
      const socket = new WebSocket(url);
      socket.onopen = () => socket.send("ping");
      socket.onmessage = ({ data }) => resolve(data);
    });
  expect(await page.evaluate(echo, server.origin.replace("http", "ws"))).toBe("ping");
  expect(origin).toBe(server.origin);
});

test("only the given origin is called, and a foreign Host is refused", async ({ site, otherSite, proxyFor }) => {
  site.route("/api/away", { status: 302, headers: { location: otherSite.url("/api/there") } });
  const proxy = await proxyFor(site.origin, [], { HTTP_PROXY: otherSite.origin });
  expect((await call(`${proxy}/api/away`)).headers.location).toBe(otherSite.url("/api/there"));
  for (const host of ["app.example", "127.0.0.1.app.example", "localhost.app.example:80"]) {
    expect((await call(`${proxy}/api/report`, { headers: { host } })).status, host).toBe(403);
  }
  expect((await call(proxy, { path: otherSite.url("/api/there") })).status).toBe(403);
  expect((await call(`${proxy}/api/report`, { headers: { host: "localhost:1" } })).status).toBe(200);
  expect(site.log.map(({ path }) => path)).toEqual(["/api/away", "/api/report"]);
  expect(otherSite.log).toEqual([]);
});

test("the options file is read for each page, as editors and shells save it", async ({
  site,
  proxyFor,
  page,
}, info) => {
  site.page({ tag: false });
  const file = info.outputPath("options.json");
  writeFileSync(file, "");
  const proxy = await proxyFor(site.origin, ["--options", file]);
  const json = '{\r\n"ignores": ["/api/größe</script>"]\r\n}';
  const utf16 = () => Buffer.from(`\ufeff${json}`, "utf16le");
  const item = "// From the advice\nignores: ['/api/größe</script>',],";
  for (const saved of [json, `\ufeff${json}\n`, utf16(), utf16().swap16(), `Forefetch.init(${json});\n`, item]) {
    writeFileSync(file, saved);
    expect((await call(`${proxy}/__forefetch/try.js`)).body).toContain('"ignores":["/api/größe</script>"]');
  }
  writeFileSync(file, "{ mode: observe }");
  await page.goto(proxy);
  await expect(page.getByRole("button")).toContainText(/Forefetch is off: .*options\.json.*line 1 column 9/);
});

test("--delay holds data back", async ({ site, proxyFor }) => {
  const proxy = await proxyFor(site.origin, ["--delay=300"]);
  const began = performance.now();
  await call(`${proxy}/api/report`, { headers: { "sec-fetch-dest": "empty" } });
  expect(performance.now() - began).toBeGreaterThan(295);
});

test("mistakes get a message that names the cause", async ({ site, app, proxyFor }, info) => {
  const list = info.outputPath("list.json");
  writeFileSync(list, "[]");
  const mistakes = [
    [["localhost:8088"], "http://localhost:8088"],
    [["ftp://127.0.0.1"], "must start with http"],
    [["http://ann:secret@127.0.0.1"], "name and password"],
    [[site.origin, "--listen=0.0.0.0:0"], "loopback"],
    [[site.origin, `--listen=${new URL(site.origin).host}`], "choose another address"],
    [[site.origin, "--options=missing.json"], "missing.json"],
    [[site.origin, "--options", list], "a JSON object"],
    [[site.origin, "--delay=soon"], "--delay"],
  ];
  for (const [args, cause] of mistakes) {
    const { status, stderr } = spawnSync(BINARY, ["try", ...args], { encoding: "utf8", timeout: 20_000 });
    expect([status > 0, stderr]).toEqual([true, expect.stringContaining(cause)]);
  }
  const untrusted = await app((_, response) => response.end(), certificate(info.outputPath("ca.pem")));
  const proxy = await proxyFor(untrusted.origin);
  expect(await call(proxy)).toMatchObject({ status: 502, body: expect.stringContaining("SSL_CERT_FILE") });
  await once(untrusted.close(), "close");
  expect(await call(proxy)).toMatchObject({ status: 502, body: expect.stringContaining("refused") });
});
