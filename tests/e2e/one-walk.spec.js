// One walk gives all the advice for a made-up app's origins, lifetimes, headers and router, or says why nothing helps.

import { expect, INSECURE_HOST, test } from "./support/index.js";
import { EAGER, openAdvice, prefetched } from "./support/routine.js";

const ROWS = [{ name: "bolt" }, { name: "nut" }, { name: "screw" }];
const NO_STORE = { json: ROWS, headers: { "cache-control": "no-store" } };
const SIGNED_IN = { headers: { authorization: "Bearer made-up" } };
const LISTS = ["orders", "customers", "invoices"];

async function suggestion({ visitor, page }) {
  await visitor.idle();
  return page.evaluate(() => Forefetch.suggest());
}

const adviceFor = async (visitor, code) => (await visitor.stats()).advice.filter((one) => one.code === code);
/** The same server under the name of another site. */
const abroad = (url) => url.replace("127.0.0.1", INSECURE_HOST);

test("an API on another site gets its origin and one lifetime in the same paste", async ({
  site,
  otherSite,
  visitor,
  page,
}) => {
  const api = abroad(otherSite.origin);
  otherSite.allow(site.origin, ["authorization"]);
  otherSite.route("/v1/*", NO_STORE);
  otherSite.route("/oauth2/token", { json: { access_token: "made-up-token-of-some-length", expires_in: 60 } });
  const read = async (...names) => {
    for (const name of names) await visitor.fetch(`${api}/v1/${name}`, SIGNED_IN);
  };
  await visitor.open();
  for (const name of [...LISTS, "acl"]) {
    await visitor.fetch(`${api}/oauth2/token`, { method: "POST", body: "grant_type=refresh_token&refresh_token=a" });
    await read(name);
  }
  // The evidence outlasts the page.
  await visitor.nextDay();
  await visitor.open();
  const options = await suggestion({ visitor, page });
  expect(options.origins).toEqual(["/", api]);
  expect(options.rules.filter(({ maxAgeSeconds }) => maxAgeSeconds)).toEqual([
    { match: `${api}/v1/**`, maxAgeSeconds: 30 },
  ]);
  expect(JSON.stringify(options)).not.toMatch(new RegExp(`${site.origin}|oauth2|readOnly|ignores`));

  // Of these, only the first was walked.
  const sensitive = ["acl", "users/7/permissions", "feature-flags", "users/me"];
  site.page({ options: { ...options, ...EAGER, headers: () => ({ authorization: "Bearer made-up" }) } });
  await visitor.teach(
    async () => {
      await read(...sensitive, "suppliers");
      await visitor.fetch("/api/news");
    },
    { days: 3 },
  );
  await visitor.open();
  await visitor.held(2);
  await visitor.quiet();
  expect(visitor.sites.flatMap(({ log }) => log.map(({ path }) => path))).toEqual(["/api/news", "/v1/suppliers"]);
  await read("suppliers");
  expect((await visitor.stats()).hits).toBe(1);
  expect(visitor.complaints()).toEqual([]);
});

