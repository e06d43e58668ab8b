// Each kind of advice appears, in the panel and in stats(), and what it says to paste cures the fault.

import { readFileSync } from "node:fs";
import { expect, INSECURE_HOST, test } from "./support/index.js";
import { openAdvice } from "./support/routine.js";
import { trapOnDemand } from "./support/trap.js";

const SEARCH = { method: "POST", headers: { "content-type": "application/json" }, body: '{"status":"open"}' };

/** Opens the panel, checks that it shows what stats() says, and returns that advice. */
async function adviceShown(page, code) {
  await openAdvice(page);
  const card = page.locator(`article[data-code=${code}]`);
  await expect(card).toBeVisible();
  const advice = (await page.evaluate(() => Forefetch.stats())).advice.find((one) => one.code === code);
  await expect(card).toContainText(advice.message);
  await expect(card.locator("pre")).toHaveText(advice.rule ? [advice.rule] : []);
  return advice;
}

/** Puts the panel's "All together" text after the tag, as the panel says to. */
async function paste({ site, page }, rest = {}) {
  const text = await page.locator("#text-whole").textContent();
  site.page({ ...rest, after: `<script>${text}</script>` });
  return text;
}

/** After a few mornings of the routine, its last call is answered early and no advice is left. */
async function expectCured(visitor, routine) {
  await visitor.nextDay();
  await visitor.teach(routine, { days: 3 });
  await visitor.open();
  await visitor.held();
  await routine();
  expect(await visitor.stats()).toMatchObject({ requests: 1, hits: 1, advice: [] });
  expect(visitor.sites.flatMap((site) => site.requests("/api/*"))).toHaveLength(1);
}

test("a POST that looks like a read and is no-store is cured in one round", async ({ site, visitor, page }) => {
  site.route("/api/shops/*", { json: [1, 2], headers: { "cache-control": "no-store" } });
  const routine = () => visitor.fetch("/api/shops/7/search", SEARCH);
  await visitor.open();
  await routine();
  await visitor.fetch("/api/orders/create", SEARCH);
  const rule = '{ match: "/api/shops/*/search", readOnly: true, maxAgeSeconds: 30 }';
  expect((await adviceShown(page, "post_looks_like_read")).rule).toBe(rule);
  expect((await adviceShown(page, "no_store")).rule).toBe(rule);

  // Advice is never applied by itself.
  await routine();
  expect(await visitor.stats()).toMatchObject({ requests: 0, advice: [{ count: 2 }, { count: 2 }] });

  expect((await paste({ site, page })).match(/"match":/g)).toHaveLength(1);
  await expectCured(visitor, routine);
});

test("a count that a screen asks in many ways is known by the one that it repeats", async ({ site, visitor, page }) => {
  site.route("/api/runs/count", { json: 4 });
  await visitor.open();
  for (const state of "abcdefghijklmnopqrsta") {
    await visitor.fetch("/api/runs/count", { ...SEARCH, body: JSON.stringify({ state }) });
  }
  expect((await adviceShown(page, "post_looks_like_read")).rule).toBe('{ match: "/api/runs/count", readOnly: true }');
});

test("the sync server is warned of the same POSTs that advice takes for reads", async ({
  site,
  otherSite,
  visitor,
  page,
}) => {
  otherSite.allow(site.origin, ["authorization"]);
  otherSite.route("POST /v1/*", { json: {} });
  site.page({ options: { user: "ann", sync: { url: otherSite.origin, token: "made-up" } } });
  site.route("/api/*", { json: [1, 2, 3] });
  site.route("/api/total", { json: 42 });
  await visitor.open();
  for (const name of ["search", "checkout", "track", "total", "total"]) await visitor.fetch(`/api/${name}`, SEARCH);
  const isRead = (code) => code === "post_looks_like_read";
  const advised = (await visitor.stats()).advice.filter(({ code }) => isRead(code));
  const labels = ["POST /api/search", "POST /api/total"];
  expect(advised.map(({ message }) => message.split(" behaves")[0]).sort()).toEqual(labels);

  const warned = async () => {
    await page.evaluate(() => Forefetch.flush());
    const counts = otherSite.requests("POST /v1/*").flatMap(({ body }) => JSON.parse(body).counts);
    return [...new Set(counts.filter(({ name }) => isRead(name)).map(({ label }) => label))].sort();
  };
  await expect.poll(warned).toEqual(labels);
});

