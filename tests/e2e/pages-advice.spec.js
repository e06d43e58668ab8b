// One walk through a made-up multi-page app, with no `pages` set, and the advice that it gives.

import { expect, test } from "./support/index.js";
import { openAdvice } from "./support/routine.js";
import { dumpStorage } from "./support/storage.js";

const MENU = ["/", "/inbox", "/digests", "/alerts", "/payroll", "/invite?token=made-up-token"];
const CLINIC = "/northside/dental";
const anchors = (links) => links.map((link) => `<p><a href="${link}">${link}</a>`).join("");

/** Viewing a note takes it out of the inbox, the digests set a cookie, and the alerts zero a counter. */
function serve(site, options = {}) {
  const state = { unread: new Set([1, 2, 3]), alerts: 2 };
  const linksOn = (path) => {
    if (path === "/inbox") return [...state.unread].map((note) => `/northside/optics/notes/${note}`);
    if (path === `${CLINIC}/notes`) return [`${CLINIC}/notes/7`, `${CLINIC}/notes/8`];
    return path === "/" ? [`${CLINIC}/notes`] : [];
  };
  site.page({ options });
  site.route(/^\/(?!api|forefetch|favicon|shell)/, async ({ path, serial }) => {
    state.unread.delete(Number(/\d+$/.exec(path)?.[0]));
    if (path === "/alerts") state.alerts = 0;
    const cookie = path === "/digests" && { "set-cookie": "digest_seen=made-up-value" };
    const script = '<script>counted = Forefetch.ready.then(() => fetch("/api/count")).then((r) => r.json())</script>';
    const shell = await (await fetch(site.url("/shell"))).text();
    const body = `${shell}${anchors([...MENU, ...linksOn(path)])}<output>${serial}</output>Private words${script}`;
    return { body, headers: { "content-type": "text/html", "cache-control": "no-store", ...cookie }, delay: 60 };
  });
  site.route("/api/count", () => ({ json: { alerts: state.alerts } }));
  return state;
}

async function walk(page, links) {
  for (const link of links) {
    await page.evaluate(() => globalThis.counted.then(Forefetch.flush));
    await Promise.all([page.waitForNavigation(), page.click(`a[href="${link}"]`)]);
  }
  await page.evaluate(() => globalThis.counted.then(Forefetch.flush));
}

const speculated = (site) => site.log.filter(({ headers }) => headers["sec-purpose"] === "prefetch");
const pageAdvice = async (visitor, page) => (await visitor.stats(page)).advice.filter(({ code }) => /^page/.test(code));
const messageFor = (advice, pattern) => advice.find(({ rule }) => rule === `pages: ["${pattern}"]`)?.message;

test.afterEach(({ visitor }) => expect(visitor.complaints()).toEqual([]));

test("one walk and one paste get pages prefetched, with no name in the paste and nothing marked read", async ({
  site,
  visitor,
  newVisitor,
  page,
}) => {
  serve(site);
  await visitor.open();
  await walk(page, [`${CLINIC}/notes`, `${CLINIC}/notes/7`, "/inbox"]);
  const advice = await pageAdvice(visitor);
  expect(advice.map(({ message }) => /Viewing a page may change something/.test(message))).toEqual(Array(4).fill(true));
  expect(Math.min(...advice.map(({ savedMs }) => savedMs))).toBeGreaterThan(50);
  expect(messageFor(advice, "/*/*/notes/*")).toMatch(/leaves it out. It seems to show one record/);
  const options = await page.evaluate(() => Forefetch.suggest());
  expect(options.pages.sort()).toEqual(["/", "/*/*/notes", "/inbox"]);

  const state = serve(site, options);
  const user = await newVisitor();
  await user.teach((tab) => walk(tab, [`${CLINIC}/notes`, `${CLINIC}/notes/7`, "/inbox"]), { days: 2 });
  await user.open();
  await expect.poll(() => speculated(site).find(({ path }) => path === `${CLINIC}/notes`)?.done).toBe(true);
  await walk(user.page, [`${CLINIC}/notes`]);
  expect(site.requests(`${CLINIC}/notes`)).toHaveLength(1);
  await walk(user.page, ["/inbox"]);
  await user.page.hover('a[href="/northside/optics/notes/2"]');
  await user.quiet();
  expect(state.unread.size).toBe(3);
});

test("a page that was seen to change something is unticked, with what was seen", async ({ site, visitor, page }) => {
  serve(site);
  await visitor.open();
  await walk(page, ["/inbox", "/northside/optics/notes/2", "/inbox", "/digests", "/alerts", "/"]);
  const advice = await pageAdvice(visitor);
  expect(messageFor(advice, "/*/*/notes/*")).toMatch(/a link to it was gone when you came back/);
  expect(messageFor(advice, "/digests")).toMatch(/the cookie "digest_seen" changed/);
  expect(messageFor(advice, "/alerts")).toMatch(/the reply of \/api\/count changed/);
  expect((await page.evaluate(() => Forefetch.suggest())).pages.sort()).toEqual(["/", "/inbox"]);

  await openAdvice(page);
  await expect(page.locator("article[data-code=page_wait] input:checked")).toHaveCount(2);
  await expect(page.locator("article[data-code=page_may_change] input:not(:checked)")).toHaveCount(3);
  await page.getByRole("checkbox", { name: "/digests" }).check();
  await expect(page.locator("#text-whole")).toContainText('"/digests"');
});

test("the views are one user's, hold nothing private, and go with clear() in any tab", async ({
  site,
  visitor,
  page,
}) => {
  serve(site, { user: "kim", ignores: ["/payroll"] });
  await visitor.open();
  await walk(page, ["/digests", "/payroll", "/invite?token=made-up-token", "/inbox"]);
  const other = await visitor.open("/", await visitor.newTab());
  const rules = async () => (await pageAdvice(visitor, other)).map(({ rule }) => rule).join();
  await expect.poll(rules).toContain("/inbox");
  const views = () =>
    other.evaluate(async () => {
      const replies = await (await caches.open("forefetch:test:views")).matchAll();
      return (await Promise.all(replies.map((reply) => reply.text()))).join();
    });
  expect(await views()).toContain("/digests");
  expect(await views()).not.toMatch(/payroll|invite|kim/);
  expect(await dumpStorage(other)).not.toMatch(/made-up-|Private words/);

  await other.evaluate(() => Forefetch.identify("lee"));
  expect(await rules()).toBe("");
  await other.evaluate(() => Forefetch.clear());
  expect(await views()).toBe("");
});
