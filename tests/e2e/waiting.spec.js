// Measured waiting, and the visits that are held out to compare it with.

import { expect, MINUTE, test } from "./support/index.js";
import { EAGER } from "./support/routine.js";
import { Shop, Shopper } from "./support/shop.js";

const sum = (values) => values.reduce((total, value) => total + value, 0);
const screensOf = (page) => page.evaluate(() => globalThis.screens);

/** Keeps the events, and times each of the app's calls as the app sees it. */
function watch() {
  Object.assign(globalThis, { screens: [], calls: [] });
  Forefetch.on("screen", (load) => globalThis.screens.push(load));
  const send = fetch;
  globalThis.fetch = async (...given) => {
    const from = Date.now();
    const reply = await send(...given);
    globalThis.calls.push([from, Date.now()]);
    return reply;
  };
}

/** The time for which at least one call was open since the last question. */
function waitedByApp(page) {
  return page.evaluate(() => {
    const open = new Set();
    for (const [from, until] of globalThis.calls.splice(0)) for (let ms = from; ms < until; ms++) open.add(ms);
    return open.size;
  });
}

test("each screen tells how long its reads were open, and why @firefox", async ({ site, visitor, page }) => {
  site.delay = 150;
  site.page({
    options: { mode: "observe" },
    body: `<button onclick="history.pushState(null, '', '/orders/7?tab=a');
      Promise.all([fetch('/api/a'), fetch('/api/b', { cache: 'no-store' })]).then(() => fetch('/api/c'))">Go</button>`,
  });
  await visitor.open();
  await page.evaluate(watch);
  await page.click("button");
  await expect.poll(() => screensOf(page)).toHaveLength(2);

  const [, load] = await screensOf(page);
  expect(load).toMatchObject({ url: site.url("/orders/7?tab=a"), screen: "/orders/:id", reads: 3, hits: 0 });
  expect(Object.keys(load.causes).sort()).toEqual(["cache_mode", "not_forecast"]);
  expect(sum(Object.values(load.causes))).toBe(load.waitedMs);
  // Two waves, not three reads.
  expect(load.waitedMs / (await waitedByApp(page))).toBeCloseTo(1, 0.7);
  expect(await visitor.stats()).toMatchObject({ waitedMs: load.waitedMs, holdout: false });
  const measures = await page.evaluate(() =>
    performance.getEntriesByName("forefetch:screen").map(({ duration, detail }) => [Math.round(duration), detail]),
  );
  expect(measures.at(-1)).toEqual([load.waitedMs, load]);
  expect((await visitor.decisions()).filter(({ kind }) => !kind)).toEqual([]);
});

test("a served screen, a tab and a poll", async ({ site, visitor, page }) => {
  site.delay = 100;
  const user = new Shopper(new Shop(site, EAGER), visitor);
  await user.enter();
  await user.go("orders");
  await user.click(1);
  await user.go("orders");
  await page.evaluate(watch);
  await user.expectServed(5);
  await user.click("text=notes");
  const [order, tab] = await screensOf(page);
  expect(order).toMatchObject({ screen: "/orders/:id", reads: 3, hits: 3 });
  expect(Object.keys(order.causes).filter((reason) => reason !== "held")).toEqual([]);
  expect(tab).toMatchObject({ screen: expect.stringMatching(/^\/orders\/:id \S/), reads: 1, hits: 0 });

  const { waitedMs } = await visitor.stats();
  await visitor.advance(MINUTE + 1);
  await visitor.fetch("/api/unread");
  await visitor.idle();
  expect(await visitor.stats()).toMatchObject({ waitedMs });
});

test("a held-out visit sends nothing in any tab or page, and still learns", async ({ site, visitor, page }) => {
  const draw = (value) =>
    site.page({ options: { holdout: 0.5 }, before: `<script>Math.random = () => ${value}</script>` });
  draw(0.2);
  await visitor.teach(["/api/report"], { days: 3 });
  await visitor.open();
  // From here on, a new draw would lose.
  draw(0.8);
  const tab = await visitor.open("/", await visitor.newTab());
  await visitor.open("/next");
  await visitor.open();
  await page.evaluate(watch);
  await visitor.fetch("/api/report");
  await visitor.quiet();
  for (const one of [page, tab]) expect(await visitor.stats(one)).toMatchObject({ holdout: true });
  expect(await screensOf(page)).toMatchObject([{ holdout: true, reads: 1 }]);
  expect(site.prefetches()).toEqual([]);
  expect(site.realCalls()).toHaveLength(1);

  await tab.close();
  await visitor.nextDay();
  site.clearLog();
  await visitor.open();
  await visitor.held();
  await visitor.fetch("/api/report");
  expect(await visitor.stats()).toMatchObject({ holdout: false, hits: 1 });
  expect(site.realCalls()).toEqual([]);
});

test("a held-out visit leaves the opening list to the next one", async ({ site, visitor }) => {
  const after = '<script>report = fetch("/api/first").then(() => fetch("/api/second"))</script>';
  const draw = (value) =>
    site.page({ options: { holdout: 0.5 }, before: `<script>Math.random = () => ${value}</script>`, after });
  const visit = async () => {
    site.clearLog();
    await (await visitor.open()).evaluate(() => globalThis.report.then(() => {}));
    await visitor.quiet();
    await visitor.nextDay();
    return site.prefetches("/api/second").length;
  };
  draw(0.8);
  for (let day = 0; day < 3; day++) await visit();
  expect(await visit()).toBe(1);
  draw(0.2);
  expect(await visit()).toBe(0);
  draw(0.8);
  expect(await visit()).toBe(1);
});

test("a page that outlasts its visit draws again", async ({ site, visitor, page }) => {
  site.page({ options: { holdout: 0.5 }, before: "<script>draw = 0.2; Math.random = () => draw</script>" });
  await visitor.open();
  const isHeldOutAfter = async (ms, draw) => {
    await page.evaluate((draw) => Object.assign(globalThis, { draw }) && undefined, draw);
    await visitor.advance(ms);
    await page.keyboard.press("Shift");
    return (await visitor.stats()).holdout;
  };
  expect(await isHeldOutAfter(20 * MINUTE, 0.8)).toBe(true);
  expect(await isHeldOutAfter(20 * MINUTE, 0.8)).toBe(true);
  expect(await isHeldOutAfter(31 * MINUTE, 0.8)).toBe(false);
  await page.evaluate(() => Forefetch.prefetch("/api/report"));
  await visitor.held();
  expect(await isHeldOutAfter(31 * MINUTE, 0.2)).toBe(true);
});
