// Runs the code of docs/guide.md. try-saving.spec.js does its first two steps.

import { expect, test } from "./support/index.js";
import { recipe } from "./support/recipe.js";
import { versioned } from "./support/routine.js";

const step = (heading) => recipe(heading, "guide.md");
const [REPORT, MAIL] = ["/api/reports/daily", "/api/mail/7"];

test("going live, measuring, and backing out", async ({ site, visitor, page }) => {
  function ship(draw, changes = {}) {
    const app = `Math.random = () => ${draw}; currentUser = { id: 7 }; recorded = [];
      analytics = { record: (name, fields) => recorded.push({ name, ...fields }) }`;
    const after = [
      `Forefetch.init(${JSON.stringify(changes)})`,
      step("5. Measure the gain"),
      step("6. Measure staleness"),
    ];
    site.page({
      tag: false,
      before: `<script>${app}</script>${step("4. Go live")}<script>${after.join(";")}</script>`,
    });
  }
  const recorded = () => visitor.idle().then(() => page.evaluate(() => globalThis.recorded));
  const report = versioned(site, REPORT);
  site.route("/forefetch-map.json", { json: { format: "forefetch-map", version: 1, screens: [] } });
  ship(0.05);
  await visitor.teach([REPORT, MAIL], { days: 3 });
  await visitor.open();
  await visitor.fetch(REPORT);
  expect(await recorded()).toEqual([{ name: "screen", screen: "/", waitedMs: expect.any(Number), holdout: true }]);
  expect(site.prefetches()).toEqual([]);

  // One hit in twenty is too few for a test.
  ship(0.5, { audit: 1, maxWaste: 3 });
  await visitor.nextDay();
  await visitor.open();
  await visitor.held();
  report.version = 2;
  expect((await visitor.fetch(REPORT)).json).toEqual({ version: 1 });
  await visitor.quiet();
  expect(await recorded()).toContainEqual({ name: "stale", route: `GET ${REPORT}`, ageMs: expect.any(Number) });
  expect(site.requests(MAIL)).toEqual([]);

  await visitor.nextDay();
  await visitor.open();
  await visitor.held();
  report.version = 3;
  await visitor.fetch("/api/mail", { method: "POST" });
  expect((await visitor.fetch(REPORT)).json, "a write outside `only` voids it").toEqual({ version: 3 });

  await page.evaluate(`(async () => { ${step("7. Back out")} })()`);
  const stored = () => Promise.all([Object.keys(localStorage), caches.keys(), indexedDB.databases()]);
  expect((await page.evaluate(stored)).flat()).toEqual([]);
  expect(visitor.complaints()).toEqual([]);
});
