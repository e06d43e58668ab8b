// The dashboard, served by the built binary.

import { readFile } from "node:fs/promises";
import { card, date, downloaded, figure, problems, sync } from "./support/dashboard.js";
import { expect } from "./support/index.js";
import { test } from "./support/sync-server.js";

test.beforeEach(({ visitor }) => visitor.advance(Date.now() - visitor.now()));

test("shows every view, and follows range, cohort and user", async ({ server, visitor, page }) => {
  await sync(server, "ann", { daysAgo: 60, hits: 0, feature: "Fax" });
  await sync(server, "ann", { daysAgo: 2 });
  await sync(server, "bob", { daysAgo: 1, role: "clerk", hits: 1 });
  await page.goto(`${server.url}/#token=${server.admin}`);
  await page.getByRole("combobox", { name: "Range" }).selectOption("90");

  await expect(page.locator(".figure strong")).toHaveText(["33%", "4 s", "25%", "7", "3", "2"]);
  expect(page.url()).not.toContain(server.admin);
  await expect(card(page, "Common paths").locator(".step")).toHaveText(["page /", "click sales", "GET /api/sales/:id"]);
  await expect(card(page, "Click history").locator("summary")).toHaveText([/^bob/, /^ann/, /^ann/]);
  await expect(card(page, "Fallen out of use").locator("tbody tr")).toHaveText([/^Fax/]);
  await expect(card(page, "Warnings")).toContainText("Seen 3 times, and by 2 signed-in users.");
  await expect(card(page, "Peak usage")).toContainText(/Busiest: \w+ 09:00/);
  await expect(card(page, "Properties")).toContainText("total");
  const charts = ["Hits and waste by date", "Waiting saved by date", "Transition matrix", "Logins by date"];
  for (const name of [...charts, "Peak usage", "Features per user"]) {
    const colouredPixels = (canvas) => {
      const { data } = canvas.getContext("2d").getImageData(0, 0, canvas.width, canvas.height);
      return data.filter((red, at) => at % 4 === 0 && data[at + 3] > 200 && data[at + 2] - red > 60).length;
    };
    await expect.poll(() => card(page, name).locator("canvas").evaluate(colouredPixels), name).toBeGreaterThan(100);
  }

  await page.getByRole("combobox", { name: "Range" }).selectOption("7");
  await expect(figure(page, "Hit rate")).toHaveText("50%");
  await page.getByRole("combobox", { name: "Cohort" }).selectOption("role=clerk");
  await expect(figure(page, "Hit rate")).toHaveText("25%");
  await page.goBack();
  await card(page, "Active users").getByRole("button", { name: "ann" }).click();
  await expect(figure(page, "Hit rate")).toHaveText("75%");
  await page.reload();
  await expect(card(page, "Forecast")).toBeVisible();
  await page.getByLabel("From", { exact: true }).fill(date(70));
  await expect(figure(page, "Hit rate")).toHaveText("38%");
  expect(problems(visitor)).toEqual([]);

  await page.getByLabel("To", { exact: true }).fill(date(80));
  await expect(page.getByRole("alert")).toContainText("must come before");
});

test("users' text stays text, in the page and in CSV files", async ({ server, visitor, page }) => {
  const [user, formula] = ['<img src=x onerror="alert(1)">/?#&', '=SUM(1,2) "é"\nsecond line'];
  await sync(server, user, { daysAgo: 1, role: "</option><b>bold", feature: formula, click: "<b>click</b>" });
  await page.goto(`${server.url}/#token=${server.admin}`);
  await card(page, "Active users").getByRole("button", { name: user }).click();
  await expect(page.getByRole("heading", { name: `User ${user}` })).toBeVisible();
  await expect(card(page, "Common paths")).toContainText("<b>click</b>");
  await expect(page.locator("main img, main b")).toHaveCount(0);

  const csv = await downloaded(page, card(page, "Features in use").getByRole("button", { name: "CSV" }));
  expect(csv).toBe(`\ufeff"feature","uses","lastUsed"\r\n"'=SUM(1,2) ""é""\nsecond line",1,"${date(1)}"\r\n`);

  const exported = await downloaded(page, page.getByRole("button", { name: "Export data" }));
  expect(JSON.parse(exported)).toMatchObject({ user, batches: [{ version: 1 }] });
  page.once("dialog", (dialog) => dialog.accept());
  await page.getByRole("button", { name: "Delete user" }).click();
  await expect(card(page, "Set-up")).toContainText("No data");
  expect(problems(visitor)).toEqual([]);
});

