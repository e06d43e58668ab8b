// What the cache holds and for how long, seen in Cache Storage, at the server and in stats().

import { expect, HOUR, MINUTE, test } from "./support/index.js";

const NO_PREFETCH = { minProbability: 1 };
const REUSE = [{ match: "/api/**", reuse: true }];

/** Runs in the page: the text of everything in Cache Storage. */
async function readStorage() {
  await Forefetch.flush();
  const responses = await (await caches.open("forefetch:test")).matchAll();
  return Promise.all(responses.map((response) => response.text()));
}

/** Runs in the page before the tag. Follows every write and deletion, so that no passing excess goes unseen. */
function watchStorage() {
  const sizes = new Map();
  const { put, delete: remove } = Cache.prototype;
  globalThis.peakBytes = 0;
  Cache.prototype.put = async function (key, response) {
    sizes.set(key, (await response.clone().arrayBuffer()).byteLength);
    const total = [...sizes.values()].reduce((sum, size) => sum + size);
    globalThis.peakBytes = Math.max(globalThis.peakBytes, total);
    return put.call(this, key, response);
  };
  Cache.prototype.delete = function (key) {
    return remove.call(this, key).finally(() => sizes.delete(key));
  };
}

/** Made-up text of this length. Texts of different seeds are not alike. */
function filler(seed, length) {
  let state = seed + 1;
  const word = () => {
    state = (state * 48_271) % 2_147_483_647;
    return state % 9973;
  };
  return Array.from({ length: length / 3 }, word)
    .join(" ")
    .slice(0, length);
}

/** Fetches under a `reuse` rule, and waits until the response has been kept or turned down. */
async function read(visitor, url) {
  const reply = await visitor.fetch(url);
  await visitor.idle();
  return reply;
}

/** Answers with an ETag, and with 304 while `resource.version` is what the client has. */
function versioned(site, path, headers = {}, delay = 0) {
  const resource = { version: 1 };
  site.route(path, (entry) => {
    const all = { ...headers, etag: `"v${resource.version}"` };
    entry.status = entry.headers["if-none-match"] === all.etag ? 304 : 200;
    return entry.status === 304
      ? { status: 304, headers: all }
      : { headers: all, delay, body: `edition ${resource.version}` };
  });
  return resource;
}

const exchanges = (entries) => entries.map(({ headers, status }) => [headers["if-none-match"], status]);
const editions = async (page) => (await page.evaluate(readStorage)).filter((text) => text.startsWith("edition"));

test.afterEach(({ visitor }) => expect(visitor.complaints()).toEqual([]));

