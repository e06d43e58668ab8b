// Requests that must not be sent on a guess, and what the server sees of those that are.

import { expect, MINUTE, test } from "./support/index.js";

test("a sign-out at the end of every visit is never prefetched, and empties the cache", async ({ site, visitor }) => {
  const signOuts = ["/api/logout", "/api/users/sign_out", "/api/Account/logOff", "/api/x?action=logout"];
  // Each round wastes what is held, which the default budget would soon refuse.
  site.page({ options: { maxWaste: 3 } });
  await visitor.teach(["/api/a", "/api/b", ...signOuts]);
  for (const signOut of signOuts) {
    await visitor.open();
    await visitor.held();
    await visitor.fetch(signOut);
    await visitor.quiet();
    expect(await visitor.stats()).toMatchObject({ cacheEntries: 0, cacheBytes: 0, hits: 0 });
    await visitor.open();
    for (const url of ["/api/a", "/api/b"]) await visitor.fetch(url);
    await visitor.nextDay();
  }
  expect(site.prefetches().filter((entry) => !["/api/a", "/api/b"].includes(entry.url))).toEqual([]);
});

test("prefetch: false, CSRF routes and ignores always reach the server", async ({ site, visitor }) => {
  const rules = [{ match: "/api/mail/*", prefetch: false, readOnly: true }];
  site.page({ options: { ignores: ["/api/metrics"], rules } });
  const guarded = ["/api/mail/7", "/api/csrf", "/api/oauth/token", "/api/metrics"];
  await visitor.teach([...guarded, "/api/inbox"]);
  await visitor.open();
  await visitor.held();
  await visitor.quiet();
  for (const url of guarded) await visitor.fetch(url);
  await visitor.fetch("/api/metrics", { method: "POST" });
  await visitor.fetch("/api/inbox");

  await visitor.quiet();
  expect(site.prefetches().map((entry) => entry.url)).toEqual(["/api/inbox"]);
  expect(site.realCalls().map((entry) => entry.url)).toEqual([...guarded, "/api/metrics"]);
});

test("prefetches are marked, real calls are not, and a hit is an event", async ({ site, visitor }) => {
  await visitor.teach(["/api/article"]);
  const page = await visitor.open();
  await visitor.held();
  await page.evaluate(() => {
    globalThis.views = [];
    Forefetch.on("hit", (hit) => views.push(hit.url));
  });
  await visitor.fetch("/api/article");
  await visitor.fetch("/api/other");

  expect(site.log.map((entry) => entry.headers["x-sec-purpose"])).toEqual(["prefetch", undefined]);
  await expect.poll(() => page.evaluate(() => views)).toEqual([site.url("/api/article")]);
});

test("a slow prefetch cannot set a rolling cookie after a sign-out", async ({ site, visitor }) => {
  await visitor.teach(["/api/slow"]);
  const release = site.hold("/api/slow", { json: {}, headers: { "set-cookie": "login=back; Path=/" } });
  const page = await visitor.open();
  await expect.poll(() => site.prefetches().length).toBe(1);
  await visitor.fetch("/api/logout", { method: "POST" });
  await expect.poll(() => site.prefetches()[0].aborted).toBe(true);
  release();
  await visitor.quiet();

  expect(await page.evaluate(() => document.cookie)).toBe("");
  expect(site.prefetches()).toHaveLength(1);
});

test("an expired token costs one 401, which the app never sees", async ({ site, visitor }) => {
  site.page({ options: { headers: () => ({ authorization: `Bearer ${globalThis.token ?? "old"}` }) } });
  const urls = ["a", "b", "c", "d", "e"].map((name) => `/api/${name}`);
  const run = async (token) => {
    const statuses = [];
    for (const url of urls) statuses.push((await visitor.fetch(url, { headers: { authorization: token } })).status);
    return statuses;
  };
  await visitor.teach(() => run("Bearer old"));
  site.route("/api/*", ({ headers }) => (headers.authorization === "Bearer new" ? { json: {} } : { status: 401 }));
  const page = await visitor.open();
  await expect.poll(() => site.log.length).toBeGreaterThan(0);
  await visitor.quiet();
  expect(site.log).toHaveLength(1);

  await page.evaluate(() => Object.assign(globalThis, { token: "new" }) && undefined);
  await visitor.advance(1500);
  await visitor.fetch(urls[0], { headers: { authorization: "Bearer new" } });
  await visitor.held(2);
  expect(await run("Bearer new")).toEqual([200, 200, 200, 200, 200]);
  expect((await visitor.stats()).hits).toBeGreaterThan(1);
});

test("Retry-After is obeyed, on later pages too", async ({ site, visitor }) => {
  await visitor.teach(["/api/a"]);
  site.route("/api/a", { status: 429, headers: { "retry-after": "120" } });
  await visitor.open();
  await expect.poll(() => site.log.length).toBe(1);
  await visitor.quiet();
  site.route("/api/a", { json: {} });
  await visitor.open();
  await visitor.quiet();
  expect(site.log).toHaveLength(1);

  await visitor.advance(121_000);
  await visitor.open();
  await visitor.held();
});

test("a tab left untouched sends nothing, whatever expires or is invalidated", async ({ site, visitor }) => {
  await visitor.teach(["/api/a", "/api/b"]);
  const page = await visitor.open();
  await visitor.held(2);
  site.clearLog();
  await visitor.advance(6 * MINUTE);
  await page.evaluate(() => Forefetch.invalidate());
  await visitor.quiet();
  expect(site.log).toEqual([]);
});

const OBSTACLES = {
  hidden: `Object.defineProperties(document, { visibilityState: { value: "hidden" }, hidden: { value: true } })`,
  offline: `Object.defineProperty(navigator, "onLine", { value: false })`,
  "Save-Data": `Object.defineProperty(navigator, "connection", { value: { saveData: true } })`,
  "2g": `Object.defineProperty(navigator, "connection", { value: { effectiveType: "slow-2g" } })`,
};

test("nothing is prefetched hidden, offline, under Save-Data or on 2g", async ({ site, visitor }) => {
  await visitor.teach(["/api/a"]);
  for (const [name, script] of Object.entries(OBSTACLES)) {
    site.page({ before: `<script>${script}</script>` });
    await visitor.open();
    await visitor.quiet();
    expect(site.prefetches(), name).toEqual([]);
    await visitor.fetch("/api/a");
    await visitor.nextDay();
  }
  site.page({});
  await visitor.open();
  await visitor.held();
});