test("a first visit signs in, creates an app, pastes its snippet and sees the first batch", async ({
  server,
  site,
  page,
  newVisitor,
}) => {
  await server.call("", { method: "DELETE" });
  await page.goto(server.url);
  for (const token of ["wrong", server.admin]) {
    await page.getByLabel("Admin token").fill(token);
    await page.getByRole("button", { name: "Sign in" }).click();
    if (token === "wrong") await expect(page.getByRole("alert")).toHaveText("That is not the admin token.");
  }
  await page.getByRole("button", { name: "Create an app" }).click();
  await page.getByLabel("Name", { exact: true }).fill("test");
  await page.getByLabel("Allowed origins").fill("app.example.com");
  await page.getByRole("button", { name: "Save" }).click();
  await expect(page.getByRole("alert")).toContainText("not an origin");
  await page.getByLabel("Allowed origins").fill(site.origin);
  await page.getByRole("button", { name: "Save" }).click();
  await expect(page.getByLabel("this secret")).toHaveValue(/^\w{64}$/);
  await page.getByRole("button", { name: "Close" }).click();
  await expect(page.getByRole("status")).toHaveText("Waiting for the first batch…");

  site.page({ tag: false, before: await card(page, "Set-up").locator("pre").textContent() });
  const user = await newVisitor();
  await user.advance(Date.now() - user.now());
  await user.open();
  await user.fetch("/api/summary");
  await user.page.evaluate(() => Forefetch.flush());
  await expect(figure(page, "Logins")).toHaveText("1");
  await page.getByRole("button", { name: "Sign out" }).click();
  await expect(page.getByLabel("Admin token")).toBeVisible();
  await expect(page.getByRole("region")).toHaveCount(0);
});

test("figures are compared with the period before, unless retention has cut into it", async ({ server, page }) => {
  await sync(server, "ann", { daysAgo: 8, hits: 1 });
  for (const user of ["ann", "bob"]) await sync(server, user, { daysAgo: 2 });
  await page.goto(`${server.url}/#token=${server.admin}&from=${date(6)}&to=${date(0)}`);
  await expect(page.locator(".change")).toHaveText([
    "↑ 50 points from 25%",
    "↑ 500% from 1 s",
    "No change",
    "↑ 300% from 2",
    "↑ 100% from 1",
    "↑ 100% from 1",
  ]);
  await server.call("", { method: "PATCH", body: { retentionDays: 10 } });
  await page.reload();
  await expect(page.getByText("reaches past the 10 days kept")).toBeVisible();
  await expect(page.locator(".change")).toHaveCount(0);
});

test("reads rank by the waiting left and open to their reasons, on a phone too", async ({ server, page }) => {
  const label = "GET /api/stock/:id?site";
  const more = [
    { what: "read", label, count: 2 },
    { what: "miss", label, name: "no_store", count: 2, waitedMs: 5000 },
  ];
  await sync(server, "ann", { daysAgo: 1, more });
  await page.setViewportSize({ width: 390, height: 844 });
  await page.goto(`${server.url}/#token=${server.admin}`);
  const reads = card(page, "Reads");
  await expect(reads.locator("tbody tr")).toHaveText([/^GET .api.stock.:id.site5 s/, /^GET .api.sales.:id≈ 1 s3 s/]);
  await reads.getByRole("button", { name: label }).click();
  for (const text of ["0 of 2 reads came early", "2 times, 5 s of waiting", "give it a lifetime"]) {
    await expect(reads.locator(".detail")).toContainText(text);
  }
  const overflowing = () =>
    [...document.querySelectorAll("html, .scroll")].filter((box) => box.scrollWidth > box.clientWidth).length;
  expect(await page.evaluate(overflowing)).toBe(0);
});

