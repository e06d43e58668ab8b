// When the lazy files are downloaded: after the app's own on a first visit, and at once on any other.

import { readFileSync } from "node:fs";
import { expect, test } from "./support/index.js";

const LAZY = /^\/forefetch\/forefetch(-agent\.js|\.wasm)$/;
const javascript = (body, delay) => ({ body, delay, headers: { "content-type": "text/javascript" } });

/** Serves the lazy files uncached, and through the site's log. */
function logLazyFiles(site) {
  site.route(LAZY, ({ path }) => {
    const body = readFileSync(new URL(path.replace("/forefetch/", "../../pkg/"), import.meta.url));
    return path.endsWith(".js") ? javascript(body) : { body, headers: { "content-type": "application/wasm" } };
  });
}

test("a first visit downloads us after the app's bundle, chunk and read, and is still learned from @firefox", async ({
  site,
  page,
}) => {
  logLazyFiles(site);
  site.route("/bundle.js", javascript('onload = () => import("/chunk.js")', 200));
  site.route("/chunk.js", javascript('fetch("/api/report").then((response) => response.json())', 200));
  site.page({ options: { user: 1 }, after: '<script defer src="/bundle.js"></script>' });
  await page.goto(site.url());
  await expect.poll(() => site.requests(LAZY).length).toBe(2);

  expect(site.log.slice(0, 3).map(({ path }) => path)).toEqual(["/bundle.js", "/chunk.js", "/api/report"]);
  const { actions } = await page.evaluate(() => Forefetch.export());
  expect(actions.map(({ kind }) => kind)).toContain("read");
});

const WAITS = {
  "init()": 'await Forefetch.init({ app: "test" })',
  ready: 'const { ready } = Forefetch; Forefetch.init({ app: "test" }); await ready',
  "identify()": 'Forefetch.init({ app: "test" }); await Forefetch.identify(1)',
  "stats()": 'Forefetch.init({ app: "test" }); Forefetch.stats()',
};

test("an app that waits for us on a first visit does not wait for its own page too", async ({ site, newVisitor }) => {
  logLazyFiles(site);
  for (const [name, code] of Object.entries(WAITS)) {
    // Without timers, nothing but the app's waiting can start the download.
    const before = "<script>setTimeout = () => {}</script>";
    site.page({ attributes: { app: undefined }, before, after: `<script type="module">${code}</script>` });
    site.clearLog();
    await (await newVisitor()).page.goto(site.url());
    await expect.poll(() => site.requests(LAZY).length, name).toBe(2);
  }
});

// Firefox puts every other script off while one holds the parser up, however it is loaded.
test("a returning visitor's engine runs while the app's bundle is still on its way @webkit", async ({
  site,
  visitor,
  page,
}) => {
  await visitor.teach(["/api/report"]);
  // Only the engine has events, and this listener does not hurry it.
  const listen = '<script>Forefetch.on("stored", () => fetch("/stored.txt"))</script>';
  site.page({ after: `${listen}<script src="/bundle.js"></script>` });
  const release = site.hold("/bundle.js", javascript(""));
  const loaded = page.goto(site.url());
  await expect.poll(() => site.requests("/stored.txt").length).toBeGreaterThan(0);
  release();
  await loaded;
  await visitor.fetch("/api/report");
  expect(site.requests("/api/report")).toMatchObject([{ prefetch: true }]);
});

test("one visit in which nothing was read or held is enough to count as returning", async ({ site, visitor, page }) => {
  logLazyFiles(site);
  await visitor.teach([], { days: 1 });
  site.page({ before: "<script>setTimeout = () => {}</script>" });
  await page.goto(site.url());
  await expect.poll(() => site.requests(LAZY).length).toBe(2);
});
