// What prefetching costs the server, and the app's own calls.

import { setTimeout as sleep } from "node:timers/promises";
import { expect, test } from "./support/index.js";

const names = (count) => Array.from({ length: count }, (_, index) => `/api/tile?n=${index * 7}`);
const fetchAll = (urls) => (page) =>
  page.evaluate((urls) => Promise.all(urls.map((url) => fetch(url).then((reply) => reply.text()))), urls);

/** Answers /api/ after `delay`, one request at a time if `serial`, and tells the most prefetches it had at once. */
function gauge(site, { delay, serial }) {
  const seen = { now: 0, most: 0 };
  let line = Promise.resolve();
  site.route("/api/*", async ({ prefetch }) => {
    seen.now += prefetch;
    seen.most = Math.max(seen.most, seen.now);
    line = serial ? line.then(() => sleep(delay)) : sleep(delay);
    await line;
    seen.now -= prefetch;
    return { json: {} };
  });
  return seen;
}

/**
 * Teaches `urls` with nothing sent ahead, then serves `page`. A busy machine answers prefetches one after another,
 * from which Forefetch would rightly learn to send one at a time.
 */
async function teachWithoutPrefetching({ site, visitor }, urls, page) {
  const saveData = '<script>Object.defineProperty(navigator.connection, "saveData", { value: true })</script>';
  site.page({ ...page, before: saveData + (page.before ?? "") });
  await visitor.teach(fetchAll(urls), { days: 3 });
  site.page(page);
}

test("of 50 candidates, two go at once and the budget holds", async ({ site, visitor }) => {
  await teachWithoutPrefetching({ site, visitor }, names(50), { options: { concurrency: 2 } });
  // The first replies are kept back, so that the second request finds the first open and a third has time to come.
  let most = 0;
  const release = site.hold("/api/*", () => {
    most = Math.max(most, site.inFlight);
    return { json: {}, delay: 20 };
  });
  await visitor.open();
  await expect.poll(() => site.prefetches().length).toBeGreaterThanOrEqual(2);
  await visitor.quiet();
  expect(site.prefetches()).toHaveLength(2);
  release();
  await visitor.held(6);
  await visitor.quiet();
  expect(most).toBe(2);
  // Nothing is asked for on this visit, so each one is waste, against 150 reads.
  expect(site.prefetches().length).toBeLessThanOrEqual(0.25 * 150);
});

for (const [protocol, origins, lanes] of [
  ["http/1.1", undefined, 4],
  ["h2", undefined, 8],
  ["h2", ["https://api.example"], 4],
]) {
  test(`${lanes} go at once by default over ${protocol}${origins ? " with another origin" : ""}`, async ({
    site,
    visitor,
  }) => {
    // The test server speaks only HTTP/1.1, so the page counts the calls that the browser is given.
    const before = `<script>
      Object.defineProperty(PerformanceResourceTiming.prototype, "nextHopProtocol", { value: "${protocol}" });
      const seen = (globalThis.seen = { now: 0, most: 0 });
      const send = fetch;
      fetch = (url, init) => {
        const count = init?.priority === "low" ? 1 : 0;
        seen.most = Math.max(seen.most, (seen.now += count));
        return send(url, init).finally(() => (seen.now -= count));
      };
    </script>`;
    const options = { origins: origins && [site.origin, ...origins] };
    await teachWithoutPrefetching({ site, visitor }, names(12), { before, options });
    const release = site.hold("/api/*");
    const page = await visitor.open();
    await expect.poll(() => page.evaluate(() => seen.now)).toBe(lanes);
    release();
    await visitor.held(lanes + 1);
    expect(await page.evaluate(() => seen.most)).toBe(lanes);
  });
}

test("a server that takes one request at a time is sent one prefetch at a time", async ({ site, visitor }) => {
  const urls = names(4);
  // Slow enough that its queue stands out from a busy machine's own delays.
  const seen = gauge(site, { delay: 300, serial: true });
  await visitor.teach(async () => {
    await visitor.idle();
    for (const url of urls) await visitor.fetch(url);
  });
  // The server is still at work on what the last page sent as it was left.
  await expect.poll(() => seen.now).toBe(0);
  seen.most = 0;
  await visitor.open();
  await expect.poll(() => site.log.length, { intervals: [5] }).toBeGreaterThan(0);
  await visitor.fetch("/api/urgent");
  await visitor.held(2);
  expect(seen.most).toBe(1);
});

test("a queued request is sent at once, and one in flight is joined", async ({ site, visitor }) => {
  site.page({ options: { concurrency: 1 } });
  await visitor.teach(["/api/a", "/api/b"]);
  let release;
  const released = new Promise((resolve) => {
    release = resolve;
  });
  site.route("/api/*", async ({ prefetch }) => (prefetch ? released : { json: "real" }));
  const page = await visitor.open();
  await expect.poll(() => site.log.length, { intervals: [5] }).toBe(1);
  const flying = site.log[0].url;
  const queued = flying === "/api/a" ? "/api/b" : "/api/a";
  await page.evaluate((url) => {
    globalThis.joined = fetch(url).then((reply) => reply.json());
  }, flying);
  expect((await visitor.fetch(queued)).json).toBe("real");
  release({ json: "prefetched" });
  expect(await page.evaluate(() => joined)).toBe("prefetched");
  expect(site.log.map((entry) => entry.url)).toEqual([flying, queued]);
});

test("a call does not wait for ever on a prefetch that hangs", async ({ site, visitor }) => {
  await visitor.teach(["/api/a"]);
  site.route("/api/a", ({ prefetch }) => (prefetch ? undefined : { json: "real" }));
  await visitor.open();
  await expect.poll(() => site.log.length).toBe(1);
  expect((await visitor.fetch("/api/a")).json).toBe("real");
});

test("two tabs make one prefetch, which either can use @firefox", async ({ site, visitor }) => {
  await visitor.teach(["/api/a"]);
  await visitor.open();
  await visitor.held();
  await visitor.idle();
  const other = await visitor.open("/", await visitor.newTab());
  await visitor.quiet(other);
  await visitor.fetch("/api/a", undefined, other);
  expect(site.log.map((entry) => entry.prefetch)).toEqual([true]);
});

test("for a user who clicks at random, waste stays under maxWaste", async ({ site, visitor }) => {
  let seed = 7;
  const random = (below) => {
    seed = (seed * 48271) % 2147483647;
    return seed % below;
  };
  const totals = { requests: 0, prefetches: 0, hits: 0 };
  site.page({ options: { maxWaste: 0.1 }, body: "<button>Next</button>" });
  const wander = async (page) => {
    for (let step = 0; step < 25; step++) {
      await page.evaluate(() => document.querySelector("button").click());
      await visitor.fetch(`/api/item?n=${random(12) * 13}`);
      await visitor.advance(random(2) * 70_000);
    }
    const stats = await visitor.stats();
    for (const name of Object.keys(totals)) totals[name] += stats[name];
  };
  await visitor.teach(wander);
  expect(totals.prefetches).toBeGreaterThan(0);
  expect(totals.prefetches - totals.hits).toBeLessThanOrEqual(0.11 * totals.requests);
});

test("a learned URL that starts to return 404 is no longer prefetched", async ({ site, visitor }) => {
  const routine = ["/api/gone", "/api/fine"];
  await visitor.teach(routine);
  site.route("/api/gone", { status: 404 });
  await visitor.teach(routine, { days: 2 });
  await visitor.open();
  await visitor.held();
  await visitor.quiet();
  expect(site.log.map((entry) => entry.url)).toEqual(["/api/fine"]);
});