test("a heartbeat that wastes prefetches", async ({ site, visitor, page }) => {
  site.route("/api/agents/*", { json: { ok: true } });
  const beats = async () => {
    for (const beat of [1, 2, 3]) await visitor.fetch("/api/agents/7/heartbeat", { method: "POST", body: `${beat}` });
  };
  // At the default budget, the first day's waste would stop the second day's prefetch.
  const attributes = { "max-waste": 3 };
  site.page({ attributes });
  await visitor.teach(["/api/report"], { days: 3 });
  await visitor.open();
  await visitor.held();
  await beats();
  const { rule, evidence } = await adviceShown(page, "costly_write");
  expect(rule).toBe('ignores: ["/api/agents/*/heartbeat"]');
  expect(evidence).toContain("It wasted 1 of the prefetches");

  await paste({ site, page }, { attributes });
  await visitor.nextDay();
  await visitor.open();
  await visitor.held();
  await beats();
  await visitor.fetch("/api/report");
  expect(await visitor.stats()).toMatchObject({ hits: 1, advice: [] });
});

test("a route refused for no-cache", async ({ site, visitor, page }) => {
  site.route("/api/report", { json: { total: 3 }, headers: { "cache-control": "no-cache" } });
  const routine = () => visitor.fetch("/api/report");
  await visitor.open();
  await routine();
  expect((await adviceShown(page, "no_cache")).message).toMatch(/^GET \/api\/report /);
  await paste({ site, page });
  await expectCured(visitor, routine);
});

test("a parameter that changes on every call", async ({ site, visitor, page }) => {
  const routine = () => visitor.fetch(`/api/report?region=north&stamp=0.${Math.random().toFixed(15).slice(2)}`);
  await visitor.open();
  await routine();
  await routine();
  const advice = await adviceShown(page, "volatile_param");
  expect(advice.rule).toBe('{ match: "/api/report", ignoreParams: ["stamp"] }');
  await paste({ site, page });
  await expectCured(visitor, routine);
});

test("a parameter that holds the present time is allowed for, never ignored", async ({ site, visitor, page }) => {
  const routine = () => visitor.fetch(`/api/report?until=${visitor.now()}`);
  await visitor.open();
  await routine();
  const advice = await adviceShown(page, "volatile_param");
  expect(advice.rule).toBe('{ match: "/api/report", timeToleranceSeconds: 60 }');
  await paste({ site, page });
  await expectCured(visitor, routine);
});

test("a bearer token missing at login", async ({ site, visitor, page }) => {
  const routine = () => visitor.fetch("/api/report", { headers: { authorization: "Bearer made-up" } });
  await visitor.teach(routine, { days: 3 });
  await visitor.open();
  const { message, rule } = await adviceShown(page, "missing_credentials");
  expect(message).toContain("authorization");
  expect(site.log).toEqual([]);
  site.page({ after: `<script>const getToken = async () => "made-up"; Forefetch.init({ ${rule} })</script>` });
  await expectCured(visitor, routine);
  expect(site.prefetches()[0].headers.authorization).toBe("Bearer made-up");
});

test("an origin that is not tracked", async ({ site, otherSite, visitor, page }) => {
  otherSite.allow(site.origin);
  const routine = () => visitor.fetch(otherSite.url("/api/report"));
  await visitor.open();
  await routine();
  expect((await adviceShown(page, "untracked_origin")).message).toContain(otherSite.origin);
  await paste({ site, page });
  await expectCured(visitor, routine);
});

test("a CSP that blocks wasm", async ({ site, visitor, page }) => {
  const policy = (extra = "") => ({ headers: { "content-security-policy": `script-src 'self' ${extra}` } });
  site.page(policy());
  await visitor.open();
  const advice = await adviceShown(page, "csp_wasm");
  await expect(page.locator(".status")).toContainText("Forefetch is off");
  for (const view of ["Requests", "Forecast", "Model", "Cache"]) {
    await page.getByRole("tab", { name: view }).click();
    await expect(page.getByRole("tabpanel")).toContainText(/No request|Nothing/);
  }
  site.page(policy(advice.rule));
  await expectCured(visitor, () => visitor.fetch("/api/report"));
});

test("a wasm that is elsewhere", async ({ site, visitor, page }) => {
  site.route("/forefetch/forefetch.wasm", { status: 404 });
  await visitor.open();
  const advice = await adviceShown(page, "wasm_missing");
  expect(advice.message).toContain("404");
  const [, name, url] = advice.rule.match(/^data-(.+)="(.+)"$/);
  const wasm = readFileSync(new URL("../../pkg/forefetch.wasm", import.meta.url));
  site.route(url, { body: wasm, headers: { "cache-control": "max-age=3600" } });
  site.page({ attributes: { [name]: url } });
  await expectCured(visitor, () => visitor.fetch("/api/report"));
});

