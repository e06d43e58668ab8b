// The ways in which the wasm arrives late, oddly or never, and pages that come back.

import { readFileSync } from "node:fs";
import { expect, test } from "./support/index.js";
import { trapOnDemand } from "./support/trap.js";

const REPORT = "/api/report";
const WASM = "/forefetch/forefetch.wasm";
const options = { rules: [{ match: REPORT, reuse: true, maxAgeSeconds: 600 }] };
const csp = (policy) => ({ headers: { "content-security-policy": policy } });

async function expectHit(visitor) {
  const { text } = await visitor.fetch(REPORT);
  await visitor.held();
  expect((await visitor.xhr(REPORT)).text).toBe(text);
}

async function expectPassThrough(visitor, cure) {
  const serials = [await visitor.fetch(REPORT), await visitor.xhr(REPORT)].map(({ json }) => json.serial);
  expect(serials[1]).toBe(serials[0] + 1);
  const answers = await visitor.page.evaluate(async () => {
    const { identify, logout, invalidate, flush, clear, stop, track, forecast, stats, pick } = Forefetch;
    track("feature");
    for (const call of [() => identify("a"), logout, invalidate, flush, clear]) await call();
    const asked = [await forecast(), (await stats()).hits, (await Forefetch.export()).actions];
    return [...asked, await pick("/api/picked", ["url"]), `${await stop()}`];
  });
  expect(answers).toEqual([[], 0, [], { url: "/api/picked" }, "undefined"]);
  expect(visitor.complaints()).toEqual([expect.stringMatching(cure)]);
}

/** The same module, but for the name under which it imports its JavaScript. */
function ofAnotherBuild() {
  const wasm = readFileSync(new URL("../../pkg/forefetch.wasm", import.meta.url), "latin1");
  return Buffer.from(wasm.replaceAll(/forefetch_\w{8}_bg/g, "forefetch_00000000_bg"), "latin1");
}

const FAILURES = [
  { name: "a CSP without wasm-unsafe-eval", page: csp("script-src 'self' 'nonce-test'"), cure: /wasm-unsafe-eval/ },
  { name: "a missing wasm", route: [WASM, { status: 404 }], cure: /wasmUrl|forefetch\.wasm/ },
  { name: "HTML in place of the wasm", route: [WASM, { body: "<!doctype html>" }], cure: /wasmUrl|forefetch\.wasm/ },
  { name: "the wasm of another build", route: [WASM, { body: ofAnotherBuild() }], cure: /forefetch\.wasm/ },
  { name: "a missing bridge", route: ["/forefetch/forefetch-agent.js", { status: 404 }], cure: /forefetch-agent\.js/ },
];

for (const { name, page, route, cure } of FAILURES) {
  test(`${name} means the plain network and one warning`, async ({ site, visitor }) => {
    site.page({ options, ...page });
    if (route) site.route(...route);
    await visitor.open();
    await expectPassThrough(visitor, cure);
  });
}

test("a panic means the plain network and one warning", async ({ site, visitor, page }) => {
  site.page({ options, before: `<script>(${trapOnDemand})()</script>` });
  await visitor.open();
  await expectHit(visitor);
  await page.evaluate(() => Object.assign(globalThis, { trapping: true }).name);
  await expectPassThrough(visitor, /Reload/);
});

test("a panic says what failed, and where", async ({ site, visitor, page }) => {
  site.page({ options });
  await visitor.open();
  await expectHit(visitor);
  // The browser hashes a large reply for us, and a digest that is too short fails an assertion.
  await page.evaluate(() => Object.assign(crypto.subtle, { digest: async () => new ArrayBuffer(1) }) && undefined);
  site.route(REPORT, { json: { rows: "x".repeat(100_000) } });
  await visitor.fetch(`${REPORT}?large`);
  const cause = /panicked at .*\.rs:\d+.*assertion/s;
  await expect.poll(() => visitor.complaints().find((text) => text.startsWith("Forefetch is off"))).toMatch(cause);
  expect((await visitor.stats()).advice).toMatchObject([{ code: "panic", message: expect.stringMatching(cause) }]);
});

