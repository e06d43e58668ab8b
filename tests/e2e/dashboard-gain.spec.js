// The holdout comparison and the audit's stale rates, on the dashboard.

import { card, downloaded, problems, sync } from "./support/dashboard.js";
import { DAY, expect } from "./support/index.js";
import { EAGER, press } from "./support/routine.js";
import { test } from "./support/sync-server.js";

test.beforeEach(({ visitor }) => visitor.advance(Date.now() - visitor.now()));

const cells = (within, row) => within.getByRole("row", { name: row }).getByRole("cell");

function loading(label, heldOut, waitedMs, requests) {
  return [
    { what: "screen", label, heldOut, count: 1, waitedMs },
    { what: "request", label, heldOut, count: requests },
  ];
}

test("the gain is told once there are users enough, overall and by screen", async ({ server, visitor, page }) => {
  const visit = (user, role, waited = 100) => {
    const more = [...loading("page /sales", false, waited, 3), ...loading("page /sales", true, 500 + 10 * user, 2)];
    return sync(server, `${role}-${user}`, { daysAgo: 1, role, more });
  };
  const twenty = (role, waited) => Promise.all(Array.from({ length: 20 }, (_, user) => visit(user, role, waited)));
  await Promise.all([twenty("faster"), twenty("slower", 900), twenty("same", 590)]);
  await sync(server, "ann", { daysAgo: 1, role: "few", more: loading("page /<b>rare</b>", true, 300, 1) });
  await page.goto(`${server.url}/#token=${server.admin}`);
  const gain = card(page, "Measured gain");
  await expect(cells(gain, "page /<b>rare</b>").last()).toHaveText("too little data");

  for (const [role, verdict] of Object.entries({
    few: "Too little data to tell. It takes 20 users on each side, and there are 1 held out and 0 with prefetching.",
    same: "No clear difference yet. A screen waits between 33 ms less and 23 ms more, with 95% confidence.",
    slower: "waits 305 ms more on average: between 277 ms and 333 ms",
    faster: "waits 495 ms less on average: between 467 ms and 523 ms",
  })) {
    await page.getByRole("combobox", { name: "Cohort" }).selectOption(`role=${role}`);
    await expect(gain).toContainText(verdict);
  }
  await expect(cells(gain, /^p95/)).toHaveText(["p95", "680 ms", "100 ms", "−580 ms", "–"]);
  await expect(cells(gain, "page /sales")).toHaveText([
    "page /sales",
    "20 → 20",
    "595 ms → 100 ms",
    "590 ms → 100 ms",
    "680 ms → 100 ms",
    "0% → 100%",
    "2.00 → 3.00",
    "−523 ms to −467 ms",
  ]);
  expect(await downloaded(page, gain.getByRole("button", { name: "CSV" }))).toContain('"all","meanMs",595,100,-522.');
  expect(problems(visitor)).toEqual([]);
});

test("each audited route has its stale rate, and a rare one is not rounded away", async ({ server, page }) => {
  const audits = (label, audited, stale) => [
    { what: "audit", label, count: audited },
    { what: "stale", label, count: stale },
  ];
  const more = [...audits("GET /a", 10, 0), ...audits("GET /b", 40, 10), ...audits("GET /c", 500, 1)];
  await sync(server, "ann", { daysAgo: 1, more });
  await page.goto(`${server.url}/#token=${server.admin}`);
  const stale = card(page, "Stale answers");
  await expect(stale.locator("td:first-child, td:last-child")).toHaveText([
    "GET /b",
    "25%",
    "GET /c",
    "0.2%",
    "GET /a",
    "0%",
  ]);
  await expect(stale).toContainText("2% of 550");
  await expect(card(page, "Measured gain")).toContainText("Set the option holdout");
});

test("what the tag measures and audits reaches the dashboard", async ({ server, site, visitor, page }) => {
  let total = 10;
  site.route("GET /api/orders/*", () => ({ json: { total } }));
  const sync = { url: server.url, token: server.token("ann") };
  const order = async () => (await server.call("/holdout")).screens.find(({ label }) => label === "page /orders/:id");
  const waits = [];
  await visitor.advance(-3 * DAY);
  for (const isHeldOut of [true, false]) {
    const before = `<script>Math.random = () => ${isHeldOut ? 0.2 : 0.8}</script>`;
    site.page({ options: { ...EAGER, user: "ann", sync, holdout: 0.5, audit: 1 }, before });
    await visitor.open();
    await page.evaluate(() => Forefetch.prefetch("/api/orders/7"));
    if (!isHeldOut) await visitor.held();
    total += 1;
    await press(page, "/api/orders/7", { route: "/orders/7" });
    const arm = async () => (await order())?.[isHeldOut ? "heldOut" : "prefetching"]?.screens;
    await visitor.quiet();
    await expect.poll(() => page.evaluate(() => Forefetch.flush()).then(arm)).toBe(1);
    waits.push((await visitor.stats()).waitedMs);
    // Requests are counted as a screen ends, and the audit may come after that of the order.
    await page.evaluate(() => history.pushState(null, "", "/help"));
    const screens = async () => (await server.call("/holdout")).overall[isHeldOut ? "heldOut" : "prefetching"].screens;
    await visitor.quiet();
    await expect.poll(() => page.evaluate(() => Forefetch.flush()).then(screens)).toBe(3);
    await visitor.nextDay();
  }
  const screen = await order();
  expect([screen.heldOut.meanMs, screen.prefetching.meanMs]).toEqual(waits);

  await page.goto(`${server.url}/#token=${server.admin}`);
  const gain = card(page, "Measured gain");
  await expect(cells(gain, "page /orders/:id")).toContainText(["1 → 1", "too little data"]);
  // Over three screens: the app's own request, against a prefetch and the two reads that show it to be stale.
  await expect(cells(gain, /^Requests a screen/)).toContainText(["0.33", "1.00"]);
  await expect(cells(card(page, "Stale answers"), "GET")).toHaveText(["GET /api/orders/:id", "1", "1", "100%"]);
});
