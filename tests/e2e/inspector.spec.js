import { readFileSync } from "node:fs";
import { explain } from "../../www/inspector/reasons.ts";
import { expect, test } from "./support/index.js";

const inspect = (page) => page.evaluate(() => Forefetch.inspect());

async function show(page, name) {
  await page.getByRole("tab", { name }).click();
  return page.getByRole("tabpanel", { name });
}

test("every reason code of the engine has plain words", () => {
  const source = readFileSync(new URL("../../crates/engine/src/primitives/reason.rs", import.meta.url), "utf8");
  const codes = source
    .match(/(?<=^ {4})[A-Z]\w+(?=,$)/gm)
    .map((name) => name.replace(/\B(?=[A-Z])/g, "_").toLowerCase());
  expect(codes).toContain("not_forecast");
  expect(codes.filter((code) => !explain(code).endsWith("."))).toEqual([]);
});

test("it shows the forecast, the cache, the model and each request as they change", async ({ site, visitor, page }) => {
  site.delay = 30;
  const routine = async (_, day) => {
    await visitor.fetch("/api/inbox");
    await visitor.fetch(`/api/sales?day=${new Date(visitor.now()).toISOString().slice(0, 10)}`);
    if (day === undefined) await visitor.fetch("/api/surprise");
  };
  await visitor.teach(routine);
  await visitor.open();
  await visitor.held();
  await inspect(page);

  const inbox = { hasText: "/api/inbox" };
  const forecast = await show(page, "Forecast");
  await expect(forecast.locator("section", { hasText: "Next" }).getByRole("row").filter(inbox)).toContainText(/\d+%/);
  await expect(forecast.locator("section", { hasText: "plan" }).getByRole("row").filter(inbox)).toContainText(/\d+%/);
  const cache = await show(page, "Cache");
  await expect(cache.getByRole("row").filter(inbox)).toContainText([/once\d+ B/, /per (item|segment)/]);
  const model = await show(page, "Model");
  await expect(model.getByTitle(/^GET \/api\/inbox → GET \/api\/sales/).first()).toHaveText(/^\d+$/);
  await expect(model.getByRole("row").filter({ hasText: "today" }).first()).toContainText("/api/sales");

  const requests = await show(page, "Requests");
  await routine();
  await expect(requests.getByRole("row", { name: "hit GET /api/inbox" })).toContainText(explain("held"));
  await expect(requests.getByRole("row", { name: "miss GET /api/surprise" })).toContainText(explain("not_forecast"));
  const { hits, savedMs } = await visitor.stats();
  await expect(page.getByRole("definition").nth(1)).toHaveText(`${Math.round(savedMs)} ms by ${hits} of 3 reads`);

  await page.getByLabel("Filter").fill("MISS surprise");
  await expect(requests.locator("tbody tr")).toHaveCount(1);
  await expect(await show(page, "Advice")).toContainText("Working");
  expect(visitor.complaints()).toEqual([]);
});

test("it costs nothing until opened, and runs under a strict CSP with Trusted Types @firefox", async ({
  site,
  visitor,
  page,
}) => {
  const policy = "default-src 'none'; script-src 'nonce-test' 'wasm-unsafe-eval'; connect-src 'self'; img-src 'self'";
  site.page({
    headers: { "content-security-policy": `${policy}; require-trusted-types-for 'script'; trusted-types 'none'` },
    before: `<script nonce="test">violations = []; addEventListener("securitypolicyviolation", (event) => violations.push(event.violatedDirective))</script>`,
  });
  await visitor.open();
  await visitor.fetch(`/api/a?"><b>=${visitor.now()}`);
  await visitor.fetch("/api/b");
  const loaded = () => page.evaluate(() => performance.getEntries().some(({ name }) => name.includes("inspector")));
  expect(await loaded()).toBe(false);
  await inspect(page);
  expect(await loaded()).toBe(true);

  const look = (tab) =>
    page.evaluate(async (tab) => {
      const root = document.querySelector("forefetch-inspector").shadowRoot;
      root.getElementById(tab).click();
      while (!root.getElementById("view").textContent) await new Promise((resolve) => setTimeout(resolve, 10));
      const { position } = getComputedStyle(root.querySelector(".panel"));
      return { position, violations, markup: !!root.querySelector("b"), text: root.getElementById("view").textContent };
    }, tab);
  for (const tab of ["Screens", "Advice", "Forecast", "Model", "Cache", "Requests"]) {
    const text = expect.not.stringContaining("could not be read");
    expect(await look(tab)).toEqual({ position: "fixed", violations: [], markup: false, text });
  }
  expect((await look("Requests")).text).toContain("GET /api/b");
  expect(visitor.complaints()).toEqual([]);
});