test.describe("limits", () => {
  test("Cache Storage never holds more than maxBytes", async ({ site, visitor, page }) => {
    const maxBytes = 100_000;
    const body = (item) => filler(item, item === 7 ? 120_000 : 9000 + ((item * 7919) % 25_000));
    site.page({ options: { maxBytes, rules: REUSE }, before: `<script>(${watchStorage})()</script>` });
    site.route("/api/items", ({ query }) => ({ body: body(Number(query.n)), headers: { etag: `"${query.n}"` } }));
    await visitor.open();
    for (let round = 0; round < 8; round++) {
      const items = [0, 1, 2, 3, 4].map((index) => (round * 3 + index) % 16);
      const replies = await Promise.all(items.map((item) => visitor.fetch(`/api/items?n=${item}`)));
      expect(replies.map(({ text }) => text)).toEqual(items.map(body));
      await visitor.idle();
      const stored = (await page.evaluate(readStorage)).join("").length;
      expect(stored).toBeLessThanOrEqual(maxBytes);
      // A write turns entries into echoes, whose bodies count too.
      if (round % 3 === 2) await visitor.fetch("/api/save", { method: "POST" });
    }
    const peak = await page.evaluate(() => peakBytes);
    expect(peak).toBeGreaterThan(0.8 * maxBytes);
    expect(peak).toBeLessThanOrEqual(maxBytes);
    expect((await visitor.decisions()).map(({ reason }) => reason)).toContain("evicted");
    expect((await visitor.stats()).hits).toBeGreaterThan(0);
  });

  test("twelve URLs hold one copy of their body, which outlives any of them", async ({ site, visitor, page }) => {
    const body = filler(1, 50_000);
    const urls = Array.from({ length: 12 }, (_, index) => `/api/copy?n=${index}`);
    const copies = async () => (await page.evaluate(readStorage)).filter((text) => text === body).length;
    const rules = [{ match: "/api/other", reuse: true, priority: 1000 }, ...REUSE];
    // Shaping would clear room ahead of need, and so evict more than one at a time.
    site.page({ options: { maxBytes: 60_000, maxEntries: 12, shaping: false, ...NO_PREFETCH, rules } });
    site.route("/api/copy", { body });
    await visitor.open();
    for (const url of urls) await visitor.fetch(url);
    await visitor.held(12);
    expect(await copies()).toBe(1);
    expect((await visitor.stats()).cacheBytes).toBeLessThan(51_000);

    for (let others = 1; others < 12; others++) {
      await visitor.fetch(`/api/other?n=${others}`);
      const evicted = async () => (await visitor.decisions()).filter(({ reason }) => reason === "evicted").length;
      await expect.poll(evicted).toBe(others);
      expect(await copies()).toBe(1);
    }
    // A new page has nothing in memory, so the last of the twelve is read from Cache Storage.
    const gone = (await visitor.decisions()).filter(({ reason }) => reason === "evicted").map(({ url }) => url);
    const [last] = urls.filter((url) => !gone.includes(site.url(url)));
    await visitor.open("/next");
    site.clearLog();
    expect((await visitor.fetch(last)).text).toBe(body);
    expect(site.realCalls()).toEqual([]);

    await page.evaluate(() => Forefetch.invalidate());
    await expect.poll(copies).toBe(0);
  });
});

test.describe("shaping", () => {
  test("a segment grows before its usual hour", async ({ site, visitor }) => {
    const rules = [{ match: "/api/ledger/*", segment: "ledger" }];
    site.page({ options: { maxBytes: 1_000_000, shaping: true, rules } });
    await visitor.teach(
      async () => {
        await visitor.fetch("/api/mail");
        await visitor.advance(3 * HOUR);
        await visitor.fetch("/api/mail");
        await visitor.advance(HOUR);
        for (const name of ["cash", "stock", "debts", "tax", "wages", "rent"])
          await visitor.fetch(`/api/ledger/${name}`);
      },
      { days: 3 },
    );
    const ledger = async () => (await visitor.stats()).segments.find(({ routes }) => routes.includes("ledger"));
    await visitor.open();
    await visitor.advance(3 * HOUR - 5 * MINUTE);
    const atNoon = await ledger();
    await visitor.advance(HOUR);
    const justBefore = await ledger();
    expect(atNoon.targetBytes).toBeLessThan(400_000);
    expect(justBefore.targetBytes).toBeGreaterThan(600_000);
    expect(justBefore.bytes).toBe(0);
  });

  test("routes with near-duplicate bodies share a segment and keep their own bodies", async ({ site, visitor }) => {
    site.page({ options: { shaping: true, rules: REUSE } });
    const bodies = { draft: `draft ${filler(1, 8000)}`, final: `final ${filler(1, 8000)}`, mail: filler(2, 8000) };
    site.route("/api/*", ({ path }) => ({ body: bodies[path.split("/").pop()] }));
    await visitor.open();
    for (const name of Object.keys(bodies)) await visitor.fetch(`/api/${name}`);
    await visitor.held(3);
    const segments = (await visitor.stats()).segments.map(({ routes }) =>
      routes.map((route) => route.split("/").pop()),
    );
    expect(segments.map((names) => names.sort()).sort()).toEqual([["draft", "final"], ["mail"]]);
    for (const [name, body] of Object.entries(bodies)) expect((await visitor.fetch(`/api/${name}`)).text).toBe(body);
    expect((await visitor.stats()).hits).toBe(3);
  });
});

