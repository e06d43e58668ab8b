// The main job: a routine is learned, and served ahead at the next login.

import { expect, test } from "./support/index.js";

const ROUTINE = ["/api/summary", "/api/report?region=north", "/api/alerts"];
const waited = (replies) => replies.reduce((total, reply) => total + reply.ms, 0);

for (const client of ["fetch", "xhr"]) {
  test.describe(client, () => {
    test.use({ persistent: true });

    test(`five days of a routine make the next login instant, after a restart too, by ${client}`, async ({
      site,
      visitor,
    }) => {
      const run = async () => {
        const replies = [];
        for (const url of ROUTINE) replies.push(await visitor[client](url));
        return replies;
      };
      let first;
      site.delay = 500;
      await visitor.teach(
        async () => {
          const replies = await run();
          first ??= replies;
          site.delay = 20;
        },
        { days: 5 },
      );

      for (const restart of [false, true]) {
        if (restart) await visitor.restart();
        site.delay = 500;
        site.clearLog();
        await visitor.open();
        await visitor.held(3);
        const replies = await run();
        await visitor.quiet();

        expect(replies.map((reply) => reply.json.url)).toEqual(ROUTINE);
        expect(site.log.map((entry) => entry.url).sort()).toEqual(ROUTINE.toSorted());
        expect(site.realCalls()).toEqual([]);
        expect(waited(replies)).toBeLessThan(waited(first) / 5);
        expect(await visitor.stats()).toMatchObject({ requests: 3, hits: 3, prefetches: 3, wasted: 0 });
        await visitor.nextDay();
      }
      expect(visitor.complaints()).toEqual([]);
    });
  });
}

test("entries survive navigation in a multi-page app @firefox", async ({ site, visitor }) => {
  const routine = async () => {
    await visitor.fetch("/api/menu");
    await visitor.open("/reports");
    return visitor.fetch("/api/report");
  };
  await visitor.teach(routine);
  await visitor.open();
  await visitor.held(2);
  await visitor.idle();
  const [prefetch] = site.prefetches("/api/report");

  expect((await routine()).json.serial).toBe(prefetch.serial);
  await visitor.quiet();
  expect(site.requests("/api/report")).toHaveLength(1);
});

test("a prefetch answers one request, and expires", async ({ site, visitor }) => {
  await visitor.teach(["/api/a", "/api/b"]);
  await visitor.open();
  await visitor.held(2);
  await visitor.fetch("/api/a");
  expect(site.realCalls()).toEqual([]);
  await visitor.fetch("/api/a");
  expect(site.realCalls("/api/a")).toHaveLength(1);

  const [old] = site.prefetches("/api/b");
  await visitor.advance(61_000);
  expect((await visitor.fetch("/api/b")).json.serial).toBeGreaterThan(old.serial);
});

test("maxEntries keeps the likeliest", async ({ site, visitor }) => {
  // With shaping, what would find no room is not even sent.
  site.page({ options: { maxEntries: 1, maxWaste: 1, shaping: false } });
  const routine = async (_, day) => {
    await visitor.fetch("/api/always");
    if (day % 2) await visitor.fetch("/api/sometimes");
  };
  await visitor.teach(routine, { days: 6 });
  await visitor.open();
  await visitor.held(1);
  await visitor.idle();

  expect(site.prefetches("/api/sometimes").length).toBeGreaterThan(0);
  expect((await visitor.stats()).cacheEntries).toBe(1);
  await visitor.fetch("/api/always");
  expect(site.realCalls()).toEqual([]);
});

test("observe mode reports what it would have saved, and sends nothing", async ({ site, visitor }) => {
  site.page({ options: { mode: "observe" } });
  site.delay = 60;
  await visitor.teach(ROUTINE);
  await visitor.open();
  await visitor.held(3);
  await visitor.advance(1000);
  for (const url of ROUTINE) await visitor.fetch(url);

  expect(site.log.map(({ url, prefetch }) => [url, prefetch])).toEqual(ROUTINE.map((url) => [url, false]));
  const { hits, savedMs } = await visitor.stats();
  expect(hits).toBe(3);
  expect(savedMs).toBeGreaterThanOrEqual(150);
});

test("export() lists visits and actions, and clear() forgets them in every tab", async ({ site, visitor }) => {
  site.page({ options: { user: "42", project: "bank" } });
  await visitor.teach(["/api/a"], { days: 3 });
  const page = await visitor.open();
  await visitor.held();
  const other = await visitor.open("/other", await visitor.newTab());
  const exported = await page.evaluate(() => Forefetch.export());
  expect(exported).toMatchObject({ format: "forefetch-export", version: 1, app: "test", project: "bank", user: "42" });
  expect(exported.visits).toHaveLength(4);
  const reads = exported.actions.filter((action) => action.kind === "read");
  expect(reads.map((read) => read.url)).toEqual(Array(3).fill(site.url("/api/a")));

  await page.evaluate(() => Forefetch.clear());
  await expect.poll(() => other.evaluate(() => Forefetch.forecast())).toEqual([]);
  await other.close();
  await visitor.nextDay();
  await visitor.open();
  expect(await page.evaluate(() => Forefetch.forecast())).toEqual([]);
  expect(JSON.stringify(await page.evaluate(() => Forefetch.export()))).not.toContain("/api/a");
});
