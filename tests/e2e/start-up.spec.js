// Each way of loading us, beside what a page may have: the app starts, and so do we, or one warning names the cure.

import { createHash } from "node:crypto";
import { readFileSync } from "node:fs";
import { basename } from "node:path";
import { fileURLToPath } from "node:url";
import { build } from "esbuild";
import { expect, test } from "./support/index.js";

const PKG = new URL("../../pkg/", import.meta.url);
const packaged = (name) => readFileSync(new URL(name, PKG), "utf8");
const javascript = (body) => ({ body, headers: { "content-type": "text/javascript" } });
const hashOf = (code) => `sha256-${createHash("sha256").update(code).digest("base64")}`;

/** A script is its code, with the attributes of its tag. */
const inline = (code, attributes) => ({ code, ...attributes });
const external = (src, code, attributes) => ({ code, src, integrity: hashOf(code), ...attributes });
const MODULE = { type: "module" };

// An app that waits for us has the files loaded at once, even on a first visit.
const INIT = 'Forefetch.init({ app: "test" }).then(() => {})';

async function bundled(site) {
  const contents = `import Forefetch from "./index.js"; ${INIT}`;
  const stdin = { contents, resolveDir: fileURLToPath(PKG) };
  const options = { bundle: true, splitting: true, format: "esm", outdir: "dist", write: false };
  const { outputFiles } = await build({ stdin, ...options });
  // Beside the wasm, where a bundler would have put it.
  for (const { path, text } of outputFiles) site.route(`/forefetch/${basename(path)}`, javascript(text));
  return [external("/forefetch/stdin.js", outputFiles.find(({ path }) => path.endsWith("stdin.js")).text, MODULE)];
}

const tag = (attributes) => external("/forefetch/forefetch.js", packaged("forefetch.js"), attributes);
const WAYS = {
  "the tag": () => [tag({ "data-app": "test" })],
  "the tag and init()": () => [tag(), inline(INIT)],
  "an inlined script": () => [inline(packaged("forefetch.js"), { "data-app": "test" })],
  "the ES module": () => [external("/forefetch/index.js", packaged("index.js"), MODULE), inline(INIT, MODULE)],
  "a bundle": bundled,
};

const BY_NONCE = "script-src 'nonce-test' 'wasm-unsafe-eval'";
const REQUIRED = "require-trusted-types-for 'script'";
/** `isQuiet` says whether the browser has no violation to report. */
const SETTINGS = [
  { name: "no policy" },
  { name: "a CSP by nonce", policy: () => BY_NONCE },
  {
    name: "a CSP by hash with 'strict-dynamic'",
    policy: (hashes) => `script-src ${hashes} 'strict-dynamic' 'wasm-unsafe-eval'`,
    // No module of such a page can import another, except in WebKit.
    cure: (isModule, engine) => isModule && engine !== "webkit" && /CSP, give the script a nonce/,
    isQuiet: (isModule, engine) => engine === "webkit" || (engine === "firefox" && !isModule),
  },
  { name: "Trusted Types", policy: () => REQUIRED },
  {
    name: "Trusted Types with only the app's policy listed",
    policy: () => `${BY_NONCE}; ${REQUIRED}; trusted-types app`,
  },
  {
    name: "the same without nonces",
    policy: () => `script-src 'self' 'unsafe-inline' 'wasm-unsafe-eval'; ${REQUIRED}; trusted-types app`,
    isQuiet: (isModule, engine) => isModule || engine !== "firefox",
  },
  // Last, since it stays.
  { name: "a service worker", hasWorker: true },
];

/** Runs first in the page. WebKit's driver has no console. */
function watch() {
  globalThis.seen = { started: [], warnings: [], violations: [] };
  for (const level of ["warn", "error"]) console[level] = (text) => seen.warnings.push(`${text}`);
  addEventListener("error", ({ message }) => seen.warnings.push(message));
  addEventListener("unhandledrejection", ({ reason }) => seen.warnings.push(`${reason}`));
  addEventListener("securitypolicyviolation", ({ blockedURI }) => seen.violations.push(blockedURI));
}

const starts = (name) => `seen.started.push(${name})`;
const IMPORT_MAP = inline('{ "imports": { "app": "/mapped" } }', { type: "importmap" });
const APP = [
  external("/async.js", starts('"async"'), { async: "" }),
  inline(starts('new URL(import.meta.resolve("app")).pathname'), MODULE),
];
/** Holds the parser up, so that whatever we load at once comes before the import map. */
const CLASSIC = external("/classic.js", starts('"classic"'));