test.describe("affinity", () => {
  const READS = { "/api/often": 9, "/api/sometimes": 3, "/api/seldom": 0 };

  /** Earns the scores, then holds a new response for each. */
  async function holdThreeTiers(visitor) {
    await visitor.open();
    for (const [url, times] of Object.entries(READS)) for (let time = 0; time < times; time++) await visitor.fetch(url);
    await visitor.idle();
    await visitor.page.evaluate(() => Forefetch.invalidate());
    for (const url of Object.keys(READS)) await visitor.fetch(url);
    await visitor.held(3);
  }

  test("the tiers live for a quarter, a half and all of the lifetime", async ({ site, visitor }) => {
    site.page({ options: { affinity: true, maxAgeSeconds: 400, ...NO_PREFETCH, rules: REUSE } });
    await holdThreeTiers(visitor);
    expect((await visitor.stats()).affinity).toMatchObject({ high: 1, medium: 1, low: 1 });
    let age = 0;
    for (const [url, lifetime] of [
      ["/api/often", 100],
      ["/api/sometimes", 200],
      ["/api/seldom", 400],
    ]) {
      await visitor.advance((lifetime - 25 - age) * 1000);
      site.clearLog();
      await visitor.fetch(url);
      expect(site.requests(url), `${url} is still held`).toHaveLength(0);
      await visitor.advance(25_000);
      await visitor.fetch(url);
      expect(site.realCalls(url), `${url} has expired`).toHaveLength(1);
      age = lifetime;
    }
  });

  test("the high tier is refreshed ahead of need", async ({ site, visitor }) => {
    site.page({ options: { affinity: true, maxAgeSeconds: 960, maxWaste: 1, rules: REUSE } });
    await holdThreeTiers(visitor);
    const before = (await visitor.fetch("/api/often")).json.serial;
    await visitor.advance(200_000);
    expect((await visitor.fetch("/api/often")).json.serial).toBe(before);
    // Into the last tenth of its 240 seconds.
    await visitor.advance(16_000);
    await visitor.page.evaluate(() => Forefetch.track("export"));
    const refreshed = async () => (await visitor.decisions()).filter(({ reason }) => reason === "refresh_ahead");
    await expect.poll(refreshed).toMatchObject([{ url: site.url("/api/often") }]);
    await visitor.idle();
    site.clearLog();
    expect((await visitor.fetch("/api/often")).json.serial).toBeGreaterThan(before);
    expect(site.realCalls()).toEqual([]);
  });
});