test("a cookie that changes before the answer is used", async ({ visitor, page }) => {
  await visitor.teach(["/api/report"], { days: 3 });
  await visitor.open();
  await visitor.held();
  await page.evaluate(() => cookieStore.set("tenant", "south"));
  await visitor.fetch("/api/report");
  expect((await adviceShown(page, "cookie_changed")).message).toContain('"tenant"');
  // Ignoring this one would serve one tenant's data to another.
  await expect(page.getByRole("checkbox", { name: "tenant" })).not.toBeChecked();
  expect(await page.evaluate(() => Forefetch.suggest())).toEqual({ app: "test" });
});

test("several findings make one call that keeps the owner's rules and none of the visit's values", async ({
  site,
  otherSite,
  visitor,
  page,
}) => {
  otherSite.allow(site.origin);
  const rules = [
    { match: /^\/api\/mail/, prefetch: false },
    { match: "/api/**", ignoreParams: ["view"], priority: 2 },
  ];
  site.page({ options: { user: "made-up-user", origins: [site.origin, "https://files.example"], rules } });
  await visitor.open();
  await visitor.fetch(`/api/report?from=0.123456789012`);
  await visitor.fetch(`/api/report?to=0.210987654321`);
  await visitor.fetch(otherSite.url("/api/report"));
  await visitor.fetch("/api/mail/7");
  expect((await adviceShown(page, "not_json")).message).toContain("rules");
  expect((await page.locator("#text-whole").textContent()).split("\n")).toEqual([
    "Forefetch.init({",
    '  "app": "test",',
    `  "origins": ["/", "https://files.example", "${otherSite.origin}"],`,
    '  "rules": [',
    '    { "match": /^\\/api\\/mail/, "prefetch": false },',
    expect.stringMatching(
      /"match": ".api.report", "ignoreParams": ."view", ("from", "to"|"to", "from")., "priority": 2/,
    ),
    '    { "match": "/api/**", "ignoreParams": ["view"], "priority": 2 }',
    "  ]",
    "});",
  ]);
  const suggested = await page.evaluate(() => Forefetch.suggest());
  expect(Object.keys(suggested)).toEqual(["app", "origins", "rules"]);
  expect(suggested.rules[0]).toEqual({ match: "/api/mail/*", prefetch: false });
});

test.describe("faults with nothing to paste", () => {
  const KEPT = { rules: [{ match: "/api/**", reuse: true }] };
  const script = (source) => ({ options: KEPT, before: `<script>${source}</script>` });
  const faults = {
    indexeddb: script('IDBFactory.prototype.open = () => { throw new DOMException("no", "SecurityError") }'),
    indexeddb_newer: script('indexedDB.open("forefetch:test", 999)'),
    quota: script('Cache.prototype.put = async () => { throw new DOMException("full", "QuotaExceededError") }'),
    panic: script(`(${trapOnDemand})(); trapping = true`),
    sync: { options: { sync: { url: "/no.server" } } },
  };
  for (const [code, setup] of Object.entries(faults)) {
    test(code, async ({ site, visitor, page }) => {
      site.page(setup);
      site.route("/no.server/*", { status: 500 });
      await visitor.open();
      expect((await visitor.fetch("/api/report")).status).toBe(200);
      await page.evaluate(() => Forefetch.flush());
      await adviceShown(page, code);
    });
  }

  test("snapshot", async ({ site, visitor, page }) => {
    site.page(
      script(`const { put } = IDBObjectStore.prototype;
      IDBObjectStore.prototype.put = function (record, key) {
        return put.call(this, key.startsWith("snapshot") ? { ...record, data: record.data.slice(0, 20) } : record, key);
      }`),
    );
    await visitor.teach(["/api/report"], { days: 1 });
    await visitor.open();
    await adviceShown(page, "snapshot");
  });

  test("cache_storage", async ({ site, visitor, page }) => {
    site.page({ options: KEPT });
    await visitor.open(site.url().replace("127.0.0.1", INSECURE_HOST));
    await visitor.fetch("/api/report");
    expect((await adviceShown(page, "cache_storage")).message).toContain("https");
  });
});

test("a screen that makes many reads at once", async ({ site, visitor, page }) => {
  site.delay = 100;
  await visitor.open();
  await page.evaluate(() => Promise.all(Array.from({ length: 14 }, (_, tile) => fetch(`/api/tiles/${tile}`))));
  expect((await adviceShown(page, "many_at_once")).evidence).toMatch(/^6 of 14 /);
  await paste({ site, page });
  await visitor.open();
  expect(await page.evaluate(() => Forefetch.suggest())).toEqual({ app: "test", concurrency: 16 });
  expect((await visitor.stats()).advice).toEqual([]);
});
