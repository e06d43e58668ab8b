// The fixtures of the browser tests, which run on the built pkg/:
//
//   test("a routine is served ahead @firefox", async ({ site, visitor }) => {
//     await visitor.teach(["/api/report"]);
//     await visitor.open();
//     await visitor.held();
//     await visitor.fetch("/api/report");
//     expect(site.realCalls()).toEqual([]);
//   });
//
// Before asserting that something was not sent ahead, `await visitor.quiet()`.
// Every test runs in Chromium, and one with @firefox or @webkit in its title or tags in that browser too.

import { test as base } from "@playwright/test";
import { drivers } from "./browsers.js";
import { Site } from "./site.js";
import { Visitor } from "./visitor.js";

export { expect } from "@playwright/test";
export { INSECURE_HOST } from "./browsers.js";
export { DAY, HOUR, MINUTE, START } from "./visitor.js";

async function serve(sites, use) {
  const site = await Site.start();
  sites.push(site);
  await use(site);
  await site.close();
}

export const test = base.extend({
  /** Gives the visitor a profile on disk, for restart(). */
  persistent: [false, { option: true }],

  driver: [({ playwright: _ }, use, worker) => use(drivers[worker.project.name]), { scope: "worker" }],

  browser: [
    async ({ driver }, use) => {
      const browser = await driver.launch();
      await use(browser);
      await browser.close();
    },
    { scope: "worker", timeout: 90_000 },
  ],

  sites: ({ driver: _ }, use) => use([]),

  /** The app's server. */
  site: ({ sites }, use) => serve(sites, use),

  /** A second origin. */
  otherSite: ({ sites, site: _ }, use) => serve(sites, use),

  /** Makes more visitors, each like another device. */
  newVisitor: async ({ driver, browser, sites, site: _, persistent }, use) => {
    const visitors = [];
    await use(async () => {
      const visitor = new Visitor(driver, sites);
      await visitor.start(persistent ? undefined : browser);
      visitors.push(visitor);
      return visitor;
    });
    for (const visitor of visitors) await visitor.close();
  },

  visitor: async ({ newVisitor }, use) => use(await newVisitor()),

  /** A visitor with the back/forward cache on. In its first tab, `restored` tells whether the page came from there. */
  backForwardVisitor: async ({ sites, site: _ }, use) => {
    const visitor = new Visitor(drivers.chromiumWithBackForwardCache, sites);
    await visitor.start();
    await visitor.driver.addScript(visitor.page, 'addEventListener("pageshow", (event) => restored = event.persisted)');
    await use(visitor);
    await visitor.close();
  },

  /** The visitor's first tab, as it was at the start of the test. */
  page: ({ visitor }, use) => use(visitor.page),
});
