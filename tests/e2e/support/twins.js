// Runs one scenario without Forefetch, on a miss and on a hit, and expects it to see the same each time.

import { test as base, expect } from "./index.js";

export const test = base.extend({
  /**
   * twins(name, scenario, { reply, argument, prime, served, from })
   * - `scenario([url, argument])` runs in the page and returns what it saw, which twins() returns too.
   * - `prime` is the init of a fetch that gets the same response held.
   * - `served: false` says that it must go to the network even then.
   */
  twins: async ({ site, otherSite, visitor }, use) => {
    // `reuse` keeps real responses, which spares each case several days of teaching.
    const rules = [{ match: "/api/**", reuse: true, readOnly: true, maxAgeSeconds: 600 }];
    site.page({ options: { rules, maxWaste: 0, minProbability: 1, origins: [site.origin, otherSite.origin] } });
    const plain = await visitor.open("/?plain", await visitor.newTab());
    const tracked = await visitor.open();
    const hits = () => tracked.evaluate(() => decisions.filter(({ kind }) => kind === "hit").length);
    await use((name, scenario, { reply = { json: { a: 1 } }, argument, prime, served = true, from = site } = {}) =>
      test.step(name, async () => {
        // Without digits, or the cases would count as one route.
        const path = `/api/${name.replace(/\W+/g, "-").replace(/\d/g, (digit) => "oitefvsgnx"[digit])}`;
        const run = (page) => page.evaluate(scenario, [from.url(path), argument]);
        const drop = () => tracked.evaluate(() => Forefetch.invalidate());
        from.route(path, reply);
        const native = await run(plain);
        await drop();
        expect.soft(await run(tracked), `${name}, on a miss`).toEqual(native);

        await drop();
        await visitor.fetch(from.url(path), prime);
        if (served) await visitor.held();
        const before = await hits();
        expect.soft(await run(tracked), `${name}, on a hit`).toEqual(native);
        expect.soft((await hits()) > before, `${name} is served`).toBe(served);
        return native;
      }),
    );
    // Firefox reports a wrong hash and broken XML as uncaught errors, with or without us.
    expect(visitor.complaints().filter((text) => !/integrity attribute|^XML Parsing/.test(text))).toEqual([]);
  },
});
