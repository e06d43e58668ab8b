// The inspector offers `only` from a walk, and nothing that is pasted ever widens the owner's.

import { expect, test } from "./support/index.js";
import { openAdvice } from "./support/routine.js";

const BODY = `<button id="stop" onclick="fetch('/api/orders/peruuta?id=7').then((reply) => reply.text())">Stop</button>`;
const POST = { method: "POST", body: "{}" };

const suggestion = (page) => page.evaluate(() => Forefetch.suggest());
const pasted = (page) => page.locator("#text-whole").textContent();

test("the list has the reads of the walk and no action, and is pasted only once ticked", async ({
  site,
  visitor,
  page,
}, testInfo) => {
  site.page({ body: BODY });
  site.route("/api/orders/peruuta", { json: { ok: true } });
  await visitor.open();
  const reads = ["/api/orders", "/api/orders/7", "/api/shops/3/stock", "/api/rpc?cmd=list"];
  for (const url of [...reads, "/api/rpc?cmd=delete", "/api/mail/7/delete"]) await visitor.fetch(url);
  for (const url of ["/api/orders", "/api/pay"]) await visitor.fetch(url, POST);
  await Promise.all([page.waitForEvent("requestfinished"), page.click("#stop")]);

  await openAdvice(page);
  const card = page.locator("article[data-code=open_list]");
  const ordersById = String.raw`/^\/api\/orders\/(?=[^/?]*\d)[^/?]+(\?|$)/`;
  await expect(card.locator("pre")).toHaveText(`only: ["/api/orders", ${ordersById}, "/api/shops/*/stock"]`);
  await expect(card).toContainText("Left out, since an action shares the path: /api/rpc.");
  await expect(card.getByRole("checkbox")).not.toBeChecked();
  expect(await suggestion(page)).not.toHaveProperty("only");

  await card.getByRole("checkbox").check();
  await expect.poll(() => pasted(page)).toContain(ordersById);
  await page.screenshot({ path: testInfo.outputPath("inspector.png") });
  expect(await suggestion(page)).not.toHaveProperty("only");

  site.page({ after: `<script>${await pasted(page)}</script>` });
  await visitor.nextDay();
  await visitor.teach(["/api/orders/7", "/api/orders/next-month"]);
  await visitor.open();
  await visitor.held();
  await visitor.idle();
  expect(site.prefetches().map(({ path }) => path)).toContain("/api/orders/7");
  expect(site.prefetches("/api/orders/next-month")).toEqual([]);
});

test("the owner's list is kept whole in the paste, and only narrowed in JSON", async ({ site, visitor, page }) => {
  const only = String.raw`["/api/report", /^\/api\/(stock|shops\/\d)$/, (url) => url.search === "?safe"]`;
  site.page({ after: `<script>Forefetch.init({ only: ${only} })</script>` });
  site.route("/api/report", { json: { total: 3 }, headers: { "cache-control": "no-store" } });
  await visitor.open();
  for (const path of ["report", "stock", "shops/3", "mail", "news?safe"]) await visitor.fetch(`/api/${path}`);
  expect((await suggestion(page)).only).toEqual(["/api/report", "/api/stock"]);

  await openAdvice(page);
  await expect(page.locator("article[data-code=not_json]")).toContainText("RegExps in only");
  await expect(page.locator("article[data-code=open_list]")).toHaveCount(0);
  expect((await pasted(page)).replace(/\s/g, "")).toContain(`"only":${only.replace(/\s/g, "")}`);
});
