// Before the wasm is up, the opening list answers only what the engine has vouched for.

import { readFileSync } from "node:fs";
import { expect, test } from "./support/index.js";

/** Runs in the page: holds the main thread, then makes each call in turn. Gives the replies. */
async function bundle([busyMs, calls]) {
  for (const until = performance.now() + busyMs; performance.now() < until; );
  const replies = [];
  for (const [url, headers] of calls) replies.push(await (await fetch(url, { headers })).json());
  return replies;
}

const app = (busyMs, ...calls) => ({
  body: `<script>var opened = (${bundle})(${JSON.stringify([busyMs, calls])})</script>`,
});
const opened = (page) => page.evaluate(() => opened);
const sentAhead = (site, path) => site.requests(path).map(({ prefetch }) => prefetch);

/** Teaches an opening, and gives a way to open the app on a later day on which the wasm never comes. */
async function teach(site, visitor, ...calls) {
  site.page(app(0, ...calls));
  await visitor.teach(opened, { days: 3 });
  const storage = await (await visitor.open("/blank")).evaluate(() => ({ ...localStorage }));
  site.route("/forefetch/forefetch.wasm", { status: 404 });
  return async (...today) => {
    await (await visitor.open("/blank")).evaluate((all) => void Object.assign(localStorage, all), storage);
    site.page(app(500, ...today));
    site.clearLog();
    return opened(await visitor.open());
  };
}

test.beforeEach(({ site }) => {
  site.route("/blank", { body: "No app and no tag" });
  // Without a lifetime, or a later page would have it from the HTTP cache.
  const wasm = readFileSync(new URL("../../pkg/forefetch.wasm", import.meta.url));
  site.route("/forefetch/forefetch.wasm", { body: wasm, headers: { "content-type": "application/wasm" } });
});

test("a call that the engine has not vouched for voids the list @firefox", async ({ site, visitor }) => {
  let items = 0;
  site.route("/api/cart", () => ({ json: { items } }));
  site.route(/add|legg-til/, () => ({ json: { items: ++items } }));
  const open = await teach(site, visitor, ["/api/cart"]);
  expect(await open(["/api/cart"])).toEqual([{ items: 0 }]);
  expect(sentAhead(site, "/api/cart")).toEqual([true]);

  for (const action of ["/api/cart/add?id=7", "/api/cart/legg-til?id=7"]) {
    const [added, cart] = await open([action], ["/api/cart"]);
    expect(cart).toEqual(added);
    expect(sentAhead(site, "/api/cart")).toEqual([true, false]);
  }
});

test("a call that is never listed leaves the list good, once the engine has seen it", async ({ site, visitor }) => {
  site.route("/api/flags", { json: { flags: [] }, headers: { "cache-control": "no-store" } });
  const open = await teach(site, visitor, ["/api/flags?build=1001"], ["/api/cart"]);
  await open(["/api/flags?build=1002"], ["/api/cart"]);
  expect([sentAhead(site, "/api/flags"), sentAhead(site, "/api/cart")]).toEqual([[false], [true]]);
});

test("a header that the engine would compare is compared", async ({ site, visitor }) => {
  site.route("/api/invoices", ({ headers }) => ({ json: { of: headers.baggage } }));
  const invoices = (baggage, traceparent) => ["/api/invoices", { baggage, traceparent }];
  const open = await teach(site, visitor, invoices("tenant=a", "00-1"));
  expect(await open(invoices("tenant=a", "00-2"))).toEqual([{ of: "tenant=a" }]);
  expect(sentAhead(site, "/api/invoices")).toEqual([true]);
  expect(await open(invoices("tenant=b", "00-3"))).toEqual([{ of: "tenant=b" }]);
  expect(sentAhead(site, "/api/invoices")).toEqual([true, false]);
});

test("an error behind a 200 is discarded, however it is worded", async ({ site, visitor }) => {
  const good = { code: 0, msg: "ok", data: { rows: [1] } };
  let forUs = good;
  site.route("/api/orders", ({ prefetch }) => ({ json: prefetch ? forUs : good }));
  const open = await teach(site, visitor, ["/api/orders"]);
  await open(["/api/orders"]);
  expect(sentAhead(site, "/api/orders")).toEqual([true]);
  for (forUs of [{ code: 401, msg: "expired" }, { message: "Unauthenticated." }, { ...good, code: 500 }]) {
    expect(await open(["/api/orders"])).toEqual([good]);
    expect(sentAhead(site, "/api/orders")).toEqual([true, false]);
  }
});

test("a read is not taken for a sign-out by a part of its name", async ({ site, visitor }) => {
  const calls = [["/api/catalog-offers"], ["/api/design-outlines"], ["/api/cart"]];
  const open = await teach(site, visitor, ...calls);
  await open(...calls);
  expect(calls.map(([path]) => sentAhead(site, path))).toEqual([[true], [true], [true]]);
});

test("a page that goes before its GETs are judged leaves nothing held, and no list", async ({ site, visitor }) => {
  let items = 0;
  site.route("/api/cart", () => ({ json: { items } }));
  site.route("/api/cart/add", () => ({ json: { items: ++items } }));
  await visitor.teach(["/api/cart"]);
  const page = await visitor.open();
  await visitor.held();
  await page.evaluate(() => Forefetch.flush());

  site.page({ options: { wasmUrl: "/missing.wasm" }, ...app(0, ["/api/cart/add"]) });
  await opened(await visitor.open("/quick"));
  await visitor.open("/blank");
  expect(await page.evaluate(() => Object.keys(localStorage).filter((key) => key.includes("opening")))).toEqual([]);
  site.page({});
  await visitor.open("/next");
  expect((await visitor.fetch("/api/cart")).json).toEqual({ items: 1 });
});
