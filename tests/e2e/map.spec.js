// The app's map, from one person's walk to another's first visit.

import { readFileSync } from "node:fs";
import { expect, test } from "./support/index.js";
import { EAGER } from "./support/routine.js";
import { Shop, Shopper } from "./support/shop.js";

const mapOf = (visitor) => visitor.page.evaluate(() => Forefetch.map());
const mapWith = (...screens) => ({ format: "forefetch-map", version: 1, screens });
const REPORTS = mapWith({ address: "/reports", reads: [{ method: "GET", url: "/api/reports/chart" }] });

/** Afterwards the shop has other orders. */
async function walk(shop, visitor, lastScreen) {
  const walker = new Shopper(shop, visitor);
  await walker.enter();
  await walker.go("orders");
  await walker.click(2);
  await walker.go(lastScreen);
  const map = await mapOf(visitor);
  await visitor.page.goto("about:blank");
  shop.firstOrder += 10_000;
  shop.site.clearLog();
  return map;
}

async function newUser(shop, newVisitor) {
  const user = new Shopper(shop, await newVisitor());
  await user.enter();
  // It waits for the map that was given.
  await mapOf(user.visitor);
  return user;
}

for (const [layout, form] of [
  ["links", "an object"],
  ["table", "a URL"],
]) {
  test(`a new user follows the walk, and their first hover is served: ${layout}, from ${form}`, async ({
    site,
    visitor,
    newVisitor,
  }) => {
    site.delay = 150;
    const shop = new Shop(site, {}, { layout });
    const map = await walk(shop, visitor, "reports");
    site.route("/map.json", { json: map });
    shop.serve({ map: form === "a URL" ? "/map.json" : map }, { layout });

    const user = await newUser(shop, newVisitor);
    await user.awaitPrefetches(["/api/orders"]);
    await user.go("orders");
    await user.expectServed(6);
    expect(user.visitor.complaints()).toEqual([]);
  });
}

test("a slow map delays nothing, and is used once it has come", async ({ site, visitor }) => {
  const release = site.hold("/map.json", { json: REPORTS });
  const user = new Shopper(new Shop(site, { ...EAGER, map: "/map.json" }), visitor);
  await user.enter();
  await user.go("orders");
  expect(site.requests("/map.json")).toMatchObject([{ path: "/map.json" }]);
  release();
  await mapOf(visitor);
  await user.expectServed("text=reports", ["/api/reports/chart"]);
  expect(visitor.complaints()).toEqual([]);
});

test("a missing, damaged or newer map gives one warning, and we learn as before", async ({ site, visitor }) => {
  const fixture = readFileSync(new URL("../../crates/engine/tests/fixtures/map-v1.json", import.meta.url), "utf8");
  const user = new Shopper(new Shop(site, { ...EAGER, map: "/map.json" }), visitor);
  for (const [reply, cause] of [
    [{ status: 404 }, "status 404"],
    [(_, response) => void response.destroy(), "could not be downloaded"],
    [{ body: fixture.slice(0, 200) }, "not JSON"],
    [{ json: { ...JSON.parse(fixture), version: 2 } }, "version"],
  ]) {
    site.route("/map.json", reply);
    visitor.console.length = 0;
    await user.enter();
    await expect.poll(() => visitor.complaints()).toEqual([expect.stringContaining(cause)]);
  }
  await user.go("orders");
  await user.click(1);
  await user.go("orders");
  await user.expectServed(5);
  expect(visitor.complaints()).toHaveLength(1);
});

test("walks by two roles add up, and a user with fewer rights sees no error", async ({ site, visitor, newVisitor }) => {
  const shop = new Shop(site, EAGER);
  shop.serve({ ...EAGER, map: await walk(shop, visitor, "stock") }, { audits: true });
  shop.serve({ ...EAGER, map: await walk(shop, await newVisitor(), "reports") });
  site.route(/audit$/, { status: 403, json: { error: "forbidden" } });

  const clerk = await newUser(shop, newVisitor);
  await clerk.go("orders");
  await clerk.hover(3);
  await clerk.awaitPrefetches([/audit$/]);
  await clerk.click(3);
  await clerk.go("orders");
  await clerk.expectServed(6);
  await clerk.expectServed("text=stock", ["/api/stock/chart"]);
  await clerk.expectServed("text=reports", ["/api/reports/chart"]);
  expect(clerk.visitor.complaints()).toEqual([]);
});

