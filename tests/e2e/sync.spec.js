// The agent with a real sync server.

import { DAY, expect, START } from "./support/index.js";
import { press } from "./support/routine.js";
import { test } from "./support/sync-server.js";

const ROUTINE = ["/api/summary", "/api/sales?region=north", "/api/stock"];
const RULES = [{ match: "/api/sales", share: true }];

/** A browser whose clock is a week or two behind the server's, so that it can live through some days. */
async function device(newVisitor) {
  const visitor = await newVisitor();
  await visitor.advance(Math.floor((Date.now() - START) / DAY - 10) * DAY);
  return visitor;
}

/** From now on, the site's pages are this user's. */
function signIn(site, server, user, more = {}) {
  const sync = { url: server.url, token: server.token(user) };
  site.page({ options: { user, traits: { role: "analyst" }, rules: RULES, sync, ...more } });
}

const totals = async (server) => (await server.call("/report")).totals;
const flush = (page) => page.evaluate(() => Forefetch.flush());
const urls = (entries) => entries.map(({ url }) => url);

/** Flushes until the server has this many reads: a flush gives the server only a moment. */
async function synced(server, page, reads) {
  await expect.poll(() => flush(page).then(async () => (await totals(server)).reads)).toBe(reads);
}

async function visit(server, visitor, routine) {
  const before = (await totals(server)).reads;
  await visitor.open();
  for (const url of routine) await visitor.fetch(url);
  await synced(server, visitor.page, before + routine.length);
  await visitor.nextDay();
}

/** Opens the app and does the routine at a person's pace. Returns the reads that still had to wait. */
async function waitedFor(site, visitor, routine) {
  site.clearLog();
  await visitor.open();
  await visitor.held();
  for (const url of routine) {
    await visitor.idle();
    expect((await visitor.fetch(url)).json.url).toBe(url);
  }
  return urls(site.realCalls());
}

test("five users teach a routine, a sixth hits on the first visit, and one user's own read stays out", async ({
  site,
  server,
  newVisitor,
}) => {
  const planted = "/api/sales?region=planted";
  for (const user of ["ann", "bob", "cy", "di", "ed"]) {
    signIn(site, server, user);
    const visitor = await device(newVisitor);
    if (user === "ann") for (let day = 0; day < 5; day++) await visit(server, visitor, [planted]);
    if (user === "ed") expect((await server.call("/profile", { token: server.token("new") })).cohort).toEqual([]);
    await visit(server, visitor, ROUTINE);
  }
  expect(JSON.stringify(await server.call("/users/ann"))).toContain(planted);

  signIn(site, server, "fay");
  const sixth = await device(newVisitor);
  expect(await waitedFor(site, sixth, ROUTINE)).toEqual([]);
  expect((await sixth.stats()).hits).toBe(3);
  await sixth.quiet();
  expect(site.requests(planted)).toEqual([]);
  expect(JSON.stringify(await server.call("/profile", { token: server.token("fay") }))).not.toContain("planted");

  await expect
    .poll(() => flush(sixth.page).then(async () => (await server.call("/report?user=fay")).totals.hits))
    .toBe(3);
  expect(sixth.complaints()).toEqual([]);
});

test("a second device restores what the first synced, and another user gets none of it", async ({
  site,
  server,
  newVisitor,
}) => {
  signIn(site, server, "ann");
  const first = await device(newVisitor);
  for (let day = 0; day < 4; day++) await visit(server, first, ROUTINE);

  expect(await waitedFor(site, await device(newVisitor), ROUTINE)).toEqual([]);

  signIn(site, server, "bob");
  site.clearLog();
  const other = await device(newVisitor);
  await other.open();
  await other.quiet();
  expect(site.log).toEqual([]);
});

