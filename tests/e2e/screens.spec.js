// Whole screens, with a real pointer, keyboard or finger.

import { expect, test } from "./support/index.js";
import { EAGER, prefetched, reasons } from "./support/routine.js";
import { Shop, Shopper } from "./support/shop.js";

const LIST = "/api/orders?status=all&page=1";
const REPORTS = ["/api/reports/chart", "/api/reports/table"];

async function atList(site, visitor, variant, options = EAGER) {
  const shop = new Shop(site, options, variant);
  const user = new Shopper(shop, visitor);
  await user.enter();
  await user.go("orders");
  return { shop, user };
}

for (const [layout, routed] of [
  ["links", true],
  ["table", true],
  ["table", false],
  ["cards", true],
  ["lines of cards", false],
  ["grid", true],
  ["grid", false],
]) {
  const where = routed ? "at its own address" : "beside the list";
  test(`the second row ever opened is served whole: ${layout}, ${where}`, async ({ site, visitor }) => {
    const { user } = await atList(site, visitor, { layout, routed });
    await user.click(4);
    if (routed) await user.go("orders");
    await user.expectServed(8);
    expect(visitor.complaints()).toEqual([]);
  });
}

test("a tab, a filter and a next page are screens", async ({ site, visitor }) => {
  const { shop, user } = await atList(site, visitor);
  await user.click(1);
  await user.click("text=notes");
  await user.click("text=files");
  await user.go("orders");
  await user.click(5);
  await user.expectServed("text=files", [`/api/orders/${shop.order(5)}/files`]);

  await user.go("orders");
  await user.click("text=unpaid");
  await user.expectServed("text=shipped", ["/api/orders?status=shipped&page=1"]);

  // One step says nothing of a next.
  await user.click("#next");
  await user.click("#next");
  await user.expectServed("#next", ["/api/orders?status=shipped&page=4"]);
});

test("the forecast at login names screens", async ({ site, visitor }) => {
  const user = new Shopper(new Shop(site, EAGER), visitor);
  for (let day = 0; day < 2; day++) {
    await user.enter();
    await user.go("reports");
    await visitor.nextDay();
  }
  await user.enter();
  const forecast = await visitor.page.evaluate(() => Forefetch.forecast());
  const reads = forecast.filter(({ screen }) => screen === "/reports").map(({ url }) => url);
  expect(reads.sort()).toEqual(REPORTS.map((path) => site.url(path)));
});

test("screens are bought whole, within a first visit's budget, and again after that bad day", async ({
  site,
  visitor,
}) => {
  site.delay = 150;
  const { shop, user } = await atList(site, visitor, { layout: "table" }, {});
  for (const row of [0, 1]) {
    await user.click(row);
    await user.go("orders");
  }
  const idleRows = [2, 3, 4, 5, 6, 7];
  for (const row of idleRows) {
    await user.hover(row);
    await visitor.quiet();
  }
  const bought = idleRows.map((row) => shop.readsOf(row).filter((path) => site.prefetches(path).length).length);
  expect(new Set(bought)).toEqual(new Set([0, 3]));
  for (const screen of ["reports", "stock", "home"]) await user.go(screen);
  // A hover may overdraw by two requests.
  const { requests } = await visitor.stats();
  expect(site.log.length - requests).toBeLessThanOrEqual(0.25 * requests + 2);

  await visitor.nextDay();
  site.clearLog();
  await user.enter();
  // Hovers have to earn back some of their credit.
  const waits = [];
  for (const row of [3, 8, 5, 7, 2]) {
    await user.go("orders");
    await user.hover(row);
    await visitor.quiet();
    const isBought = shop.readsOf(row).every((path) => site.prefetches(path).length > 0);
    await user.click(row);
    waits.push(shop.waitedFor(shop.readsOf(row)).length);
    if (isBought) break;
  }
  expect(waits.at(-1)).toBe(0);
});

