// Forefetch is a guest on the page: the storage is the app's, and so are the globals.

import { readFileSync } from "node:fs";
import { expect, test } from "./support/index.js";

const script = (app) => `<script>var opened = (${app})()</script>`;
const ourChars = (page) =>
  page.evaluate(
    () =>
      Object.entries(localStorage)
        .filter(([key]) => key.startsWith("forefetch"))
        .join("").length,
  );

test("an app with little localStorage left keeps its room", async ({ site, visitor, page }) => {
  await visitor.open("/?plain");
  await page.evaluate(() => {
    let filler = "";
    for (let step = 2 ** 22; step >= 1; step >>= 1) {
      try {
        localStorage.setItem("filler", filler + "x".repeat(step));
        filler += "x".repeat(step);
      } catch {}
    }
    localStorage.setItem("filler", filler.slice(50_000));
  });
  const app = () => {
    const day = new Date(Date.now()).toISOString().slice(0, 10);
    return Promise.all(
      [..."abcdefghijkl"].map((name) => fetch(`/api/report-${name}?day=${day}`).then((it) => it.json())),
    );
  };
  site.page({ options: { maxWaste: 3, rules: [{ match: "/api/rows/*", reuse: true }] }, body: script(app) });
  await visitor.teach(() => page.evaluate(() => opened));
  await visitor.open();
  await page.evaluate(async () => {
    await opened;
    for (let row = 0; row < 150; row++) await (await fetch(`/api/rows/${row}`)).json();
    await Forefetch.flush();
  });
  expect(site.prefetches("/api/report-*").length).toBeGreaterThan(0);
  expect(await ourChars(page)).toBeLessThan(5000);
  await page.evaluate(() => localStorage.setItem("draft", "x".repeat(45_000)));
});

test("what a read writes to localStorage does not grow with the cache", async ({ site, visitor }) => {
  site.page({ options: { rules: [{ match: "/api/rows/*", reuse: true }] } });
  const page = await visitor.open();
  const written = await page.evaluate(async () => {
    let chars = 0;
    const { setItem } = Storage.prototype;
    Storage.prototype.setItem = function (key, value) {
      chars += value.length;
      setItem.call(this, key, value);
    };
    for (let row = 0; row < 300; row++) await (await fetch(`/api/rows/${row}`)).json();
    await Forefetch.flush();
    return chars;
  });
  expect(written).toBeLessThan(300 * 100);

  await visitor.open("/next");
  site.clearLog();
  for (const row of [0, 299]) await visitor.fetch(`/api/rows/${row}`);
  expect(site.log).toEqual([]);
});

test("an answer that one tab has used is not served by a tab that missed the message", async ({ site, visitor }) => {
  await visitor.teach(["/api/inbox"]);
  await visitor.open();
  await visitor.held();
  const deaf = "BroadcastChannel.prototype.addEventListener = () => {}";
  site.page({ before: `<script>${deaf}</script>` });
  const second = await visitor.open("/other", await visitor.newTab());
  await visitor.held(1, second);
  const first = await visitor.fetch("/api/inbox");
  expect(site.realCalls()).toEqual([]);
  await visitor.idle();
  expect((await visitor.fetch("/api/inbox", undefined, second)).json.serial).toBeGreaterThan(first.json.serial);
});

/** Runs in the page: each method and accessor of each global, by name. */
function surface() {
  const found = {};
  for (const name of Object.getOwnPropertyNames(window)) {
    const own = Object.getOwnPropertyDescriptor(window, name).value;
    found[name] = [own];
    for (const [member, { value, get, set }] of Object.entries(Object.getOwnPropertyDescriptors(own?.prototype ?? {})))
      found[`${name}.${member}`] = [value, get, set];
  }
  return found;
}

test("the docs list every global that is patched @firefox", async ({ site, visitor }) => {
  site.page({ before: `<script>var before = (${surface})()</script>` });
  await visitor.teach(["/api/a"]);
  const page = await visitor.open();
  await visitor.held();
  const patched = await page.evaluate(`Object.entries((${surface})())
    .filter(([name, parts]) => parts.some((part, at) => typeof part === "function" && part !== before[name]?.[at]))
    .map(([name]) => name)`);
  const docs = readFileSync(new URL("../../docs/safety.md", import.meta.url), "utf8");
  const listed = docs.split("## What is patched")[1].split("\n## ")[0];
  const isListed = (name) => name.split(".").every((part) => listed.includes(`\`${part}\``));
  expect(patched).toContain("fetch");
  expect(patched.filter((name) => !/^(__|_cdc|before$)/.test(name) && !isListed(name))).toEqual([]);
  expect(patched.filter((name) => /^(MessageEvent|Worker|MessagePort)/.test(name))).toEqual([]);
});

test("after an abort, the body of a miss rejects as soon as the browser's own", async ({ site, visitor }) => {
  async function order() {
    const orders = [];
    for (const [method, read] of [
      ["GET", "json"],
      ["GET", "text"],
      ["POST", "json"],
      ["POST", "blob"],
    ]) {
      const controller = new AbortController();
      const response = await fetch("/api/other", { method, signal: controller.signal });
      controller.abort();
      const log = [];
      await Promise.all([
        response[read]().catch(({ name }) => log.push(name)),
        Promise.resolve().then(() => log.push("next")),
      ]);
      orders.push(log);
    }
    return orders;
  }
  await visitor.teach(["/api/a"]);
  const page = await visitor.open();
  await visitor.held();
  const ours = await page.evaluate(order);
  expect(site.prefetches("/api/a")).toHaveLength(1);
  expect(ours).toEqual(await (await visitor.open("/?plain")).evaluate(order));
});