test.describe("echoes", () => {
  /** Leaves the report prefetched and held, on the morning after it was taught. */
  async function holdReport(visitor, url = "/api/report", init = undefined) {
    await visitor.teach(() => visitor.fetch(url, init));
    await visitor.open();
    await visitor.held();
  }

  async function writeAndRefill(visitor) {
    const { prefetches } = await visitor.stats();
    await visitor.page.evaluate(() => Forefetch.invalidate());
    await expect.poll(async () => (await visitor.stats()).prefetches).toBeGreaterThan(prefetches);
    await visitor.held();
  }

  test("a 304 revives the body @firefox", async ({ site, visitor }) => {
    versioned(site, "/api/report");
    await holdReport(visitor);
    await writeAndRefill(visitor);
    expect(await visitor.fetch("/api/report")).toMatchObject({ status: 200, text: "edition 1" });
    expect(exchanges(site.prefetches())).toEqual([
      [undefined, 200],
      ['"v1"', 304],
    ]);
    expect(site.realCalls()).toEqual([]);
  });

  test("a changed body replaces it", async ({ site, visitor, page }) => {
    const report = versioned(site, "/api/report");
    await holdReport(visitor);
    report.version = 2;
    await writeAndRefill(visitor);
    expect(await editions(page)).toEqual(["edition 2"]);
    expect((await visitor.stats()).echoes).toMatchObject({ changed: 1, revivable: 0 });
    expect((await visitor.fetch("/api/report")).text).toBe("edition 2");
    expect(exchanges(site.requests())).toEqual([
      [undefined, 200],
      ['"v1"', 200],
    ]);
  });

  for (const [cause, end] of Object.entries({
    expiry: (visitor) => visitor.advance(2 * MINUTE),
    "a write": (visitor) => visitor.fetch("/api/save", { method: "POST" }),
    "another tab's write": async (visitor) =>
      visitor.fetch("/api/save", { method: "POST" }, await visitor.open("/other", await visitor.newTab())),
  })) {
    test(`the echo left by ${cause} is never served unvalidated`, async ({ site, visitor, page }) => {
      site.page({ options: { ...NO_PREFETCH, rules: REUSE } });
      const report = versioned(site, "/api/report");
      await visitor.open();
      await read(visitor, "/api/report");
      await visitor.fetch("/api/report");
      expect(site.requests()).toHaveLength(1);
      await end(visitor);
      report.version = 2;
      expect(await editions(page)).toEqual(["edition 1"]);
      expect((await visitor.fetch("/api/report")).text).toBe("edition 2");
    });
  }

  test("an echo's body is deleted after echoSeconds, and at logout", async ({ site, visitor, page }) => {
    site.page({ options: { user: "ada", echoSeconds: 600, ...NO_PREFETCH, rules: REUSE } });
    versioned(site, "/api/report");
    await visitor.open();
    const later = async () => {
      await visitor.advance(10 * MINUTE);
      await visitor.fetch("/api/anything");
    };
    for (const end of [later, () => page.evaluate(() => Forefetch.logout())]) {
      await read(visitor, "/api/report");
      await page.evaluate(() => Forefetch.invalidate());
      expect(await visitor.stats()).toMatchObject({ cacheEntries: 0, echoes: { revivable: 1 } });
      expect(await editions(page)).toEqual(["edition 1"]);
      await end();
      await expect.poll(() => editions(page), { message: `after ${end}` }).toEqual([]);
    }
  });

  test("no conditional header goes to another origin", async ({ site, otherSite, visitor }) => {
    site.page({ options: { origins: [site.origin, otherSite.origin] } });
    otherSite.allow(site.origin);
    versioned(otherSite, "/api/report", { "access-control-expose-headers": "etag" });
    await holdReport(visitor, otherSite.url("/api/report"));
    await writeAndRefill(visitor);
    expect((await visitor.fetch(otherSite.url("/api/report"))).text).toBe("edition 1");
    expect(exchanges(otherSite.requests())).toEqual([
      [undefined, 200],
      [undefined, 200],
    ]);
    expect(await visitor.stats()).toMatchObject({ hits: 1, echoes: { revivable: 0 } });
  });

  test("a POST read leaves only its hash", async ({ site, visitor }) => {
    site.page({ options: { rules: [{ match: "/api/search", readOnly: true }] } });
    versioned(site, "/api/search");
    await holdReport(visitor, "/api/search", { method: "POST", body: "{}" });
    await writeAndRefill(visitor);
    expect(exchanges(site.prefetches())).toEqual([
      [undefined, 200],
      [undefined, 200],
    ]);
    expect((await visitor.stats()).echoes).toMatchObject({ unchanged: 1, revivable: 0 });
  });

  test("a template that keeps changing gets a shorter lifetime", async ({ site, visitor }) => {
    site.page({ options: { affinity: false, maxAgeSeconds: 200, ...NO_PREFETCH, rules: REUSE } });
    site.route("/api/steady", { body: "steady" });
    await visitor.open();
    const both = async () => {
      for (const url of ["/api/prices", "/api/steady"]) await read(visitor, url);
    };
    for (let round = 0; round < 5; round++) {
      await visitor.advance(201_000);
      await both();
    }
    const [[route, seconds], ...others] = (await visitor.stats()).echoes.volatile;
    expect([route, others]).toEqual([expect.stringContaining("/api/prices"), []]);
    expect(seconds).toBeGreaterThan(100);
    expect(seconds).toBeLessThan(130);
    site.clearLog();
    await visitor.advance(150_000);
    await both();
    expect(site.requests().map(({ path }) => path)).toEqual(["/api/prices"]);
  });

  for (const [version, status] of [
    [1, 304],
    [2, 200],
  ]) {
    test(`a no-cache route is prefetched, then revalidated when asked for: ${status}`, async ({ site, visitor }) => {
      const report = versioned(site, "/api/report", { "cache-control": "no-cache" }, 500);
      await holdReport(visitor);
      report.version = version;
      expect(await visitor.fetch("/api/report")).toMatchObject({ status: 200, text: `edition ${version}` });
      expect(site.prefetches()).toHaveLength(1);
      expect(exchanges(site.realCalls())).toEqual([['"v1"', status]]);
      expect(await visitor.decisions()).toContainEqual(expect.objectContaining({ kind: "hit", reason: "revalidated" }));
    });
  }
});

