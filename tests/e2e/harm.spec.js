// Prefetches that would do harm, and writes that outlast their reply.

import { expect, test } from "./support/index.js";
import { EAGER, prefetched, reasons, versioned } from "./support/routine.js";

test.beforeEach(({ site }) => site.page({ options: EAGER }));

test("actions by GET are writes, whatever their spelling", async ({ site, visitor }) => {
  const actions = [
    "/api/shop?add-to-cart=12",
    "/api/deleteItem?id=3",
    "/api/notifications/mark-all-read",
    "/api/salir",
    "/api/déconnexion",
  ];
  const routine = actions.flatMap((action, index) => [`/api/screen-${"abcde"[index]}`, action]);
  await visitor.teach(routine);
  await visitor.open();
  await prefetched(visitor, site, "/api/screen-a");
  for (const url of routine) {
    await visitor.fetch(url);
    // After a screen, its action is the likeliest next request.
    await (actions.includes(url) ? visitor.idle() : visitor.quiet());
  }
  expect(site.prefetches().filter(({ path }) => !path.startsWith("/api/screen"))).toEqual([]);
  expect(await reasons(visitor, "write", "/api/")).toHaveLength(actions.length);
});

test("reads that are only named like actions are served ahead", async ({ site, visitor }) => {
  const graphql = (query) => ["/api/graphql", { method: "POST", body: JSON.stringify({ query }) }];
  const reads = [
    ["/api/v1/slo"],
    ["/api/users/1/login-history"],
    graphql("query LastLogin { at }"),
    graphql('"""The totals""" query Totals { sum }'),
  ];
  const routine = async () => {
    await visitor.fetch("/api/files", { method: "PROPFIND" });
    for (const read of reads) await visitor.fetch(...read);
  };
  await visitor.teach(routine);
  await visitor.open();
  await visitor.held(reads.length);
  await routine();
  expect(site.realCalls().map(({ method }) => method)).toEqual(["PROPFIND"]);
});

test("a route that changes a cookie is not prefetched", async ({ site, visitor }) => {
  for (const locale of ["en", "fr"]) {
    site.route(`/api/${locale}/news`, { json: {}, headers: { "set-cookie": `locale=${locale}; Path=/` } });
  }
  await visitor.teach(["/api/home", "/api/en/news", "/api/fr/news", "/api/en/news"]);
  const page = await visitor.open();
  await prefetched(visitor, site, "/api/home");
  await visitor.fetch("/api/home");
  await visitor.quiet();
  expect(await page.evaluate(() => document.cookie)).toBe("locale=en");
  expect(site.prefetches(/news/)).toEqual([]);
  await visitor.fetch("/api/fr/news");
  await expect.poll(() => reasons(visitor, "miss", "/fr/")).toEqual(["sets_cookie"]);
});

for (const [name, cookie, options] of [
  ["a token cookie", "XSRF-TOKEN", {}],
  ["a cookie in ignoreCookies", "last_seen", { ignoreCookies: ["last_seen"] }],
]) {
  test(`${name} that every reply renews voids no hit`, async ({ site, visitor }) => {
    site.page({ options: { ...EAGER, ...options } });
    site.route("/api/*", ({ serial }) => ({ json: {}, headers: { "set-cookie": `${cookie}=${serial}; Path=/` } }));
    const routine = ["/api/a", "/api/b", "/api/c"];
    await visitor.teach(routine);
    await visitor.open();
    await visitor.held(3);
    for (const url of routine) await visitor.fetch(url);
    expect(site.realCalls()).toEqual([]);
  });
}

for (const [name, reply] of [
  ["JSON", (token) => ({ json: { csrf_token: token } })],
  ["HTML", (token) => ({ body: `<input name="_token" value="${token}">`, headers: { "content-type": "text/html" } })],
  ["a header", (token) => ({ json: {}, headers: { "x-xsrf-token": token } })],
]) {
  test(`a route that hands out a token in ${name} is not prefetched`, async ({ site, visitor }) => {
    site.route(/edit$/, ({ serial }) => reply(`token-${serial}`));
    await visitor.teach(["/api/items", "/api/items/1/edit", "/api/items/2/edit"]);
    await visitor.open();
    await prefetched(visitor, site, "/api/items");
    for (const url of ["/api/items", "/api/items/1/edit"]) await visitor.fetch(url).then(() => visitor.quiet());
    expect(site.prefetches(/edit$/)).toEqual([]);
    expect(await reasons(visitor, "miss", "/edit")).toEqual(["issues_token"]);
  });
}

test("the first request after a write is the app's", async ({ site, visitor }) => {
  let message = null;
  site.route("/api/*", ({ method }) => {
    const json = { message };
    message = method === "POST" ? "Saved" : null;
    return { json };
  });
  const save = async () => {
    await visitor.fetch("/api/items", { method: "POST" });
    await visitor.idle();
  };
  await visitor.teach(async () => {
    await save();
    for (const url of ["/api/items", "/api/totals"]) await visitor.fetch(url);
  });
  await visitor.open();
  await save();
  await visitor.quiet();
  site.clearLog();
  expect((await visitor.fetch("/api/items")).json).toEqual({ message: "Saved" });
  await prefetched(visitor, site, "/api/totals");
  expect(site.log[0]).toMatchObject({ url: "/api/items", prefetch: false });
});