test("a pointer that slides down a list fetches the row that it stops on, and not those on the way", async ({
  site,
  visitor,
  page,
}) => {
  const { shop, user } = await atList(site, visitor, { layout: "table" });
  await user.click(0);
  await user.go("orders");
  // From inside the page, for an even 0.3 pixels a millisecond, which is slow enough to pass for a hover.
  await page.evaluate(async () => {
    const rows = [...document.querySelectorAll(".order")].map((row) => row.getBoundingClientRect());
    const [x, end, began] = [rows[0].x + 6, rows[8].y + rows[8].height / 2, performance.now()];
    for (let y = rows[0].y; y < end; await new Promise((resolve) => setTimeout(resolve, 10))) {
      y = Math.min(end, rows[0].y + 0.3 * (performance.now() - began));
      const place = { clientX: x, clientY: y, screenX: x, screenY: y, bubbles: true, pointerType: "mouse" };
      document.elementFromPoint(x, y).dispatchEvent(new PointerEvent("pointermove", place));
    }
  });
  await user.awaitPrefetches(shop.readsOf(8));
  const onTheWay = [1, 2, 3, 4, 5, 6, 7].filter((row) => site.prefetches(shop.readsOf(row)[0]).length > 0);
  // A busy machine may make it stand still on one.
  expect(onTheWay.length).toBeLessThanOrEqual(1);
});

test("keyboard focus counts as a hover", async ({ site, visitor, page }) => {
  const { shop, user } = await atList(site, visitor);
  await user.click(4);
  await user.go("orders");
  for (const _ of ["reports", "stock", "the first row"]) await page.keyboard.press("Tab");
  await user.awaitPrefetches(shop.readsOf(0));
  await page.keyboard.press("Enter");
  await user.shown();
  expect(page.url()).toContain(`${shop.order(0)}`);
  expect(shop.waitedFor(shop.readsOf(0))).toEqual([]);
});

test("by touch, the top row in view is fetched, and any other when it is pressed", async ({ site, visitor, page }) => {
  const browser = await visitor.context.newCDPSession(page);
  await browser.send("Emulation.setTouchEmulationEnabled", { enabled: true });
  const shop = new Shop(site, EAGER, { layout: "table" });
  const user = new Shopper(shop, visitor);
  const touch = (type, ...touchPoints) => browser.send("Input.dispatchTouchEvent", { type, touchPoints });
  async function press(target) {
    const { x, y, height } = await user.find(target).boundingBox();
    return { x: x + 12, y: y + height / 2 };
  }
  async function tap(target) {
    await page.evaluate(() => Object.assign(document, { title: "tapped" }) && undefined);
    // Sent together, or a busy machine would make a long press of it.
    await Promise.all([touch("touchStart", await press(target)), touch("touchEnd")]);
    await user.shown();
  }
  const list = 'nav a[href="/orders"]';
  await user.enter();
  for (const target of [list, 5, list, 3, list]) await tap(target);
  await user.awaitPrefetches(shop.readsOf(0));
  await tap(0);
  await tap(list);

  await visitor.quiet();
  expect(site.requests(shop.readsOf(8)[0])).toEqual([]);
  await touch("touchStart", await press(8));
  await user.awaitPrefetches(shop.readsOf(8));
  await touch("touchCancel");
  await tap(8);
  expect(shop.waitedFor([...shop.readsOf(0), ...shop.readsOf(8)])).toEqual([]);
});

test("equal reads made together share a prefetch, and a Refresh or a poll reaches the server", async ({
  site,
  visitor,
  page,
}) => {
  const { shop, user } = await atList(site, visitor, { twins: true });
  await user.click(1);
  await user.go("orders");
  await user.expectServed(6);
  const [order, lines] = shop.readsOf(6);
  expect(site.requests(order)).toHaveLength(1);

  const hold = async (path) => {
    await page.evaluate((url) => Forefetch.prefetch(url), path);
    await visitor.idle();
  };
  site.clearLog();
  await hold(order);
  await prefetched(visitor, site, order);
  await user.click("#refresh");
  expect(site.realCalls(order)).toHaveLength(2);

  for (let poll = 1; poll <= 4; poll++) {
    await visitor.advance(5000);
    await hold(lines);
    const { json } = await visitor.fetch(lines);
    expect(json.serial).toBe(site.realCalls(lines)[poll].serial);
  }
  expect(site.prefetches(lines).length).toBeGreaterThan(0);
});