test.describe("pick()", () => {
  const customer = (id) => ({ name: `Name ${id}`, status: "open", notes: `long notes ${id}`, city: `City ${id}` });
  const pick = (page, id, names) =>
    page.evaluate(([url, names]) => Forefetch.pick(url, names), [`/api/customers/${id}`, names]);
  const list = async (visitor) => (await visitor.stats()).propertyLists[0];
  const storedFor = async (page, id) =>
    (await page.evaluate(readStorage)).filter((text) => text.includes(`"Name ${id}"`)).map((text) => JSON.parse(text));

  test.beforeEach(({ site }) =>
    site.route("/api/customers/*", ({ path }) => ({ json: customer(path.split("/").pop()) })),
  );

  test("goes from learning to stable to relearning", async ({ site, visitor, page }) => {
    site.page({ options: { ...NO_PREFETCH, rules: REUSE } });
    await visitor.open();
    for (let turn = 0; turn < 35; turn++) await pick(page, 1, ["name", "status"]);
    expect(await list(visitor)).toMatchObject({ state: "learning", device: "desktop", properties: [] });
    await expect.poll(() => storedFor(page, 1)).toEqual([customer(1)]);

    await pick(page, 1, ["name"]);
    expect(await list(visitor)).toMatchObject({ state: "stable", properties: ["name", "status"], missRatio: 0 });
    await pick(page, 2, ["name"]);
    await expect.poll(() => storedFor(page, 2)).toEqual([{ name: "Name 2", status: "open" }]);
    expect(await pick(page, 2, ["status"])).toEqual({ status: "open" });
    expect(site.requests("/api/customers/2")).toHaveLength(1);
    expect(await pick(page, 2, ["name", "city"])).toEqual({ name: "Name 2", city: "City 2" });
    expect(site.requests("/api/customers/2")).toHaveLength(2);

    for (let turn = 0; turn < 9; turn++) expect(await pick(page, 2, ["city"])).toEqual({ city: "City 2" });
    expect(await list(visitor)).toMatchObject({ state: "relearning" });
    await pick(page, 3, ["city"]);
    await expect.poll(() => storedFor(page, 3)).toEqual([customer(3)]);
  });

  test("a seeded list trims prefetches too, and fetch and XHR still get whole bodies", async ({
    site,
    visitor,
    page,
  }) => {
    site.page({ options: { rules: [{ match: "/api/customers/*", properties: ["name"] }] } });
    await visitor.teach(() => pick(page, 1, ["name"]));
    await visitor.open();
    await visitor.held();
    expect(await storedFor(page, 1)).toEqual([{ name: "Name 1" }]);
    expect(await pick(page, 1, ["name"])).toEqual({ name: "Name 1" });
    expect(site.realCalls()).toEqual([]);
    for (const client of ["fetch", "xhr"]) {
      await visitor.nextDay();
      await visitor.open();
      await visitor.held();
      const reply = await visitor[client]("/api/customers/1", { headers: { accept: "application/json" } });
      expect(reply.json).toEqual(customer(1));
    }
  });
});
