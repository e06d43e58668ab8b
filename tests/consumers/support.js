// What the tests of the consumer projects share. Each project has one button, which shows /api/report.

import { existsSync, readFileSync } from "node:fs";
import { extname, join } from "node:path";
import { expect } from "@playwright/test";

const TYPES = { ".html": "text/html", ".js": "text/javascript", ".wasm": "application/wasm" };

/** Serves a folder under a path that ends in a slash. */
export function serveFolder(site, prefix, folder) {
  site.route(`${prefix}*`, ({ path }) => {
    const file = join(folder, path.slice(prefix.length) || "index.html");
    if (!existsSync(file)) return { status: 404 };
    return {
      body: readFileSync(file),
      headers: { "content-type": TYPES[extname(file)], "cache-control": "max-age=60" },
    };
  });
}

/** Teaches the routine, then sees it answered by a prefetch, and the lazily loaded inspector say so. */
export async function expectHit(site, visitor, path) {
  const { page } = visitor;
  async function routine() {
    await page.getByRole("button", { name: "Open the report" }).click();
    await page.locator("output", { hasText: "/api/report" }).waitFor();
  }
  await visitor.teach(routine, { days: 3, path });
  await visitor.open(path);
  await visitor.held();
  await routine();

  expect(site.requests("/api/report")).toMatchObject([{ prefetch: true }]);
  expect(await visitor.decisions()).toContainEqual(expect.objectContaining({ kind: "hit" }));
  expect(await page.evaluate(() => performance.getEntriesByName("forefetch:hit").length)).toBe(1);
  await page.evaluate(() => Forefetch.inspect());
  await expect(page.locator(".status")).toContainText("Working");
  expect(visitor.complaints()).toEqual([]);
}
