// `forefetch try` saves the owner's walk through a made-up shop, and starts again with it.

import { spawnSync } from "node:child_process";
import { lstatSync, readdirSync, readFileSync, symlinkSync, writeFileSync } from "node:fs";
import { BINARY } from "./support/binary.js";
import { expect } from "./support/index.js";
import { test as base, call } from "./support/try.js";

/** Runs in the page. */
function shop() {
  addEventListener("click", (event) => {
    const { pathname } = event.target;
    if (!pathname) return;
    event.preventDefault();
    history.pushState(null, "", pathname);
    fetch(`/api${pathname}`).then(async (reply) => {
      document.querySelector("output").textContent = (await reply.json()).shown;
    });
    navigator.sendBeacon("/api/seen");
  });
}

const LINKS = ["/orders/170", "/orders/342", "/orders/951", "/depots/48", "/depots/63"];
const BODY = `${LINKS.map((path) => `<p><a href="${path}">${path}</a>`).join("")}<output></output><script>(${shop})()</script>`;

const mapOf = (...screens) => JSON.stringify({ format: "forefetch-map", version: 1, screens });

const test = base.extend({
  files: ({ site }, use, info) => {
    site.delay = 300;
    site.page({ tag: false, body: BODY });
    site.route("GET /api/*", ({ path }) => ({ json: { shown: path }, headers: { "cache-control": "no-store" } }));
    site.route("/api/seen", { status: 204 });
    const [options, map] = ["options.json", "map.json"].map((name) => info.outputPath(name));
    return use({ options, map, flags: ["--options", options, "--map", map], folder: info.outputPath() });
  },
});

const read = (file) => readFileSync(file, "utf8");

async function follow(page, ...paths) {
  for (const path of paths) {
    await page.click(`a[href="${path}"]`);
    await expect(page.locator("output")).toHaveText(`/api${path}`);
  }
}

const launcher = (page) => page.getByRole("button", { name: /^Forefetch/ });

async function openPanel(page) {
  await launcher(page).click();
  await page.getByRole("tab", { name: "Advice" }).click();
}

const save = (page) => page.getByRole("button", { name: "Save", exact: true }).click();
const outcome = (page) => page.locator("#view").getByRole("status");

async function startAgain(page) {
  await Promise.all([page.waitForEvent("load"), page.getByRole("button", { name: "start as a new user" }).click()]);
  await page.evaluate(() => Forefetch.ready);
}

test("one press saves what is ticked and the map, and a new user's first hover is served", async ({
  site,
  files,
  proxyFor,
  visitor,
  page,
}) => {
  const proxy = await proxyFor(site.url("/start"), files.flags);
  await visitor.open(`${proxy}/start`);
  await follow(page, "/orders/170", "/orders/342");
  await openPanel(page);
  await page.locator("article", { hasText: "/api/seen" }).getByRole("checkbox").uncheck();
  // The tick outlasts the page.
  await page.evaluate(() => Forefetch.flush());
  await visitor.open(`${proxy}/start`);
  await save(page);
  await expect(outcome(page)).toContainText("Saved");
  const app = expect.stringMatching(/^127-/);
  expect(JSON.parse(read(files.options))).toEqual({ app, rules: [{ match: "/api/orders/*", maxAgeSeconds: 30 }] });
  expect(read(files.map)).toBe(`${JSON.stringify(await page.evaluate(() => Forefetch.map()), null, 2)}\n`);
  expect(await page.locator("#view").textContent()).not.toContain("__forefetch");

  await page.locator("article", { hasText: "/api/seen" }).getByRole("checkbox").check();
  await startAgain(page);
  expect(page.url()).toBe(`${proxy}/start`);
  expect(JSON.stringify(await page.evaluate(() => Forefetch.export()))).not.toContain("/api/orders");
  await page.hover('a[href="/orders/951"]');
  await visitor.held();
  await follow(page, "/orders/951");
  expect(await visitor.stats()).toMatchObject({ hits: 1, requests: 1 });
  await visitor.idle();
  await expect(launcher(page)).toHaveText(/^Forefetch: waited .* for 2 screens, against .* without it$/);
  await launcher(page).click();
  await expect(page.getByRole("row", { name: "/orders/:id" }).getByRole("cell")).toHaveText([/orders/, /s$/, /s$/]);
  await page.keyboard.press("Escape");
  await expect(launcher(page)).toBeFocused();
  expect(visitor.complaints()).toEqual([]);
});