function pageWith(ours, policy) {
  // A module of the page's own would shut a later import map out too.
  const middle = ours[0].type ? [CLASSIC, IMPORT_MAP, ...ours] : [...ours, CLASSIC, IMPORT_MAP];
  const scripts = [inline(`(${watch})()`), ...middle, ...APP];
  const csp = policy?.(scripts.map(({ code }) => `'${hashOf(code)}'`).join(" "));
  const tags = scripts.map(({ code, ...attributes }) => {
    const all = Object.entries({ ...attributes, ...(csp?.includes("'nonce-") && { nonce: "test" }) });
    return `<script ${all.map(([name, value]) => `${name}="${value}"`).join(" ")}>${attributes.src ? "" : code}</script>`;
  });
  const headers = { "content-type": "text/html; charset=utf-8", ...(csp && { "content-security-policy": csp }) };
  return { headers, body: `<!doctype html><link rel="icon" href="/favicon.ico">${tags.join("")}<body>` };
}

/** Runs in the page. */
async function useEverything() {
  await Forefetch.ready;
  await Forefetch.init({ user: "private", rules: [{ match: "/api/**", reuse: true }] });
  const url = `/api/${location.search.slice(1)}`;
  const read = async () => (await fetch(url)).text();
  let isServed = false;
  for (let tries = 0, last = await read(); tries < 20 && !isServed; tries++) {
    await Forefetch.flush();
    const next = await read();
    [isServed, last] = [next === last, next];
  }
  await Forefetch.inspect();
  return {
    isServed,
    counts: (await Forefetch.stats()).hits > 0,
    suggestsUser: "user" in (await Forefetch.suggest()),
    inspects: !!document.querySelector("forefetch-inspector"),
  };
}

async function installWorker(site, page) {
  const passOn = "onactivate = () => clients.claim(); onfetch = (event) => event.respondWith(fetch(event.request))";
  site.route("/worker.js", javascript(passOn));
  site.page({ tag: false });
  await page.goto(site.url());
  await page.evaluate(async () => {
    await navigator.serviceWorker.register("/worker.js");
    await navigator.serviceWorker.ready;
  });
}

for (const [way, scriptsOf] of Object.entries(WAYS)) {
  test(`${way}: all starts beside an import map, strict policies and a worker @firefox @webkit`, async ({
    site,
    page,
  }) => {
    const engine = test.info().project.name;
    const ours = await scriptsOf(site);
    const isModule = !!ours[0].type;
    for (const { src, code } of [CLASSIC, APP[0]]) site.route(src, { ...javascript(code), delay: 20 });

    for (const [index, { name, policy, hasWorker, cure, isQuiet = () => true }] of SETTINGS.entries()) {
      if (hasWorker) await installWorker(site, page);
      // An inlined script looks for its files beside the page.
      site.route("/forefetch/page", pageWith(ours, policy));
      const warning = cure?.(isModule, engine);
      // The first page is a first visit, and all the others are a returning visitor's.
      for (const visit of index ? ["again"] : ["first", "again"]) {
        await page.goto(site.url(`/forefetch/page?${visit}${index}`));
        const works = await page.evaluate(useEverything);
        const { started, warnings, violations } = await page.evaluate(() => seen);
        expect(started.sort(), name).toEqual(["/mapped", "async", "classic"]);
        expect(warnings, name).toEqual(warning ? [expect.stringMatching(warning)] : []);
        expect(works, name).toEqual({ isServed: !warning, counts: !warning, inspects: !warning, suggestsUser: false });
        if (isQuiet(isModule, engine)) expect(violations, name).toEqual([]);
        if (hasWorker) expect(await page.evaluate(() => !!navigator.serviceWorker.controller)).toBe(true);
      }
    }
  });
}

test("an import map that a script adds after we have started still works @firefox @webkit", async ({ site, page }) => {
  site.route("/mapped.js", javascript('export default "mapped"'));
  site.page({ tag: false, after: '<script src="/forefetch/forefetch.js" data-app="test"></script>' });
  await page.goto(site.url());
  const imported = await page.evaluate(async () => {
    await Forefetch.stats();
    const map = { type: "importmap", text: JSON.stringify({ imports: { app: "/mapped.js" } }) };
    document.head.append(Object.assign(document.createElement("script"), map));
    const module = { type: "module", text: 'import name from "app"; done(name)' };
    document.head.append(Object.assign(document.createElement("script"), module));
    return new Promise((done, onerror) => Object.assign(globalThis, { done, onerror }));
  });
  expect(imported).toBe("mapped");
  expect((await page.evaluate(useEverything)).isServed).toBe(true);
});
