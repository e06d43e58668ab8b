// Whole pages of a made-up multi-page app, prefetched through Speculation Rules.

import { setTimeout as sleep } from "node:timers/promises";
import { expect, test } from "./support/index.js";

const LINKS = ["/rota", "/shifts/17", "/shifts/42", "/shifts/58", "/shifts/73", "/payslips", "/shifts/logout"];
const BODY = LINKS.map((link) => `<p><a href="${link}">${link}</a>`).join("");
const OPTIONS = { pages: ["/rota", "/shifts/*"] };

/** Documents other than the home page go into the site's log. Each shows its number there. */
function serve(site, { options = OPTIONS, headers } = {}) {
  site.page({ options, body: BODY, headers });
  site.route(/^\/(rota|shifts|payslips)/, async ({ serial }) => {
    const body = `${await (await fetch(site.url("/"))).text()}<output>${serial}</output>`;
    return { body, headers: { "content-type": "text/html", "cache-control": "no-store", ...headers }, delay: 200 };
  });
}

const speculated = (site, path) => site.requests(path).filter(({ headers }) => headers["sec-purpose"] === "prefetch");
const rules = (page) => page.evaluate(() => document.querySelectorAll("script[type=speculationrules]").length);

async function follow(page, link) {
  await Promise.all([page.waitForNavigation(), page.click(`a[href="${link}"]`)]);
  await page.evaluate(() => Forefetch.ready.then(Forefetch.flush));
  return page.evaluate(() => Number(document.querySelector("output").textContent));
}

async function openAfterRoutine(site, visitor) {
  await visitor.teach((page) => follow(page, "/rota"), { days: 3 });
  await visitor.open();
  await expect.poll(() => speculated(site, "/rota").filter(({ done }) => done)).toHaveLength(1);
  return speculated(site, "/rota")[0].serial;
}

test.afterEach(({ visitor }) => expect(visitor.complaints()).toEqual([]));

test("the usual next page is prefetched, under a nonce and Trusted Types, and counts as a hit", async ({
  site,
  visitor,
  page,
}) => {
  const csp = "script-src 'nonce-test' 'self' 'wasm-unsafe-eval'; require-trusted-types-for 'script'";
  serve(site, { headers: { "content-security-policy": csp } });
  const serial = await openAfterRoutine(site, visitor);
  expect(await follow(page, "/rota")).toBe(serial);
  expect(await visitor.stats()).toMatchObject({ hits: 1, requests: 1 });
  await visitor.quiet();
  expect(site.requests().map(({ path }) => path)).toEqual(["/rota"]);
});

test("a write in another tab withdraws it, however narrow", async ({ site, visitor, page }) => {
  serve(site, { options: { ...OPTIONS, rules: [{ match: "/api/swap", invalidates: "/api/swaps" }] } });
  const before = await openAfterRoutine(site, visitor);
  const other = await visitor.newTab();
  await other.goto(site.url("/"));
  await other.evaluate(() => Forefetch.ready);
  await page.bringToFront();
  await page.hover('a[href="/rota"]');
  await visitor.idle();
  await visitor.fetch("/api/swap", { method: "POST" }, other);
  const [{ serial: write }] = site.requests("/api/swap");
  expect(write).toBeGreaterThan(before);
  expect(await follow(page, "/rota")).toBeGreaterThan(write);
});

test("a write in this tab withdraws it until it is over", async ({ site, visitor, page }) => {
  serve(site);
  await openAfterRoutine(site, visitor);
  const release = site.hold("POST /api/swap");
  const writing = visitor.fetch("/api/swap", { method: "POST" });
  await expect.poll(() => rules(page)).toBe(0);
  release();
  const { json } = await writing;
  expect(await follow(page, "/rota")).toBeGreaterThan(json.serial);
});