test("the block to paste holds only what three signed-in users saw, and covers no write", async ({ server, page }) => {
  const warn = (name, label) => ({ what: "warning", name, label, count: 9 });
  for (const user of ["", "", "", "mal", "mal", "mal"]) {
    await sync(server, user, { daysAgo: 1, more: [warn("post_looks_like_read", "POST /api/payments")] });
  }
  const more = [
    warn("post_looks_like_read", "POST /api/search"),
    warn("no_cache", "GET /api/search?q"),
    warn("post_looks_like_read", "POST /api/orders/:id"),
    warn("post_looks_like_read", "POST /**"),
    warn("costly_write", "POST /api/chart"),
    { what: "transition", from: 2, to: 3, count: 1 },
  ];
  for (const user of ["ann", "bob", "cy"])
    await sync(server, user, { daysAgo: 1, more, write: "POST /api/orders/buy" });
  await page.goto(`${server.url}/#token=${server.admin}`);
  const block = await card(page, "Advice to paste").locator("pre").textContent();
  expect(new Function(`return {${block}}`)()).toEqual({
    rules: [
      { match: "/api/search", readOnly: true, maxAgeSeconds: 30 },
      { match: "/api/stock/*", maxAgeSeconds: 30 },
    ],
  });
  expect(block).toContain("// 3 users");
  const payments = card(page, "Warnings").getByRole("listitem").filter({ hasText: "/api/payments" });
  await expect(payments).toContainText("by 1 signed-in user.");
  await expect(payments).not.toContainText("readOnly");
});

test("an app is deleted from its settings, once that is confirmed", async ({ server, page }) => {
  await sync(server, "ann", { daysAgo: 1 });
  await page.goto(`${server.url}/#token=${server.admin}`);
  await page.getByRole("button", { name: "App settings" }).click();
  page.once("dialog", (dialog) => dialog.dismiss());
  await page.getByRole("button", { name: "Delete app" }).click();
  expect((await server.call("")).name).toBe("test");
  page.once("dialog", (dialog) => dialog.accept());
  await page.getByRole("button", { name: "Delete app" }).click();
  await expect(page.getByText("No apps yet")).toBeVisible();
  await expect(server.call("")).rejects.toThrow("not_found");
});

test("the map is offered as a file once five users agree on a screen", async ({ server, page }, testInfo) => {
  const values = [{ sources: [{ from: "address", path: "2" }] }];
  const screens = [
    { address: "/", pageLoad: true, reads: [{ method: "GET", url: "/api/summary" }] },
    { address: "/sales/:id", reads: [{ method: "GET", url: "/api/sales/{$1}", values }] },
    { address: "/sales/:id", control: "<b>notes</b>", toReview: [{ method: "GET", url: "/api/notes?kind=open" }] },
  ];
  for (const user of ["ann", "bob", "cy", "di"]) await sync(server, user, { daysAgo: 1, screens });
  await page.goto(`${server.url}/#token=${server.admin}`);
  await expect(card(page, "Map")).toContainText("No screen yet");

  await sync(server, "ed", { daysAgo: 1, screens });
  await page.reload();
  await expect(card(page, "Map").locator("tbody tr")).toHaveText([/page load/, /route change/, /<b>notes<\/b>/]);
  await card(page, "Map").screenshot({ path: testInfo.outputPath("map.png") });
  const button = card(page, "Map").getByRole("button", { name: "Download" });
  const [download] = await Promise.all([page.waitForEvent("download"), button.click()]);
  expect(download.suggestedFilename()).toBe(`forefetch-map-test-${date(0)}.json`);
  const file = JSON.parse(await readFile(await download.path(), "utf8"));
  expect(file).toEqual({ format: "forefetch-map", version: 1, screens });
});