test.describe("a summary is counted once", () => {
  /** Nothing more arrives, however often pages load and flush. */
  async function settled(server, visitor, reads) {
    await synced(server, await visitor.open("/", await visitor.newTab()), reads);
    await flush(await visitor.open("/", await visitor.newTab()));
    expect(await totals(server)).toMatchObject({ reads, logins: 1 });
  }

  /** Puts the sync server behind the site. `answer(store, response)` decides what becomes of each batch. */
  function relay(site, server, answer) {
    const token = server.token("ann");
    site.route("POST /relay/*", ({ body }, response) =>
      answer(() => server.call("/batches", { method: "POST", body: JSON.parse(body), token }), response),
    );
    signIn(site, server, "ann", { sync: { url: site.url("/relay"), token } });
  }

  test("after being offline and closing the tab", async ({ site, server, newVisitor }) => {
    // The browser's emulation ends a moment before a page has gone, so the line is really cut too.
    let isOffline = true;
    relay(site, server, async (store, response) => (isOffline ? void response.destroy() : { json: await store() }));
    const visitor = await device(newVisitor);
    await visitor.open();
    await visitor.fetch("/api/summary");
    await visitor.context.setOffline(true);
    await flush(visitor.page);
    await visitor.page.close();
    expect((await totals(server)).reads).toBe(0);

    await visitor.context.setOffline(false);
    isOffline = false;
    await settled(server, visitor, 1);
  });

  test("when the page is left before anything was flushed", async ({ site, server, newVisitor }) => {
    signIn(site, server, "ann");
    const visitor = await device(newVisitor);
    await visitor.open();
    for (const url of ROUTINE) await visitor.fetch(url);
    await visitor.page.goto("about:blank");
    await settled(server, visitor, 3);
  });

  test("when the app has used up the keepalive allowance", async ({ site, server, newVisitor }) => {
    signIn(site, server, "ann");
    const [visitor, release] = [await device(newVisitor), site.hold("POST /api/beacon")];
    await visitor.open();
    await visitor.fetch("/api/summary");
    const accepted = await visitor.page.evaluate(() =>
      [65_536, 1].map((bytes) => navigator.sendBeacon("/api/beacon", "x".repeat(bytes))),
    );
    expect(accepted).toEqual([true, false]);
    await synced(server, visitor.page, 1);
    await visitor.fetch("/api/stock");
    await visitor.page.goto("about:blank");
    release();
    await settled(server, visitor, 2);
  });

  test("when the server stored it and the answer was lost", async ({ site, server, newVisitor }) => {
    let losing = true;
    relay(site, server, async (store, response) => {
      const json = await store();
      return losing ? void response.destroy() : { json };
    });
    const visitor = await device(newVisitor);
    await visitor.open();
    await visitor.fetch("/api/summary");
    await synced(server, visitor.page, 1);
    await visitor.page.close();
    losing = false;
    await settled(server, visitor, 1);
    const ids = site.requests("POST /relay/*").map(({ body }) => JSON.parse(body).id);
    expect(ids.filter((id) => id === ids[0]).length).toBeGreaterThan(1);
  });
});

test("a page back from the back/forward cache sends each waiting summary once", async ({
  site,
  backForwardVisitor: visitor,
}) => {
  const { page } = visitor;
  site.page({ options: { sync: { url: "/relay" } } });
  site.route("POST /relay/*", { status: 503 });
  await visitor.open();
  await visitor.fetch("/api/summary");
  await expect.poll(() => flush(page).then(() => site.requests("POST /relay/*").length)).toBeGreaterThan(0);
  const waiting = site.requests("POST /relay/*")[0].body;
  await visitor.open("/away?plain");

  site.route("POST /relay/*", { json: {} });
  site.clearLog();
  await page.goBack();
  expect(await page.evaluate(() => restored)).toBe(true);
  await visitor.quiet();
  expect(site.log.filter(({ body }) => body === waiting)).toHaveLength(1);
});

test("without a token, a browser adds to the anonymous totals only @firefox", async ({ site, server, newVisitor }) => {
  site.page({ options: { user: "ann", sync: { url: server.url } } });
  await visit(server, await device(newVisitor), ROUTINE);
  expect((await server.call("/report?cohort=anonymous")).totals).toMatchObject({ reads: 3, logins: 1 });
  expect((await server.call("/users/ann")).batches).toEqual([]);
});

test("no value reaches the server without share, and no secret with it", async ({ site, otherSite, visitor }) => {
  otherSite.allow(site.origin, ["authorization"]);
  otherSite.route("POST /v1/*", { json: {} });
  const rules = [
    { match: "/api/shared/**", share: true },
    { match: "/api/search", readOnly: true },
  ];
  const body = `<input id="box"><a id="link" href="/orders/70707?q=HIDDEN" onclick="return false">HIDDEN text</a>`;
  site.page({ options: { user: "ann", rules, sync: { url: otherSite.origin, token: "made-up" } }, body });
  await visitor.open("/customers/70707?name=HIDDEN#HIDDEN");
  await visitor.page.evaluate(() => Reflect.set(document, "cookie", "theme=HIDDEN"));
  await visitor.page.fill("#box", "HIDDEN");
  for (const target of ["#box", "#link"]) await visitor.page.click(target);
  const bearer = { authorization: "Bearer HIDDEN" };
  await visitor.fetch("/api/orders/70707?customer=HIDDEN");
  await visitor.fetch("/api/people/HIDDEN@example.com");
  await visitor.fetch("/api/plain", { headers: bearer });
  await visitor.fetch("/api/tenant", { headers: { "x-tenant": "HIDDEN" } });
  await visitor.fetch("/api/search", { method: "POST", body: '{"name":"HIDDEN"}' });
  await visitor.fetch("/api/graphql", { method: "POST", body: '{"query":"query Find { find(name: \\"HIDDEN\\") }"}' });
  await visitor.fetch("/api/shared/report?region=north", { headers: { ...bearer, "x-api-key": "HIDDEN" } });
  await visitor.fetch("/api/shared/file?access_token=HIDDEN");
  await visitor.fetch("/api/notes/70707", { method: "PUT", body: "HIDDEN" });

  const sent = () => otherSite.log.map(({ url, body, headers }) => url + body + JSON.stringify(headers)).join("\n");
  await expect.poll(() => flush(visitor.page).then(sent)).toContain("PUT /api/notes/:id");
  for (const kept of ["GET /api/orders/:id?customer", "GET /api/tenant", "region=north"])
    expect(sent()).toContain(kept);
  expect(sent()).not.toMatch(/HIDDEN|\/70707/);
});