test("a hover prefetches a page never opened, if the option and the safety rules allow it", async ({
  site,
  visitor,
  page,
}) => {
  // A new user's few reads pay for no guess at even odds.
  serve(site, { options: { ...OPTIONS, maxWaste: 1 } });
  const routine = async (_, day) => {
    await follow(page, LINKS[day + 1]);
    await follow(page, "/payslips");
  };
  await visitor.teach(routine, { days: 3 });
  await visitor.open();
  for (const link of ["/payslips", "/shifts/logout", "/shifts/73"]) {
    await page.hover(`a[href="${link}"]`);
    await visitor.quiet();
  }
  await expect.poll(() => speculated(site, "/shifts/73")).toHaveLength(1);
  expect([...site.requests("/payslips"), ...site.requests("/shifts/logout")]).toEqual([]);
  expect(await follow(page, "/shifts/73")).toBe(speculated(site, "/shifts/73")[0].serial);
});

test("nothing is done without Speculation Rules, or in observe mode @firefox", async ({ site, visitor, page }) => {
  const isSupported = await page.evaluate(() => HTMLScriptElement.supports("speculationrules"));
  serve(site, { options: { ...OPTIONS, ...(isSupported && { mode: "observe" }) } });
  await visitor.teach(() => follow(page, "/rota"), { days: 3 });
  await visitor.open();
  await visitor.quiet();
  expect([await rules(page), site.requests()]).toEqual([0, []]);
  await follow(page, "/rota");
  expect((await visitor.stats()).hits).toBe(isSupported ? 1 : 0);
});

for (const [whose, link] of [
  ["that page", "/rota"],
  ["the usual one", "/payslips"],
]) {
  test(`once a navigation has begun, not even ${whose} is prefetched`, async ({ site, visitor, page }) => {
    serve(site, { options: { ...OPTIONS, maxWaste: 1 } });
    await openAfterRoutine(site, visitor);
    site.clearLog();
    const release = site.hold(link, { body: "", headers: { "content-type": "text/html" } });
    // The page is dropped, and so is wanted anew just as the user leaves.
    await page.evaluate((link) => {
      const hasNewRule = (changes) => changes.some(({ addedNodes }) => addedNodes[0]?.type === "speculationrules");
      new MutationObserver((changes) => hasNewRule(changes) && console.log("rule")).observe(document.head, {
        childList: true,
      });
      Forefetch.invalidate();
      location.assign(link);
    }, link);
    await expect.poll(() => site.requests(link).length).toBeGreaterThan(0);
    // A page that is leaving cannot be asked whether it is at rest.
    await sleep(700);
    expect(site.requests().map(({ path, headers }) => [path, headers["sec-purpose"]])).toEqual([[link, undefined]]);
    expect(visitor.console.map(({ text }) => text)).not.toContain("rule");
    release();
  });
}

test("prefetching goes on when a navigation is stopped", async ({ site, visitor, page }) => {
  serve(site, { options: { ...OPTIONS, maxWaste: 1 } });
  await openAfterRoutine(site, visitor);
  await page.evaluate(() => {
    navigation.addEventListener("navigate", (event) => event.preventDefault());
    location.assign("/payslips");
    Forefetch.invalidate();
  });
  await expect.poll(() => speculated(site, "/rota")).toHaveLength(2);
});

test("pages that are not listed pay into the budget too", async ({ site, visitor, page }) => {
  serve(site, { options: { ...OPTIONS, maxWaste: 0.12 } });
  const routine = async (_, day) => {
    await follow(page, LINKS[day + 1]);
    for (const path of ["/help", "/news", "/team", "/forms"])
      await (await visitor.open(path)).evaluate("Forefetch.flush()");
  };
  await visitor.teach(routine, { days: 3 });
  await visitor.open();
  await page.hover('a[href="/shifts/73"]');
  await expect.poll(() => speculated(site, "/shifts/73")).toHaveLength(1);
});

test("a page is not prefetched from two pages before, where it would be lost", async ({ site, visitor, page }) => {
  serve(site, { options: { ...OPTIONS, maxWaste: 1 } });
  await visitor.teach(() => follow(page, "/payslips").then(() => follow(page, "/rota")), { days: 4 });
  await visitor.open();
  await visitor.quiet();
  expect(site.requests()).toEqual([]);
  await follow(page, "/payslips");
  await expect.poll(() => speculated(site, "/rota")).toHaveLength(1);
});
