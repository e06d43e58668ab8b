// Replies that look like answers and are none, and data that changes while the user is elsewhere.

import { expect, test } from "./support/index.js";
import { EAGER, prefetched, reasons, versioned } from "./support/routine.js";

test("a reply that is little but the present time is not held", async ({ site, visitor }) => {
  const iso = (ms) => new Date(ms).toISOString();
  const clocks = {
    "/api/server-time": (now) => ({ json: { serverTime: now } }),
    "/api/klokke": (now) => ({ json: { code: 0, data: { tid: iso(now), timezone: "Europe/Oslo" } } }),
    "/api/local": (now) => ({ json: { t: iso(now + 19_800_000).slice(0, 19) } }),
    "/api/seconds": (now) => ({ body: `${Math.round(now / 1000)}` }),
  };
  for (const [path, clock] of Object.entries(clocks)) site.route(path, () => clock(visitor.now()));
  site.route("/api/balance", () => ({ json: { balance: 100, asOf: iso(visitor.now()) } }));
  site.page({ options: EAGER });
  const routine = [...Object.keys(clocks), "/api/balance"];
  await visitor.teach(routine);
  await visitor.open();
  await prefetched(visitor, site, "/api/balance");
  await visitor.advance(10_000);
  for (const url of routine) await visitor.fetch(url);
  expect(site.realCalls().map(({ url }) => url)).toEqual(Object.keys(clocks));
});

const node = { type: "data", data: [{ rows: 1 }, [2], "a"] };
const BEHIND_A_200 = {
  "a page's nodes": [
    { json: { type: "data", nodes: [node, node] } },
    { json: { type: "data", nodes: [node, { type: "error", error: { message: "Internal Error" } }] } },
  ],
  "a redirect in the body": [
    { json: { type: "data", nodes: [node] } },
    { json: { type: "redirect", location: "/login" } },
  ],
  "a batch": [
    { json: [{ jsonrpc: "2.0", id: 1, result: [1] }] },
    { json: [{ jsonrpc: "2.0", id: 1, error: { code: -32603 } }] },
  ],
  "a server component": [{ body: '0:{"a":"$@1"}\n1:["ok"]\n' }, { body: '0:{"a":"$@1"}\n1:E{"digest":"7"}\n' }],
};

test("an error in a part of a reply is discarded", async ({ site, visitor }) => {
  const cases = Object.values(BEHIND_A_200).map(([good, bad], index) => ({ path: `/api/${"abcd"[index]}`, good, bad }));
  let failing = false;
  for (const { path, good, bad } of cases) site.route(path, ({ prefetch }) => (failing && prefetch ? bad : good));
  site.page({ options: EAGER });
  const routine = [...cases.map(({ path }) => path), "/api/fine"];
  await visitor.teach(routine);
  failing = true;
  await visitor.open();
  for (const path of routine) await prefetched(visitor, site, path);
  for (const { path, good } of cases)
    expect((await visitor.fetch(path)).text).toBe(good.body ?? JSON.stringify(good.json));
  await visitor.fetch("/api/fine");
  expect(site.realCalls("/api/fine")).toEqual([]);
});

/** Playwright tells every page that it has the focus, so there the events are sent by hand. */
const WINDOWS = {
  "@firefox another tab": async (visitor, otherSite, pay) => {
    const tab = await visitor.newTab();
    await tab.goto(otherSite.url("/pay?plain"));
    await tab.bringToFront();
    const isEmulated = await visitor.page.evaluate(() => document.hasFocus() && !document.hidden);
    if (isEmulated) await visitor.page.evaluate(() => dispatchEvent(new Event("blur")));
    pay();
    await tab.close();
    await visitor.page.bringToFront();
    if (isEmulated) await visitor.page.evaluate(() => dispatchEvent(new Event("focus")));
    await expect.poll(() => reasons(visitor, "waste", "invoices")).toEqual(["other_window"]);
  },
  "a popup that is still open": async (visitor, _, pay) => {
    await visitor.page.evaluate(() => dispatchEvent(new Event("blur")));
    pay();
  },
  "a site that sends them back by a link": async (visitor, otherSite, pay) => {
    const tab = await visitor.newTab();
    otherSite.page({ tag: false, body: `<a href="${visitor.page.url()}paid">Back to the shop</a>` });
    await tab.goto(otherSite.url("/pay"));
    pay();
    await Promise.all([tab.waitForURL("**/paid"), tab.click("a")]);
    await tab.evaluate(() => Forefetch.ready);
  },
};

for (const [where, visit] of Object.entries(WINDOWS)) {
  test(`what was held is not served after the user has paid in ${where}`, async ({ site, otherSite, visitor }) => {
    const state = versioned(site, "/api/invoices");
    await visitor.teach(["/api/invoices"]);
    await visitor.open();
    await visitor.held();
    await visit(visitor, otherSite, () => Object.assign(state, { version: 2 }));
    expect((await visitor.fetch("/api/invoices")).json).toEqual({ version: 2 });
  });
}
