// What stats() says was saved and wasted.

import { expect, test } from "./support/index.js";
import { EAGER } from "./support/routine.js";

const URLS = ["/api/a", "/api/b", "/api/c"];

/** Runs in the page. Time for which a busy machine holds the thread is left out of a prefetch's latency. */
function countStalls() {
  let last = performance.now();
  globalThis.stalledMs = 0;
  setInterval(() => {
    const gap = performance.now() - last;
    last += gap;
    if (gap >= 100) globalThis.stalledMs += gap;
  }, 10);
}

for (const [name, routine, total] of [
  ["side by side are waited for once", (urls) => Promise.all(urls.map((url) => fetch(url))).then(() => {}), Math.max],
  [
    "one after another add up",
    (urls) => urls.reduce((last, url) => last.then(() => fetch(url)).then((reply) => reply.text()), Promise.resolve()),
    (...each) => each.reduce((sum, ms) => sum + ms),
  ],
]) {
  test(`hits ${name}`, async ({ site, visitor }) => {
    site.page({ options: EAGER, before: `<script>(${countStalls})()</script>` });
    site.delay = 200;
    await visitor.teach((page) => page.evaluate(routine, URLS));
    const page = await visitor.open();
    await visitor.held(3);
    await page.evaluate(routine, URLS);
    await expect.poll(async () => (await visitor.stats()).hits).toBe(3);
    const each = (await visitor.decisions()).filter(({ kind }) => kind === "hit").map(({ savedMs }) => savedMs);
    expect(Math.min(...each)).toBeGreaterThanOrEqual(190 - (await page.evaluate(() => stalledMs)));
    expect((await visitor.stats()).savedMs / total(...each)).toBeCloseTo(1, 0);
  });
}

test("every prefetch ends as a hit or as waste, across page loads", async ({ site, visitor }) => {
  site.page({ options: { ...EAGER, rules: [{ match: "/api/b", maxAgeSeconds: 60 }] } });
  site.route("/api/b", { json: {}, headers: { "cache-control": "no-store" } });
  await visitor.teach([...URLS, "/api/d"]);
  site.hold("/api/d");
  await visitor.open();
  await visitor.held(3);
  await expect.poll(() => site.prefetches().length).toBe(4);
  await visitor.fetch("/api/a");
  await expect.poll(async () => (await visitor.stats()).hits).toBe(1);
  const first = await visitor.stats();

  // One was in flight, one in the page's memory, and one on disk.
  site.page({ options: { minProbability: 1 } });
  await visitor.nextDay();
  await visitor.open();
  await visitor.quiet();
  expect(first).toMatchObject({ prefetches: 4, hits: 1, wasted: 0 });
  expect(await visitor.stats()).toMatchObject({ prefetches: 0, wasted: 3 });
});
