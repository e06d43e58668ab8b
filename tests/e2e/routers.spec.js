// Routers that prefetch for themselves, and the event that tells them what to expect.

import { expect, test } from "./support/index.js";
import { EAGER, prefetched, press } from "./support/routine.js";

const LISTEN = `<script>const expected = []; Forefetch.on("expect", (it) => expected.push(it))</script>`;

async function walk(page, ...screens) {
  for (const screen of screens) await press(page, `/api${screen}`, { route: screen });
}

test("the likely screen is expected, and again after a write", async ({ site, visitor }) => {
  site.page({ options: EAGER, after: LISTEN });
  const save = () => visitor.fetch("/api/orders", { method: "POST" });
  await visitor.teach(async (page, day) => {
    if (day % 2) await save();
    await walk(page, "/orders", "/stock");
  });
  const page = await visitor.open();
  const expected = () => page.evaluate("expected");
  await expect
    .poll(expected)
    .toEqual([{ url: site.url("/orders"), screen: "/orders", probability: expect.any(Number) }]);
  await save();
  await visitor.fetch("/api/shell", { headers: { rsc: "1", "next-router-prefetch": "1" } });
  await expect.poll(async () => (await expected()).map(({ screen }) => screen)).toEqual(["/orders", "/orders"]);
});

test("a screen that the rules forbid, or that is named for an action, is never expected", async ({ site, visitor }) => {
  site.page({ options: { ...EAGER, rules: [{ match: "/payments", prefetch: false }] }, after: LISTEN });
  const go = (page, route) => press(page, "/api/menu", { route });
  await visitor.teach(async (page) => {
    for (const route of ["/payments", "/orders/7/approve", "/help", "/stock"]) await go(page, route);
  });
  const page = await visitor.open();
  for (const route of ["/payments", "/orders/7/approve"]) {
    await visitor.quiet();
    expect(await page.evaluate("expected")).toEqual([]);
    await go(page, route);
  }
  await expect.poll(() => page.evaluate("expected[0]?.screen")).toBe("/help");
});

test("a router's own prefetches are never copied or counted", async ({ site, visitor }) => {
  site.page({ options: EAGER });
  const routine = async () => {
    await visitor.fetch("/api/shell", { headers: { rsc: "1", "next-router-prefetch": "1" } });
    await visitor.fetch("/api/full", { headers: { rsc: "1" }, priority: "low" });
    await visitor.fetch("/api/visit", { headers: { purpose: "prefetch" } });
    await visitor.fetch("/api/orders");
  };
  await visitor.teach(routine);
  await visitor.open();
  await prefetched(visitor, site, "/api/orders");
  const before = await visitor.stats();
  await routine();
  await visitor.quiet();
  const after = await visitor.stats();
  expect(site.prefetches().map(({ path }) => path)).toEqual(["/api/orders"]);
  expect([after.requests - before.requests, after.hits - before.hits]).toEqual([1, 1]);
});