test("a steady return to a list is no poll, and a list that was polled comes back", async ({ site, visitor }) => {
  const { user } = await atList(site, visitor);
  async function comeBack(times) {
    for (let time = 0; time < times; time++) {
      for (const screen of ["orders", "reports"]) {
        await visitor.advance(10_000 - (visitor.now() % 10_000));
        await user.go(screen);
      }
    }
  }
  const expectListServed = async () => {
    await user.hover('nav a[href="/orders"]');
    await visitor.quiet();
    site.clearLog();
    await user.go("orders");
    expect(site.realCalls(LIST)).toEqual([]);
  };
  await user.go("reports");
  await comeBack(3);
  await expectListServed();
  expect(await reasons(visitor, "miss", LIST)).not.toContain("poll");

  for (let poll = 0; poll < 5; poll++) {
    await visitor.advance(5000);
    await visitor.fetch(LIST);
  }
  expect(await reasons(visitor, "miss", LIST)).toContain("poll");
  await user.go("reports");
  await comeBack(3);
  await expectListServed();
});

test("nothing is spent before a routine Save, and after it the rest goes together", async ({ site, visitor }) => {
  const shop = new Shop(site, EAGER);
  const user = new Shopper(shop, visitor);
  for (let day = 0; day < 3; day++) {
    await user.enter(`/orders/${shop.order(day)}`);
    await user.click("#save");
    await user.go("reports");
    await visitor.nextDay();
  }
  site.clearLog();
  await user.enter(`/orders/${shop.order(5)}`);
  await user.hover("#save");
  await visitor.quiet();
  expect(site.prefetches("/api/reports/*")).toEqual([]);

  const [order, lines, buyer] = shop.readsOf(5);
  const release = site.hold(`GET ${order}`, {
    json: { id: shop.order(5), buyerId: shop.order(5) + 900_000, title: "An order" },
  });
  site.clearLog();
  await user.find("#save").click();
  await expect
    .poll(() => site.prefetches().map(({ path }) => path))
    .toEqual(expect.arrayContaining([lines, ...REPORTS]));
  expect(site.log.slice(0, 2)).toMatchObject([{ method: "PUT" }, { method: "GET", path: order, prefetch: false }]);
  release();
  await user.shown();
  await user.go("reports");
  expect(shop.waitedFor([lines, ...REPORTS])).toEqual([]);
  expect(site.requests(buyer)).toHaveLength(1);
});

test("prefetch() takes a read or a screen's address, and nothing that is forbidden", async ({
  site,
  otherSite,
  visitor,
  page,
}) => {
  const only = ["/api/orders", "/api/orders/**", "/api/buyers/*", "/api/rates", "/api/rates/**"];
  const { shop, user } = await atList(site, visitor, {}, { only, ignores: ["/api/rates/private"] });
  const hint = (...given) => page.evaluate((all) => Forefetch.prefetch(...all), given);
  await user.click(0);
  site.clearLog();

  await hint("/api/rates", { method: "POST", body: "{}" });
  await hint("/api/rates/7", { method: "DELETE" });
  for (const url of ["/api/rates/7/delete", "/api/rates/private", "/api/payroll", otherSite.url("/api/rates")])
    await hint(url);
  await visitor.quiet();
  expect([...site.requests(/rates|payroll/), ...otherSite.log]).toEqual([]);
  expect(visitor.complaints()).toEqual([]);

  for (const given of [[], [7], [""], ["http://["], ["/api/rates", { headers: 7 }]]) await hint(...given);
  expect(visitor.complaints()).toEqual(Array(5).fill(expect.stringContaining("prefetch() needs a URL")));

  await hint("/api/rates");
  await hint(`/orders/${shop.order(7)}`);
  await user.awaitPrefetches(["/api/rates", ...shop.readsOf(7)]);
  await visitor.fetch("/api/rates");
  await user.go("orders");
  await user.click(7);
  expect(shop.waitedFor(["/api/rates", ...shop.readsOf(7)])).toEqual([]);
});
