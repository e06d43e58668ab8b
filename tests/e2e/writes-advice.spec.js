// One walk through a made-up back office gives the advice for its writes: a save, a report of the page, a saved view.

import { expect, test } from "./support/index.js";
import { EAGER, openAdvice } from "./support/routine.js";

/** Runs in the page. Each screen reads the user's picture, and reports itself once it has loaded. */
function office() {
  const get = (path) => fetch(`/api/${path}`).then((reply) => reply.json());
  const send = (method, path, body) =>
    fetch(`/api/${path}`, { method, body: JSON.stringify(body) }).then((reply) => reply.text());
  const screen = (name, ...reads) => {
    history.pushState(null, "", `/desk/${name}`);
    return Promise.all([...reads, "people/me?select=picture"].map(get));
  };
  const actions = {
    parcels: () => screen("parcels", "parcels?page=1", "totals"),
    depots: () => screen("depots", "depots?page=1"),
    drivers: () => screen("drivers", "drivers"),
    report: () => send("PUT", "people/me/whereabouts", { at: location.pathname.slice("/desk".length) }),
    next: () => get("parcels?page=2").then(() => send("POST", "layouts", { of: "parcels", table: { page: 2 } })),
    // It holds the list's page too, but is the press's own doing.
    save: () => send("PATCH", "parcels/7", { weight: 3, page: 1 }),
  };
  window.act = (name) => actions[name]();
  addEventListener("click", ({ target }) => {
    window.done = act(target.id);
  });
  window.done = Promise.all(["people/me?select=*", "layouts"].map(get));
}

const BUTTONS = ["parcels", "depots", "drivers", "report", "next", "save"];
const BODY = `${BUTTONS.map((id) => `<button id="${id}">${id}</button>`).join("")}<script>(${office})()</script>`;

function serveOffice(site) {
  let weight = 0;
  const reply = (json) => ({ json, headers: { "cache-control": "no-cache" } });
  const rows = (more) => reply([1, 2, 3].map((id) => ({ id, ...more })));
  site.page({ body: BODY });
  site.route("/api/*", rows());
  site.route("/api/parcels", () => rows({ weight }));
  site.route("/api/totals", () => reply({ total: weight }));
  site.route("/api/people/me", ({ query }) =>
    reply(query.select === "*" ? { name: "Ann", role: "clerk", token: "**********" } : { picture: "/ann.png" }),
  );
  site.route("PUT /api/people/me/whereabouts", { status: 204 });
  site.route("POST /api/layouts", ({ body }) => ({ json: { id: 4, shared: false, ...JSON.parse(body) } }));
  site.route("PATCH /api/parcels/7", () => {
    weight += 1;
    return { json: { id: 7, weight } };
  });
}

async function press(page, ...ids) {
  await page.evaluate(() => done);
  for (const id of ids) {
    await page.click(`#${id}`);
    await page.evaluate(() => done);
  }
}

async function suggestion({ visitor, page }) {
  await visitor.idle();
  return page.evaluate(() => Forefetch.suggest());
}

test("a short walk shows a report of the page, a saved view and the user's picture for what they are", async ({
  site,
  visitor,
  page,
}) => {
  serveOffice(site);
  await visitor.open();
  await press(page, "depots");
  await page.evaluate(() => act("report"));
  // A quick walker has pressed the next thing by the time that a screen reports itself.
  await press(page, "parcels", "report", "save", "next");
  const options = await suggestion({ visitor, page });
  expect(options.ignores.sort()).toEqual(["/api/layouts", "/api/layouts/*", "/api/people/me/whereabouts"]);
  expect(options.rules.filter(({ maxAgeSeconds }) => maxAgeSeconds !== 0)).toEqual([
    { match: "/api/people/me?select=picture", maxAgeSeconds: 30 },
    { match: "/api/**", maxAgeSeconds: 30 },
  ]);

  site.page({ options: { ...options, ...EAGER } });
  await visitor.nextDay();
  await visitor.teach(["/api/people/me?select=*", "/api/people/me?select=picture"], { days: 3 });
  await visitor.open();
  await visitor.held();
  await visitor.quiet();
  expect(site.prefetches("/api/people/me").map(({ query }) => query.select)).toEqual(["picture"]);
  expect(await suggestion({ visitor, page })).toEqual({ ...options, ...EAGER });
  expect(visitor.complaints()).toEqual([]);
});

test("a view that screens read too is not ignored, and drops its own part", async ({ site, visitor, page }) => {
  serveOffice(site);
  await visitor.open();
  await press(page, "parcels");
  await visitor.fetch("/api/layouts/4");
  await press(page, "next");
  const { ignores, rules } = await suggestion({ visitor, page });
  expect(ignores).toBeUndefined();
  expect(rules).toContainEqual({ match: "/api/layouts/*", invalidates: ["/api/layouts/**"], maxAgeSeconds: 30 });
});

test("a save is offered, unticked, a rule for what it was seen to change", async ({ site, visitor, page }) => {
  serveOffice(site);
  await visitor.open();
  await press(page, "drivers", "depots", "parcels", "save", "depots", "parcels");
  expect(JSON.stringify(await suggestion({ visitor, page }))).not.toContain("invalidates");
  await openAdvice(page);
  const card = page.locator("article[data-code=wide_write]");
  await expect(card).toContainText(/Changed: (\/api\/(parcels|totals)[,.] ){2}The same: [^.]*\/api\/depots/);
  await expect(card).toContainText(/Not compared, and kept: [^.]*\/api\/drivers/);
  await card.getByRole("checkbox").check();
  await expect(page.locator("#text-whole")).toContainText('"invalidates": ["/api/parcels/**", "/api/totals/**"]');

  const options = JSON.parse(/\((.*)\);/s.exec(await page.locator("#text-whole").textContent())[1]);
  site.page({ options: { ...options, ...EAGER } });
  await page.evaluate(() => Forefetch.clear());
  await visitor.nextDay();
  await visitor.teach(["/api/totals", "/api/depots"], { days: 3 });
  await visitor.open();
  await visitor.held(2);
  await visitor.fetch("/api/parcels/7", { method: "PATCH", body: "{}" });
  expect((await visitor.fetch("/api/totals")).json).toEqual({ total: 2 });
  await visitor.fetch("/api/depots");
  expect(site.requests("/api/depots").map(({ prefetch }) => prefetch)).toEqual([true]);
});

test("a read that left before a write was done does not clear it", async ({ site, visitor, page }) => {
  serveOffice(site);
  const release = site.hold("PATCH /api/parcels/7", { json: { id: 7 } });
  await visitor.open();
  await press(page, "depots", "drivers");
  await page.click("#save");
  await page.evaluate(() => Object.assign(window, { saved: done }) && act("depots"));
  release();
  await page.evaluate(() => saved);
  await press(page, "drivers");
  await visitor.idle();
  await openAdvice(page);
  await expect(page.locator("article[data-code=wide_write]")).toContainText(/and kept: [^.]*\/api\/depots/);
  await expect(page.locator("article[data-code=wide_write]")).toContainText(/The same: [^.]*\/api\/drivers/);
});