test("a late wasm learns from a bounded queue, and writes count meanwhile", async ({ site, visitor, page }) => {
  site.page({ options });
  const other = await visitor.open("/", await visitor.newTab());
  await visitor.fetch(REPORT, undefined, other);
  await visitor.held(1, other);

  const body = readFileSync(new URL("../../pkg/forefetch.wasm", import.meta.url));
  const release = site.hold("/late.wasm", { body });
  site.page({ options: { ...options, wasmUrl: "/late.wasm" } });
  await page.goto(site.url());
  await visitor.xhr("/api/save", { method: "PUT" });
  await expect.poll(async () => (await visitor.stats(other)).cacheEntries).toBe(0);
  await page.evaluate(async () => {
    history.pushState(null, "", "/reports");
    await fetch("/api/early");
    for (let count = 0; count < 5000; count++) Forefetch.track("feature");
  });
  release();
  const { actions } = await page.evaluate(() => Forefetch.ready.then(Forefetch.export));
  const kinds = actions.map(({ kind }) => kind);
  expect(`${kinds}`).toContain("write,route,read,feature");
  expect(kinds.length).toBeLessThan(310);
});

test("a boot request waits for an answer that the last page left", async ({ site, visitor, page }) => {
  site.page({ options });
  await visitor.open();
  const { text } = await visitor.fetch(REPORT);
  await visitor.held();
  await visitor.idle();
  const boot = async () => {
    // The wait is short, and a busy machine might outlast it.
    const real = setTimeout;
    globalThis.setTimeout = (action, ms) => real(action, ms * 100);
    const xhr = new XMLHttpRequest();
    xhr.open("GET", "/api/report");
    xhr.send();
    const calls = [new Promise((resolve) => xhr.addEventListener("load", resolve)), fetch("/api/report")];
    globalThis.setTimeout = real;
    return [await (await Promise.all(calls))[1].text(), xhr.responseText];
  };
  site.page({ options, after: `<script>var booted = (${boot})()</script>` });
  await visitor.open("/next");
  expect(await page.evaluate(() => booted)).toEqual([text, text]);
});

test("it works under strict policies, from a CDN and with a wrong MIME type @firefox", async ({
  site,
  otherSite,
  visitor,
}) => {
  const body = readFileSync(new URL("../../pkg/forefetch.wasm", import.meta.url));
  site.route("/plain.wasm", { body, headers: { "content-type": "application/octet-stream" } });
  const strict = "default-src 'self'; script-src 'nonce-test' 'wasm-unsafe-eval'; require-trusted-types-for 'script'";
  const violations =
    '<script nonce="test">addEventListener("securitypolicyviolation", (event) => reportError(new Error(event.violatedDirective)))</script>';
  const pages = [
    { options: { ...options, app: "strict" }, ...csp(strict), before: violations },
    { options: { ...options, app: "cdn" }, src: otherSite.url("/forefetch/v1/forefetch.js") },
    { options: { ...options, app: "mime", wasmUrl: "/plain.wasm" } },
  ];
  for (const page of pages) {
    site.page(page);
    await visitor.open();
    await expectHit(visitor);
  }
  expect(visitor.console.filter(({ type }) => /error|warning|uncaught/.test(type))).toEqual([]);
});

test("a page comes back from the back/forward cache and applies what it missed", async ({
  site,
  backForwardVisitor: visitor,
}) => {
  const { page } = visitor;
  site.page({ options });
  await visitor.open();
  await expectHit(visitor);
  await visitor.idle();
  await visitor.open("/edit");
  const write = await visitor.fetch("/api/save", { method: "POST" });
  await page.goBack();
  expect(await page.evaluate(() => restored)).toBe(true);
  expect((await visitor.fetch(REPORT)).json.serial).toBeGreaterThan(write.json.serial);
  await expectHit(visitor);
});

test("stop() and clear() without init() leave nothing patched, and a later init() works", async ({
  site,
  visitor,
  page,
}) => {
  const look = () => {
    const owners = [window, History, MessageEvent, WebSocket, EventSource, BroadcastChannel, XMLHttpRequest];
    const all = [...owners, HTMLFormElement, Navigator].flatMap((owner) =>
      Object.entries(Object.getOwnPropertyDescriptors(owner.prototype ?? owner)),
    );
    return all.flatMap(([name, { value, get, set }]) => [value, get, set].map((part) => [name, part]));
  };
  const before = `<script>var look = ${look}, native = look().filter(([, part]) => typeof part === "function")</script>`;
  site.page({ attributes: { app: undefined }, before });
  await page.goto(site.url());
  const patched = () =>
    page.evaluate(() => {
      const now = new Set(look().map(([, part]) => part));
      return native.filter(([, part]) => !now.has(part)).map(([name]) => name);
    });
  expect(await patched()).toContain("fetch");
  await page.evaluate(() => Forefetch.stop().then(Forefetch.clear));
  expect(await patched()).toEqual([]);

  await page.evaluate(() => Forefetch.init({ app: "test", rules: [{ match: "/api/**", reuse: true }] }));
  expect(await patched()).toContain("pushState");
  const { text } = await visitor.fetch("/api/report");
  await visitor.held();
  expect((await visitor.fetch("/api/report")).text).toBe(text);
});
