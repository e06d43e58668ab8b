// What the inspector says of the waiting that is left, and that its advice can be trusted.

import { expect, test } from "./support/index.js";
import { EAGER, press } from "./support/routine.js";

const ROWS = [{ id: 1, name: "anvil" }];
const UNCACHED = { json: ROWS, headers: { "cache-control": "no-store" } };

async function inspect(visitor, tab) {
  await visitor.idle();
  await visitor.page.evaluate(() => Forefetch.inspect());
  if (tab) await visitor.page.getByRole("tab", { name: tab }).click();
  return visitor.page.getByRole("tabpanel");
}

const codesOf = async (visitor) => (await visitor.stats()).advice.map(({ code }) => code);

test("it opens on the screens with most waiting, from earlier pages too, each with its cure", async ({
  site,
  visitor,
  page,
}) => {
  site.route("/api/ledger", { ...UNCACHED, delay: 600 });
  site.route("/api/inbox", { json: ROWS, delay: 100 });
  await visitor.open();
  await press(page, "/api/inbox", { route: "/inbox", init: { cache: "reload" } });
  await visitor.idle();
  await visitor.open("/next");
  await press(page, "/api/ledger", { route: "/ledger" });
  const view = await inspect(visitor);
  await expect(view.getByRole("heading")).toHaveText(["/ledger", "/inbox"]);
  await expect(view.locator("article").last()).toContainText(/asked for the network.*leave out the app's cache option/);
  await view.getByRole("button", { name: "Refused for no-store" }).click();
  await expect(page.getByRole("tabpanel", { name: "Advice" })).toContainText("maxAgeSeconds");
});

test("like advice is one card, and a tick holds against a selection and a reload", async ({ site, visitor, page }) => {
  await visitor.context.grantPermissions(["clipboard-read", "clipboard-write"]);
  for (const path of ["/api/ledger", "/books/totals"]) site.route(path, UNCACHED);
  await visitor.open();
  for (const path of ["/api/ledger", "/books/totals"]) await visitor.fetch(path);
  const view = await inspect(visitor, "Advice");
  await expect(view.locator("[data-code=no_store]")).toHaveCount(1);
  await view.locator("#text-whole").selectText();
  const tick = view.getByRole("checkbox", { name: "/books/totals" });
  await tick.evaluate((box) => {
    box.click();
    box.getRootNode().getElementById("copy-whole").click();
  });
  await expect.poll(() => page.evaluate(() => navigator.clipboard.readText())).toContain("/api/ledger");
  expect(await page.evaluate(() => navigator.clipboard.readText())).not.toContain("/books");
  await expect(view.locator("[data-code=no_store] pre")).not.toContainText("/books");
  await page.reload();
  await expect(tick).not.toBeChecked();
});

test("hits do not pass for many reads at once", async ({ site, visitor, page }) => {
  site.page({ options: EAGER });
  await visitor.open();
  for (let id = 0; id < 16; id += 2) {
    const urls = [`/api/orders/${id}`, `/api/orders/${id + 1}`];
    for (const url of urls) await page.evaluate((url) => Forefetch.prefetch(url), url);
    await visitor.held(2);
    await Promise.all(urls.map((url) => visitor.fetch(url)));
  }
  expect(await visitor.stats()).toMatchObject({ hits: 16 });
  expect(await codesOf(visitor)).not.toContain("many_at_once");
});

test("a misspelt option is named, and the paste keeps it and does not observe", async ({ site, visitor, page }) => {
  const rule = { match: "/api/search", readOnly: true };
  site.page({ options: { rule: [rule] } });
  site.route("/api/ledger", UNCACHED);
  await visitor.open();
  await visitor.fetch("/api/ledger");
  const view = await inspect(visitor);
  await expect(view).toContainText(/Observing: nothing is prefetched.*"rule" is unknown/);
  const rules = expect.arrayContaining([rule, { match: "/api/ledger", maxAgeSeconds: 30 }]);
  expect(await page.evaluate(() => Forefetch.suggest())).toEqual({ app: "test", rules });
});

test("small hits among slow pages are no verdict of working", async ({ site, visitor, page }) => {
  const body = '<script src="/forefetch/forefetch.js" data-app="test"></script>';
  site.route("/issues/*", { body, headers: { "content-type": "text/html" }, delay: 600 });
  await visitor.open();
  for (let id = 1; id <= 3; id++) {
    await Promise.all([
      page.waitForURL(`**/issues/${id}`),
      page.evaluate((id) => location.assign(`/issues/${id}`), id),
    ]);
    await visitor.idle();
  }
  await page.evaluate(() => Forefetch.prefetch("/api/badge"));
  await visitor.held();
  await visitor.fetch("/api/badge");
  const view = await inspect(visitor);
  await expect(page.getByRole("definition").nth(1)).toContainText("1 of 1 reads");
  await expect(view.locator(".status")).toContainText("Next to nothing is saved yet");
  await expect(view.locator("article").first()).toContainText(/\/issues\/:id.*The page itself/);
});

test("waste from the page before is not set against this page's prefetches", async ({ visitor, page }) => {
  await visitor.open();
  await page.evaluate(() => Forefetch.prefetch("/api/a"));
  await visitor.held();
  await visitor.idle();
  await visitor.open("/next");
  await visitor.fetch("/api/a", { method: "PUT" });
  await inspect(visitor);
  await expect(page.getByRole("definition").nth(2)).toHaveText("1 prefetch");
});

test("searches by POST show where their bodies differ, but no secret, and listeners get none", async ({ visitor }) => {
  await visitor.open();
  const post = (url, body) => visitor.fetch(url, { method: "POST", body: JSON.stringify(body) });
  for (const term of ["anvil", "rope"]) await post("/api/search", { columns: "name,".repeat(40), term });
  await post("/api/profile", { password: "correct horse" });
  const view = await inspect(visitor, "Requests");
  await expect(view.getByRole("row").filter({ hasText: "/api/search" })).toContainText(["rope", "anvil"]);
  await expect(view).not.toContainText("horse");
  expect(JSON.stringify(await visitor.decisions())).not.toContain("anvil");
});

test("a short answer is data, and a write whose page has reloaded has not failed", async ({ site, visitor, page }) => {
  site.route("/api/account", { ...UNCACHED, json: { balance: 100, user: "x" } });
  site.route("PUT /api/notes/1", { json: { ok: true } });
  await visitor.open();
  await visitor.fetch("/api/account");
  await Promise.all([
    page.waitForEvent("load"),
    page.evaluate(async () => {
      const saving = fetch("/api/notes/1", { method: "PUT" });
      await Forefetch.flush();
      saving.then(() => location.reload());
    }),
  ]);
  const view = await inspect(visitor, "Advice");
  for (const path of ["/api/account", "/api/notes"]) await expect(view).toContainText(path);
  await expect(view).not.toContainText(/nothing to show|no successful reply/);
});
