// A database that an earlier release left still opens, whole.

import { readFileSync } from "node:fs";
import { DAY, expect, test } from "./support/index.js";

const fixture = (name) => [...readFileSync(new URL(`../../crates/engine/tests/fixtures/${name}`, import.meta.url))];

test("a version 1 database gives its forecast and its log", async ({ site, visitor }) => {
  const page = await visitor.open("/?plain");
  const create = ([snapshot, batch]) =>
    new Promise((resolve) => {
      const request = indexedDB.open("forefetch:test", 1);
      request.onupgradeneeded = () => {
        request.result.createObjectStore("log", { autoIncrement: true }).add(new Uint8Array(batch));
        const records = request.result.createObjectStore("records");
        records.createIndex("savedAt", "savedAt");
        records.put({ savedAt: Date.now(), data: new Uint8Array(snapshot) }, "snapshot/8ce41ae71e5b739d");
      };
      request.onsuccess = () => resolve(request.result.close());
    });
  await page.evaluate(create, [fixture("snapshot-v1.bin"), fixture("log-v1.bin")]);

  // The fixture's origin is made up, and observe mode sends nothing to it.
  site.page({ options: { mode: "observe", origins: ["https://app.test"] } });
  await visitor.advance(7 * DAY);
  await visitor.open();
  const forecast = await page.evaluate(() => Forefetch.forecast());
  // Only the snapshot knows the date variable: it cannot be relearned from the log.
  expect(forecast.map(({ url }) => url)).toContain("https://app.test/api/report?day=2030-01-14");
  expect((await page.evaluate(() => Forefetch.export())).visits).toHaveLength(6);
  expect(visitor.complaints()).toEqual([]);
});