test("a map that is written by hand sends nothing that the page forbids", async ({ site, otherSite, newVisitor }) => {
  const reads = [
    ["DELETE", "/api/reports/7"],
    ["POST", "/api/reports/new"],
    ["GET", "/api/reports/7/delete"],
    ["GET", "/api/reports/private"],
    ["GET", "/api/payroll"],
    ["GET", otherSite.url("/api/reports/chart")],
    ["GET", "/api/reports/chart"],
  ].map(([method, url]) => ({ method, url }));
  const map = mapWith({ address: "/reports", reads });
  const shop = new Shop(site, { ...EAGER, map, only: ["/api/reports/**"], ignores: ["/api/reports/private"] });
  const user = await newUser(shop, newVisitor);
  site.clearLog();
  await user.hover("text=reports");
  await user.awaitPrefetches(["/api/reports/chart"]);
  await user.visitor.quiet();
  expect([...site.log, ...otherSite.log].map(({ url }) => url)).toEqual(["/api/reports/chart"]);
});

/** Runs in the page: an app that puts its user's data wherever it can. */
function tellingApp() {
  const headers = { authorization: "Bearer opensesame", "x-tenant": "zenith" };
  const get = (path) => fetch(`/api${path}`, { headers }).then((reply) => reply.json());
  const go = (address, path) => {
    history.pushState(null, "", address);
    return get(path);
  };
  const on = (selector, listener) => {
    for (const [index, element] of document.querySelectorAll(selector).entries())
      element.onclick = () => listener(index);
  };
  globalThis.start = async () => {
    const { username } = await get("/me");
    const { rows } = await go("/zenith/projects", `/zenith/projects?lead=${username}`);
    const each = (draw) => rows.map(draw).join("");
    document.querySelector("main").innerHTML = `
      <table>${each(({ slug }) => `<tr id="row-${slug}"><td><button class="peek">Peek</button><td><button id="log-${slug}" class="log">Log</button>`)}</table>
      <section>${each(({ slug, id }) => `<div class="card" id="${slug}" data-testid="card-${id}">Card</div>`)}</section>
      <input><button id="find">Find</button><button id="ward">Ward</button>`;
    on(".peek", (row) => get(`/zenith/projects/${rows[row].id}/summary`));
    on(".log", (row) => get(`/zenith/logs?project=${rows[row].id}`));
    on(".card", (row) => go(`/zenith/projects/${rows[row].slug}`, `/zenith/projects/${rows[row].slug}/board`));
    on("#find", () => get(`/zenith/projects?title=${document.querySelector("input").value}`));
    on("#ward", () => go("/patients/new", "/patients/forms"));
  };
}

test("a map holds nothing of its walker's", async ({ site, visitor, page }) => {
  const ids = [
    "cafe8400-e29b-41d4-a716-446655440000",
    "beef7311-a1b2-41d4-a716-556655440abc",
    "face1234-e29b-41d4-a716-44665544dddd",
  ];
  const rows = ["apollo", "gemini", "mercury"].map((slug, row) => ({ slug, id: ids[row] }));
  site.route("/api/me", { json: { id: 58213, username: "quill", email: "aq@corp.test" } });
  site.route("/api/zenith/projects", { json: { rows } });
  const options = { user: "58213", ignores: ["/patients/**", "/api/patients/**"] };
  site.page({ options, body: `<main></main><script>(${tellingApp})()</script>` });
  await visitor.open();
  await page.evaluate(() => globalThis.start());
  await visitor.idle();
  for (const selector of ["#row-gemini .peek", "#log-apollo", "#find", "#mercury", "#ward"]) {
    if (selector === "#find") await page.locator("input").pressSequentially("globex");
    await page.click(selector);
    await visitor.idle();
  }
  const map = JSON.stringify(await mapOf(visitor));
  for (const kept of ["/summary", "/logs?project=", "/board", "x-tenant"]) expect(map).toContain(kept);
  expect(map).not.toMatch(
    /58213|quill|corp\.test|zenith|opensesame|globex|patients|apollo|gemini|mercury|cafe|beef|face/,
  );
});