/** The site's own server stands in for the sync server, so that a Referer would show the whole path. */
function recordSync(site, options, body) {
  site.route("POST /relay/*", { json: {} });
  site.page({ options: { sync: { url: "/relay" }, ...options }, body });
  const sent = () => site.requests("POST /relay/*").map(({ body, headers }) => body + JSON.stringify(headers));
  return async (page, last) => {
    await expect.poll(() => flush(page).then(() => sent().join("\n"))).toContain(last);
    return sent().join("\n");
  };
}

test("a GET that acts is not offered to a cohort, and a pressed read is", async ({ site, visitor }) => {
  site.route("/api/frobnicate", { json: { ok: true } });
  site.route("/api/totals", { json: [1, 2, 3] });
  const sentUpTo = recordSync(site, {});
  const page = await visitor.open();
  await visitor.advance(10_000);
  for (const path of ["/api/frobnicate", "/api/totals"]) await press(page, path);
  await visitor.idle();
  const sent = await sentUpTo(page, site.url("/api/totals"));
  expect(sent).toContain("GET /api/frobnicate");
  expect(sent).not.toContain(site.url("/api/frobnicate"));
});

test("ignores keeps pages, hash routes and links from the server, across page loads too", async ({ site, visitor }) => {
  const body = `<a id="own" href="/clinic/oncology" onclick="return false">a</a>
    <a id="other" href="https://elsewhere.example/clinic/referral" onclick="return false">b</a>
    <a id="open" href="/canteen" onclick="return false">c</a>`;
  const sentUpTo = recordSync(site, { ignores: ["/clinic/**"] }, body);
  const page = await visitor.open("/clinic/results");
  for (const link of ["#own", "#other", "#open"]) await page.click(link);
  for (const url of ["/#/clinic/ward", "/lobby", "/clinic/pharmacy"]) {
    await page.evaluate((url) => history.pushState(null, "", url), url);
  }
  await sentUpTo(page, "page /lobby");
  await visitor.open("/exit");
  const sent = await sentUpTo(page, "page /exit");
  expect(sent).toContain("link /canteen");
  expect(sent).not.toContain("clinic");
});

test("a word that behaves like a value stays in the browser, unless its request is shared", async ({
  site,
  visitor,
}) => {
  site.route("/api/members", { json: [{ login: "alice" }, { login: "grace" }] });
  const body = '<a id="link" href="/teams/bravo" onclick="return false">team</a>';
  const sentUpTo = recordSync(site, { flow: false, rules: [{ match: "/api/public/**", share: true }] }, body);
  const page = await visitor.open("/wards/carol");
  await visitor.fetch("/api/members");
  await page.click("#link");
  const paths = ["members/alice/visits", "teams/bravo", "wards/carol/beds", "rooms/delta/keys", "rooms/echo/keys"];
  for (const path of [...paths, "public/grace"]) await visitor.fetch(`/api/${path}`);
  await visitor.fetch("/api/members/alice", { method: "PUT" });
  await sentUpTo(page, "PUT /api/members/:id");
  await visitor.open("/next");
  for (const path of ["teams/foxtrot", "last"]) await visitor.fetch(`/api/${path}`);

  const sent = await sentUpTo(page, "GET /api/last");
  expect(sent).not.toMatch(/alice|bravo|carol|delta|echo|foxtrot/);
  const labels = ["GET /api/members/:id/visits", "link /teams/:id", "page /wards/:id", "GET /api/public/:id"];
  for (const kept of [...labels, site.url("/api/members"), site.url("/api/public/grace")]) {
    expect(sent).toContain(`"${kept}"`);
  }
});