test("an origin that is only watched is never learned, prefetched or synced", async ({ site, otherSite, visitor }) => {
  otherSite.allow(site.origin);
  otherSite.route("/far/*", { json: ROWS });
  site.route("POST /sync/*", { json: {} });
  site.page({ options: { ...EAGER, user: "ann", sync: { url: "/sync", token: "made-up" } } });
  const routine = async () => {
    await visitor.fetch(otherSite.url("/far/list?shelf=quince"));
    await visitor.fetch(otherSite.url("/far/search"), { method: "POST", body: "{}" });
    await visitor.fetch("/api/report");
    await visitor.idle();
  };
  await visitor.teach(routine, { days: 3 });
  const page = await visitor.open();
  await prefetched(visitor, site, "/api/report");
  await visitor.quiet();
  expect(otherSite.log).toEqual([]);
  await routine();
  expect(await adviceFor(visitor, "post_looks_like_read")).toHaveLength(1);
  expect(await page.evaluate(async () => JSON.stringify(await Forefetch.export()))).not.toMatch(/quince|\/far\//);
  const synced = async () => {
    await page.evaluate(() => Forefetch.flush());
    return `${site.requests("POST /sync/*").map(({ body }) => body)}`;
  };
  await expect.poll(synced).toContain("/api/report");
  expect(await synced()).not.toContain("/far/");
});

test("third parties and telemetry are not ticked, and a tick brings their rules", async ({
  site,
  otherSite,
  visitor,
  page,
}) => {
  otherSite.allow(site.origin);
  otherSite.route("/widget/*", NO_STORE);
  otherSite.route("/collect", { status: 204 });
  await visitor.open();
  for (const name of ["a", "b"]) {
    await visitor.fetch(otherSite.url("/collect"), { method: "POST", body: name });
    await visitor.fetch(abroad(otherSite.url("/widget/articles")));
  }
  expect(await suggestion({ visitor, page })).toEqual({ app: "test" });
  await openAdvice(page);
  await expect(page.getByRole("checkbox")).toHaveCount(2);
  await page.getByRole("checkbox", { name: INSECURE_HOST }).check();
  await expect(page.locator("#text-whole")).toContainText('/widget/articles", "maxAgeSeconds": 30');
});

test("an API's lifetime overrides neither the owner's rules nor a route's own headers", async ({
  site,
  visitor,
  page,
}) => {
  const own = { match: "/api/*", readOnly: true };
  site.page({ options: { rules: [own] } });
  site.route("/api/*", NO_STORE);
  site.route("/api/shop/prices", { json: ROWS, headers: { "cache-control": "max-age=5" } });
  await visitor.open();
  for (const name of [...LISTS, "prices"]) await visitor.fetch(`/api/shop/${name}`);
  const options = await suggestion({ visitor, page });
  expect(options.rules.filter(({ maxAgeSeconds }) => maxAgeSeconds !== 0)).toEqual([
    own,
    { match: "/api/shop/prices" },
    { match: "/api/**", maxAgeSeconds: 30 },
  ]);
  site.page({ options });
  await visitor.nextDay();
  await visitor.open();
  expect(await suggestion({ visitor, page })).toEqual(options);
  expect(visitor.complaints()).toEqual([]);
});

test("a paste holds no name of a tenant, a project or a repository", async ({ site, visitor, page }) => {
  site.route(/^\/(acme|api)\//, NO_STORE);
  await visitor.open();
  for (const name of LISTS) await visitor.fetch(`/acme/rest/${name}`);
  for (const path of ["projects/apollo/tasks", "repos/acme/storefront/issues"]) await visitor.fetch(`/api/${path}`);
  const { rules } = await suggestion({ visitor, page });
  const matches = rules.filter(({ maxAgeSeconds }) => maxAgeSeconds).map(({ match }) => match);
  expect(matches.sort()).toEqual(["/*/rest/**", "/api/projects/*/tasks", "/api/repos/*/*/issues"]);
});

test("a lone route about access, and a renewal by any name, get no rule", async ({ site, visitor, page }) => {
  site.route("/api/myPermissions", NO_STORE);
  site.route("/api/uusi", { json: { accessToken: "made-up-token-of-some-length", user: { id: "7", name: "Ann" } } });
  await visitor.open();
  for (const _ of "abc") {
    await Promise.all([visitor.fetch("/api/uusi", { method: "POST" }), visitor.fetch("/api/myPermissions")]);
  }
  expect(await suggestion({ visitor, page })).toEqual({ app: "test" });
  expect(await adviceFor(visitor, "no_store")).toHaveLength(1);
});

test("a header that is new on each call is ignored after one paste", async ({ site, visitor, page }) => {
  site.route("/api/*", { json: ROWS });
  const read = (name) => visitor.fetch(`/api/${name}`, { headers: { "x-call": crypto.randomUUID(), "x-shop": "7" } });
  await visitor.open();
  for (const name of ["orders", "stock", "orders"]) await read(name);
  const options = await suggestion({ visitor, page });
  expect(options).toEqual({ app: "test", ignoreHeaders: ["x-call"] });

  site.page({ options });
  await visitor.nextDay();
  await visitor.teach(() => read("orders"), { days: 3 });
  await visitor.open();
  await visitor.held();
  await read("orders");
  expect(await visitor.stats()).toMatchObject({ hits: 1, advice: [] });
});

test("a new header that proves something, is named in Vary or changes the answer is not ignored", async ({
  site,
  visitor,
  page,
}) => {
  site.route("/api/*", { json: ROWS });
  site.route("/api/varied", { json: ROWS, headers: { vary: "X-Varied" } });
  site.route("/api/chosen", ({ headers }) => ({ json: [...ROWS, { name: headers["x-chosen"] }] }));
  const names = { signed: ["x-signature", "x-sent-at"], once: ["idempotency-key"], varied: ["x-varied"] };
  await visitor.open();
  for (const call of "123") {
    for (const [path, headers] of Object.entries({ ...names, chosen: ["x-chosen"] }))
      await visitor.fetch(`/api/${path}`, { headers: Object.fromEntries(headers.map((name) => [name, call])) });
  }
  expect(await suggestion({ visitor, page })).toEqual({ app: "test" });
  const named = (await adviceFor(visitor, "needed_header")).map(({ message }) => message.split('"')[1]);
  expect(named.sort()).toEqual(["idempotency-key", "x-signature", "x-varied"]);
  expect(await adviceFor(visitor, "volatile_header")).toMatchObject([{ rule: 'ignoreHeaders: ["x-chosen"]' }]);
});

test("a router that prefetches for itself gets the one line, and no lifetimes", async ({ site, visitor, page }) => {
  for (const name of LISTS) site.route(`/${name}`, NO_STORE);
  await visitor.open();
  for (const name of LISTS) await visitor.fetch(`/${name}?_rsc=1x7`, { headers: { rsc: "1" } });
  expect(await suggestion({ visitor, page })).toEqual({ app: "test" });
  const { advice } = await visitor.stats();
  expect(advice).toMatchObject([{ code: "router_prefetch", message: expect.stringContaining("by its own rules") }]);
  await page.evaluate(`${advice[0].rule}; 0`);
  expect((await visitor.stats()).advice).toEqual([]);
});

test("a low gain names the cause of the most waiting", async ({ site, visitor }) => {
  await visitor.open();
  const quick = await Promise.all([1, 2, 3, 4].map((id) => visitor.fetch(`/api/quick/${id}`, { cache: "reload" })));
  // Slower than all of those together, however long a busy machine took over them.
  site.route("/api/slow/*", { json: ROWS, delay: quick.reduce((total, { ms }) => total + ms, 300) });
  await Promise.all([1, 2].map((id) => visitor.fetch(`/api/slow/${id}`, { headers: { range: "rows=0-9" } })));
  await visitor.idle();
  const message = expect.stringMatching(/^0 of 6 reads .* GET \/api\/slow\/:id\. The reason is range: /);
  expect((await visitor.stats()).advice).toMatchObject([{ code: "low_gain", message }]);
});

test("a 206 that was not asked for is a success, and gets advice", async ({ site, visitor, page }) => {
  site.route("/api/rows", { ...NO_STORE, status: 206, headers: { ...NO_STORE.headers, "content-range": "0-2/9" } });
  await visitor.open();
  await visitor.fetch("/api/rows");
  expect((await suggestion({ visitor, page })).rules).toEqual([{ match: "/api/rows", maxAgeSeconds: 30 }]);
});
