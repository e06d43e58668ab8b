// Hits that are read again, to see how often they were out of date.

import { expect, test } from "./support/index.js";
import { EAGER, press } from "./support/routine.js";

async function start(site, visitor, options) {
  site.page({ options: { ...EAGER, audit: 1, ...options } });
  await visitor.open();
  await visitor.page.evaluate(() => {
    globalThis.stale = [];
    Forefetch.on("stale", (answer) => globalThis.stale.push(answer));
  });
}

/** Has one record prefetched and then served. `meanwhile` runs while it is held. */
async function serve(visitor, id, meanwhile) {
  await visitor.page.evaluate((url) => Forefetch.prefetch(url), `/api/orders/${id}`);
  await visitor.held();
  await meanwhile?.();
  const reply = await press(visitor.page, `/api/orders/${id}`, { route: `/orders/${id}` });
  await visitor.idle();
  return reply;
}

/** Gives the totals, by id, for another person to change. */
function orders(site, extra = () => ({})) {
  const totals = {};
  site.route("GET /api/orders/*", ({ path, serial }) => {
    const id = Number(path.split("/").pop());
    return { json: { id, total: totals[id] ?? 10, ...extra(serial) } };
  });
  return totals;
}

for (const [kind, extra] of Object.entries({
  "steady replies": () => ({}),
  "replies that differ each time": (serial) => ({ meta: { trace: `t${serial}` } }),
})) {
  test(`the audit finds the rate at which another person changes ${kind}`, async ({ site, visitor, page }) => {
    const totals = orders(site, extra);
    await start(site, visitor);
    for (let id = 1; id <= 4; id++) await serve(visitor, id);
    expect(await visitor.stats()).toMatchObject({ hits: 4, audited: 4, stale: 0 });

    for (let id = 5; id <= 12; id++) await serve(visitor, id, () => id % 4 || Object.assign(totals, { [id]: 11 }));
    expect(await visitor.stats()).toMatchObject({ hits: 12, audited: 12, stale: 2 });
    const event = (id) => ({
      url: site.url(`/api/orders/${id}`),
      route: "GET /api/orders/:id",
      ageMs: expect.any(Number),
    });
    expect(await page.evaluate(() => globalThis.stale)).toEqual([event(8), event(12)]);
    expect(site.realCalls()).toEqual([]);
  });
}

test("a time that is stated only to the second is no staleness", async ({ site, visitor }) => {
  orders(site, () => ({ asOf: `${new Date(visitor.now()).toISOString().slice(0, 19)}Z` }));
  await start(site, visitor);
  await serve(visitor, 1, () => visitor.advance(5000));
  expect(await visitor.stats()).toMatchObject({ hits: 1, audited: 1, stale: 0 });
});

test("a route that is often stale gets a shorter lifetime", async ({ site, visitor }) => {
  const totals = orders(site);
  await start(site, visitor);
  const changedAfter = (id, ms) =>
    serve(visitor, id, async () => {
      // A timer that came due after the jump would renew the entry.
      await visitor.quiet();
      totals[id] = 11;
      await visitor.advance(ms);
    });
  for (const id of [1, 2, 3]) {
    expect(await changedAfter(id, 20_000)).toMatchObject({ total: 10 });
    await expect.poll(() => visitor.stats()).toMatchObject({ stale: id });
  }
  expect(await changedAfter(4, 20_000)).toMatchObject({ total: 11 });
  await serve(visitor, 5, () => visitor.advance(2000));
  expect(site.realCalls().map(({ path }) => path)).toEqual(["/api/orders/4"]);
});

test("the user's own write is not blamed on the answer", async ({ site, visitor, page }) => {
  const totals = orders(site);
  site.route("PUT /api/orders/1", () => ({ json: Object.assign(totals, { 1: 11 }) }));
  await start(site, visitor);
  await page.evaluate(() => Forefetch.prefetch("/api/orders/1"));
  await visitor.held();
  await page.evaluate(() =>
    fetch("/api/orders/1").then(() => fetch("/api/orders/1", { method: "PUT" }).then(() => {})),
  );
  await visitor.quiet();
  expect(await visitor.stats()).toMatchObject({ hits: 1, stale: 0 });
});

for (const [options, most] of [
  [{ maxWaste: 0.25 }, 2],
  [{ audit: 0 }, 0],
]) {
  test(`under ${JSON.stringify(options)}, ${most} of 8 hits are read again`, async ({ site, visitor }) => {
    orders(site);
    // Only the hints are sure enough to be sent.
    await start(site, visitor, { ...options, minProbability: 0.89 });
    for (let id = 1; id <= 8; id++) await serve(visitor, id);
    expect(await visitor.stats()).toMatchObject({ hits: 8, audited: most });
    expect(site.prefetches()).toHaveLength(8 + most);
  });
}