test("walks add up, and what else the files hold is kept", async ({ site, files, proxyFor, newVisitor }) => {
  const own = { user: "ann", map: "/assets/map.json", maxWaste: 1 };
  writeFileSync(`${files.options}.real`, `Forefetch.init(${JSON.stringify(own)});`);
  symlinkSync(`${files.options}.real`, files.options);
  for (const paths of [LINKS.slice(0, 2), LINKS.slice(3)]) {
    const page = await (await newVisitor()).open(await proxyFor(site.origin, files.flags));
    await follow(page, ...paths);
    await openPanel(page);
    await save(page);
    await expect(outcome(page)).toContainText("Saved");
  }
  for (const part of ["/api/orders/", "/api/depots/"]) expect(read(files.map)).toContain(part);
  expect(JSON.parse(/^Forefetch\.init\((.*)\);\n$/s.exec(read(files.options))[1])).toMatchObject(own);
  expect(read(`${files.map}.bak`)).toContain("/api/orders/");
  expect(read(`${files.map}.bak`)).not.toContain("/api/depots/");
  expect(lstatSync(files.options).isSymbolicLink()).toBe(true);
});

test("a file that has changed or cannot be read is not overwritten, and nor is the other", async ({
  site,
  files,
  proxyFor,
  visitor,
  page,
}) => {
  writeFileSync(files.options, "{}");
  await visitor.open(await proxyFor(site.origin, files.flags));
  await follow(page, "/orders/170");
  await openPanel(page);
  for (const [text, cause] of [
    ['{ "version": 1, ', /^Nothing was saved: .*map\.json: it must be JSON/],
    [mapOf(), /^Nothing was saved: someone has changed .*map\.json/],
  ]) {
    writeFileSync(files.map, text);
    await page.getByRole("button", { name: "start as a new user" }).click();
    await expect(outcome(page)).toHaveText(cause);
    expect([read(files.options), read(files.map)]).toEqual(["{}", text]);
  }
  expect(readdirSync(files.folder).sort()).toEqual(["map.json", "options.json", "options.json.bak"]);
  expect(JSON.stringify(await page.evaluate(() => Forefetch.export()))).toContain("/api/orders");
});

test("no other site can save, or load what was saved", async ({ site, otherSite, files, proxyFor, page }) => {
  const proxy = await proxyFor(site.origin, files.flags);
  const url = `${proxy}/__forefetch/save`;
  const [, revision] = /"revision":"(\w+)"/.exec((await call(`${proxy}/__forefetch/try.js`)).body);
  const bodyOf = (json) => JSON.stringify({ options: { revision, json: "{}" }, map: { revision, json } });
  const body = bodyOf(mapOf({ address: "/" }));
  await page.goto(otherSite.url("/?plain"));
  await page.evaluate(
    ([url, body]) => fetch(url, { method: "POST", mode: "no-cors", body }).then(() => {}),
    [url, body],
  );
  await expect(page.addScriptTag({ url: `${proxy}/__forefetch/try.js` })).rejects.toThrow();
  for (const headers of [{}, { origin: "null" }]) {
    expect((await call(url, { method: "POST", headers }, body)).status).toBe(403);
  }
  // A page whose wasm is off has only a blank map.
  expect((await call(url, { method: "POST", headers: { origin: proxy } }, bodyOf(mapOf()))).body).toContain(
    "no screens",
  );
  expect(readdirSync(files.folder)).toEqual([]);
  expect((await call(url, { method: "POST", headers: { origin: proxy } }, body)).status).toBe(200);
  expect(read(files.map)).toBe(`${mapOf({ address: "/" })}\n`);
});

test("a file that is no map is refused at the start", ({ site, files }) => {
  for (const [text, flags, cause] of [
    ['{ "version": "1.0.0" }', files.flags, "it is not a map"],
    [mapOf().replace("1", "2"), files.flags, "its version"],
    [mapOf({ reads: 7 }), files.flags, '"reads" must be'],
    ["", ["--map", files.map, "--options", files.map], "a file of its own"],
    ["", ["--map", `${files.folder}/nowhere/map.json`], "there is no folder"],
  ]) {
    writeFileSync(files.map, text);
    const { status, stderr } = spawnSync(BINARY, ["try", site.origin, ...flags], { encoding: "utf8", timeout: 20_000 });
    expect([status > 0, stderr]).toEqual([true, expect.stringContaining(cause)]);
  }
});