test("the server gets why a read missed and how long it took", async ({ site, server, newVisitor }) => {
  signIn(site, server, "ann");
  site.delay = 200;
  await visit(server, await device(newVisitor), ["/api/summary"]);
  await expect
    .poll(async () => (await server.call("/advice")).misses)
    .toMatchObject([{ label: "GET /api/summary", reason: "not_forecast", count: 1 }]);
  expect((await server.call("/advice")).misses[0].waitedMs).toBeGreaterThanOrEqual(190);
});

test("a wait counts from the call, though the app holds the thread after it", async ({ site, server, newVisitor }) => {
  signIn(site, server, "ann");
  site.delay = 200;
  const visitor = await device(newVisitor);
  await visitor.open();
  await visitor.page.evaluate(() => {
    const reply = fetch("/api/summary");
    for (const until = performance.now() + 150; performance.now() < until; );
    return reply.then((response) => response.json());
  });
  await synced(server, visitor.page, 1);
  await expect
    .poll(() => flush(visitor.page).then(async () => (await server.call("/advice")).misses[0]?.waitedMs))
    .toBeGreaterThanOrEqual(190);
});

test("a profile that failed is asked for again on the same page, unless it was refused", async ({ site, visitor }) => {
  const request = { method: "GET", url: site.url("/api/summary"), cookies: true };
  const actions = [
    { kind: "route", label: "page /" },
    { kind: "read", request },
  ];
  const replies = [
    { status: 403 },
    { status: 503 },
    { json: { version: 1, actions, cohort: [{ after: [0], next: 1, weight: 50_000 }] } },
  ];
  site.route("GET /relay/*", () => replies.shift());
  site.route("POST /relay/*", { json: {} });
  site.page({ options: { user: "ann", sync: { url: "/relay", token: "made-up" } } });
  await visitor.open();
  await expect.poll(() => replies.length).toBe(2);
  await visitor.quiet();
  expect(replies).toHaveLength(2);

  await visitor.open();
  await visitor.held();
  expect(urls(site.prefetches())).toEqual(["/api/summary"]);
});

test("a hostile profile cannot name another origin, a write or a sign-out", async ({ site, otherSite, visitor }) => {
  const elsewhere = new URL(otherSite.origin).host;
  const get = (url, more) => ({ method: "GET", url, cookies: true, ...more });
  const requests = [
    get(otherSite.url("/api/elsewhere")),
    get(`//${elsewhere}/api/relative`),
    get(`${site.origin}@${elsewhere}/api/user-info`),
    get(`/\\${elsewhere}/api/backslash`),
    get(site.url("/api/pay"), { method: "POST" }),
    get(site.url("/api/account"), { method: "DELETE" }),
    get(site.url("/api/graphql"), { method: "POST", body: '{"query":"mutation { pay }"}' }),
    get(site.url("/api/override"), { headers: [["X-HTTP-Method-Override", "DELETE"]] }),
    get(site.url("/api/logout")),
    get(`${site.origin}/api/x/../mail/7`),
    get(site.url("/api/mail/7")),
    get(site.url("/api/ignored")),
    get(site.url("/api/harmless")),
  ];
  const actions = [{ kind: "route", label: "page /" }, ...requests.map((request) => ({ kind: "read", request }))];
  const rows = requests.flatMap((_, index) =>
    ["start", "any", [0]].map((after) => ({ after, next: index + 1, weight: 50_000 })),
  );
  rows.push({ after: "start", next: 0, weight: 100_000 });
  otherSite.allow(site.origin, ["authorization"]);
  otherSite.route("GET /v1/*", { json: { version: 1, actions, cohort: rows, own: rows } });
  otherSite.route("POST /v1/*", { json: {} });
  const limits = { ignores: ["/api/ignored"], rules: [{ match: "/api/mail/**", prefetch: false }] };
  site.page({ options: { user: "ann", ...limits, sync: { url: otherSite.origin, token: "made-up" } } });

  await visitor.open();
  await visitor.held();
  await visitor.quiet();
  expect(urls(site.log)).toEqual(["/api/harmless"]);
  expect(urls(otherSite.log).filter((url) => !url.startsWith("/v1/"))).toEqual([]);
  expect(await visitor.page.evaluate(() => Forefetch.forecast().then((all) => all.length))).toBeLessThan(2);
});

test("the agent works in full while the server is down", async ({ site, server, visitor }) => {
  signIn(site, server, "ann");
  await server.stop();
  await visitor.teach(ROUTINE);
  expect(await waitedFor(site, visitor, ROUTINE)).toEqual([]);
});