test("the keyboard alone works it, and neither the model nor the app hears of that", async ({
  site,
  visitor,
  page,
}) => {
  site.page({ body: '<button id="own">Own</button><script>keys = 0; onkeydown = () => keys++</script>' });
  site.route("POST /api/search", { json: [{ name: "anvil" }] });
  await visitor.context.grantPermissions(["clipboard-read", "clipboard-write"]);
  await visitor.open();
  await visitor.fetch("/api/search", { method: "POST", body: "{}" });
  await page.click("#own");
  await inspect(page);
  await inspect(page);
  await expect(page.getByRole("dialog", { name: "Forefetch inspector" })).toHaveCount(1);

  for (const [key, name] of Object.entries({
    End: "Cache",
    ArrowLeft: "Model",
    Home: "Screens",
    ArrowRight: "Advice",
  })) {
    await page.keyboard.press(key);
    await expect(page.getByRole("tab", { name, selected: true })).toBeFocused();
  }
  const copy = page.locator("article button");
  await expect(copy).toBeVisible();
  // The panel, the tick, then the button.
  for (const key of ["Tab", "Tab", "Tab", "Enter"]) await page.keyboard.press(key);
  const copied = () => page.evaluate(() => navigator.clipboard.readText());
  await expect.poll(copied).toBe('{ match: "/api/search", readOnly: true }');

  await visitor.fetch("/api/search", { method: "POST", body: "{}" });
  await expect(page.locator("article")).toContainText("2 calls");
  await expect(copy).toBeFocused();

  await page.getByRole("button", { name: "Fold" }).click();
  await expect(page.getByRole("tabpanel")).toBeHidden();
  await page.keyboard.press("Escape");
  await expect(page.getByRole("dialog")).toHaveCount(0);
  await expect(page.locator("#own")).toBeFocused();

  const { actions } = await page.evaluate(() => Forefetch.export());
  expect(actions.filter(({ kind }) => kind === "click")).toMatchObject([{ label: expect.stringContaining("own") }]);
  expect(await page.evaluate(() => keys)).toBe(0);
});

test("it follows the colour scheme, ignores the page's styles, and says what it waits for", async ({
  site,
  visitor,
  page,
}) => {
  site.page({ attributes: { app: undefined }, before: "<style>* { color: red !important }</style>" });
  await page.goto(site.url());
  await inspect(page);
  const status = page.locator(".status");
  await expect(status).toContainText("Not started");
  await expect(status).toHaveCSS("color", "rgb(24, 32, 43)");
  await page.emulateMedia({ colorScheme: "dark" });
  await expect(status).toHaveCSS("color", "rgb(230, 234, 240)");

  await page.evaluate(() => Forefetch.init({ app: "test" }));
  await expect(status).toContainText("No read seen yet");
  await visitor.fetch("/api/report");
  await expect(status).toContainText("Learning");
  await page.evaluate(() => Forefetch.init({ mode: "observe" }));
  await expect(status).toContainText("Observing");
});

test("a row opens to its detail, which stays while new rows come", async ({ visitor, page }) => {
  const url = `/api/orders/7?filter=${"long-".repeat(30)}end`;
  await visitor.open();
  await visitor.fetch(url);
  await inspect(page);
  const requests = await show(page, "Requests");
  const widthOf = async (locator) => (await locator.boundingBox()).width;
  expect(await widthOf(requests.getByRole("columnheader", { name: "Why" }))).toBeGreaterThan(280);
  await requests.getByRole("button", { name: "GET /api/orders/7" }).click();
  await visitor.fetch("/api/later");
  await expect(requests).toContainText("/api/later");
  for (const text of [url, "GET /api/orders/:id?filter", "not_forecast"]) {
    await expect(requests.locator(".detail")).toContainText(text);
  }
  await page.setViewportSize({ width: 390, height: 844 });
  expect(await requests.evaluate((view) => view.scrollWidth - view.clientWidth)).toBe(0);
  await page.keyboard.press("Enter");
  await expect(requests.locator(".detail")).toHaveCount(0);
});

test("it comes back as it was left on the next page, until it is closed", async ({ site, visitor, page }) => {
  site.page({ body: "<input autofocus>" });
  await visitor.open();
  await inspect(page);
  await show(page, "Cache");
  await page.getByRole("button", { name: "Fold" }).click();
  await visitor.open("/next");
  await expect(page.getByRole("button", { name: "Unfold" })).toBeVisible();
  await expect(page.getByRole("tabpanel")).toBeHidden();
  await page.getByRole("button", { name: "Unfold" }).click();
  await visitor.open("/third");
  await expect(page.getByRole("tabpanel", { name: "Cache" })).toBeVisible();
  await expect(page.getByRole("textbox")).toBeFocused();

  await page.getByRole("button", { name: "Close" }).click();
  await visitor.open("/last");
  await visitor.idle();
  expect(await page.evaluate(() => performance.getEntries().some(({ name }) => name.includes("inspector")))).toBe(
    false,
  );
});