test("a write that the server only accepts lasts until its job is done", async ({ site, visitor }) => {
  let items = 3;
  let polls = 0;
  site.route("/api/trash", () => ({ json: { items } }));
  site.route("POST /api/trash/all", { status: 202, json: {} });
  site.route("/api/jobs/*", () => {
    polls += 1;
    if (polls === 4) items = 0;
    return { body: "", status: polls < 4 ? 204 : 200 };
  });
  const routine = async (page, day) => {
    [items, polls] = [3, 0];
    await visitor.fetch("/api/home");
    await visitor.fetch("/api/trash/all", { method: "POST" });
    while (polls < 4) await page.waitForTimeout(60).then(() => visitor.fetch(`/api/jobs/${day}`));
    return (await visitor.fetch("/api/trash")).json;
  };
  await visitor.teach((page, day) => routine(page, day).then(() => visitor.fetch("/api/later")));
  const page = await visitor.open();
  await prefetched(visitor, site, "/api/home");
  expect(await routine(page, 4)).toEqual({ items: 0 });
  site.clearLog();
  await prefetched(visitor, site, "/api/later");
});

for (const rule of [{}, { invalidates: ["/api/invoices"] }]) {
  test(`a GET under prefetch: false is a write, with ${JSON.stringify(rule)}`, async ({ site, visitor }) => {
    site.page({ options: { ...EAGER, rules: [{ match: "/api/teams/*", prefetch: false, ...rule }] } });
    const state = versioned(site, "/api/invoices");
    await visitor.teach(["/api/invoices"]);
    await visitor.open();
    await prefetched(visitor, site, "/api/invoices");
    state.version = 2;
    await visitor.fetch("/api/teams/b");
    expect((await visitor.fetch("/api/invoices")).json).toEqual({ version: 2 });
  });
}

test("a retired bearer token costs one 401 at most", async ({ site, visitor }) => {
  let token = 0;
  let refused = 0;
  site.route("/api/*", ({ headers }) => {
    const status = headers.authorization === `Bearer ${token}` ? 200 : 401;
    refused += Number(status === 401);
    return { status, json: {}, delay: status === 200 ? 0 : 500 };
  });
  site.route("POST /api/oauth/token", () => ({ json: ++token }));
  const read = (name) => visitor.fetch(`/api/${name}`, { headers: { authorization: `Bearer ${token}` } });
  const renew = () => read("me").then(() => visitor.fetch("/api/oauth/token", { method: "POST" }));
  await visitor.teach(async () => {
    await renew();
    for (const name of "abcdef") await read(name);
  });
  refused = 0;
  await visitor.open();
  await renew();
  // Longer than the pause after a write, so that prefetches could go out with the old token.
  await visitor.page.waitForTimeout(1500);
  await read("a");
  await visitor.held(3);
  expect(refused).toBeLessThanOrEqual(1);
});

test("what is queued at a renewal waits until the app has shown the new token", async ({ site, visitor }) => {
  let token = 0;
  let renewed = Promise.resolve();
  const refused = [];
  site.route("/api/*", async ({ path, headers }) => {
    const status = headers.authorization === `Bearer ${token}` ? 200 : 401;
    if (status === 401) refused.push(path);
    if (path === "/api/a") await renewed;
    return { status, json: {} };
  });
  site.route("POST /api/oauth/token", () => ({ json: ++token }));
  const read = (name) => visitor.fetch(`/api/${name}`, { headers: { authorization: `Bearer ${token}` } });
  await visitor.teach(async () => {
    for (const name of ["me", ..."abcdef"]) await read(name);
  });
  site.page({ options: { ...EAGER, concurrency: 1 } });
  let release;
  renewed = new Promise((resolve) => (release = resolve));
  await visitor.open();
  await read("me");
  await expect.poll(() => site.prefetches("/api/a").length).toBe(1);
  await visitor.fetch("/api/oauth/token", { method: "POST" });
  release();
  await visitor.quiet();
  await read("a");
  await prefetched(visitor, site, "/api/c");
  expect(refused).toEqual([]);
});

test("prefetching stops well before the server's rate limit", async ({ site, visitor }) => {
  let left = 1000;
  site.route("/api/*", () => {
    left -= 1;
    return { status: left < 0 ? 429 : 200, json: {}, headers: { "x-ratelimit-remaining": `${Math.max(left, 0)}` } };
  });
  await visitor.teach([..."abcdefgh"].map((name) => `/api/${name}`));
  site.page({ options: { ...EAGER, concurrency: 1 } });
  left = 5;
  await visitor.open();
  await prefetched(visitor, site, "/api/a");
  const statuses = [];
  await visitor.quiet();
  for (const name of "awxyz") statuses.push((await visitor.fetch(`/api/${name}`)).status);
  expect(statuses).toEqual([200, 200, 200, 200, 200]);
  expect(site.prefetches()).toHaveLength(1);
});
