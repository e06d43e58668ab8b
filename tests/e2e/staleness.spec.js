// Nothing from before a write, and nothing past its lifetime.

import { expect, HOUR, test } from "./support/index.js";

/** `/api/todos` tells how many writes the server has applied. */
function serveTodos(site, headers) {
  const state = { version: 0 };
  site.route("/api/todos", () => ({ json: state.version, headers }));
  site.route("/api/todos/1", () => {
    state.version += 1;
    return { status: 204 };
  });
  return state;
}

const FORM = `<form method="post" action="/api/todos/1"><button id="save">Save</button></form>`;
const WRITES = {
  fetch: (visitor) => visitor.fetch("/api/todos/1", { method: "PATCH" }),
  XHR: (visitor) => visitor.xhr("/api/todos/1", { method: "DELETE" }),
  "a form's button": (visitor) => visitor.page.click("#save", { noWaitAfter: true }),
  "form.submit()": (visitor) => visitor.page.evaluate(() => document.forms[0].submit()),
  sendBeacon: (visitor) => visitor.page.evaluate(() => navigator.sendBeacon("/api/todos/1", "x")),
};

for (const [name, write] of Object.entries(WRITES)) {
  test(`a write by ${name} voids what is held`, async ({ site, visitor }) => {
    site.page({ body: FORM });
    // With a lifetime from the server, a prefetch left in the HTTP cache would also answer.
    const state = serveTodos(site, { "cache-control": "max-age=600" });
    await visitor.teach(async (page) => {
      await visitor.fetch("/api/todos");
      await (await page.context().newCDPSession(page)).send("Network.clearBrowserCache");
    });
    await visitor.open();
    await visitor.held();
    await write(visitor);
    await expect.poll(() => state.version).toBe(1);
    expect((await visitor.fetch("/api/todos")).json).toBe(1);
  });
}

test("a write in another tab, even before its storage has opened, voids it too @firefox", async ({ site, visitor }) => {
  const state = serveTodos(site);
  await visitor.teach(["/api/todos"]);
  await visitor.open();
  await visitor.held();
  site.page({ after: `<script>fetch("/api/todos/1", { method: "PUT" })</script>` });
  await visitor.open("/other", await visitor.newTab());
  await expect.poll(() => state.version).toBe(1);
  expect((await visitor.fetch("/api/todos")).json).toBe(1);
});

test("a mutation under a readOnly rule voids it, even before the wasm is up", async ({ site, visitor }) => {
  const options = { rules: [{ match: "/api/todos/1", readOnly: true }] };
  site.page({ options });
  const state = serveTodos(site);
  await visitor.teach(["/api/todos"]);
  await visitor.open();
  await visitor.held();
  await visitor.idle();
  const mutate = `fetch("/api/todos/1", { method: "POST", body: '{"query":"mutation { done }"}' })`;
  site.page({ options, after: `<script>${mutate}</script>` });
  await visitor.open("/next");
  await expect.poll(() => state.version).toBe(1);
  expect((await visitor.fetch("/api/todos")).json).toBe(1);
});

test("a GET write that began before the wasm was up is open until it ends", async ({ site, visitor }) => {
  const state = serveTodos(site);
  await visitor.teach(["/api/todos"]);
  await visitor.open();
  await visitor.held();
  const finish = site.hold("/api/todos/1/delete");
  site.page({ after: `<script>window.deleted = fetch("/api/todos/1/delete")</script>` });
  const other = await visitor.open("/other", await visitor.newTab());
  await expect.poll(async () => (await visitor.stats()).cacheEntries).toBe(0);
  state.version = 1;
  finish();
  await other.evaluate(() => deleted.then(() => {}));
  expect((await visitor.fetch("/api/todos")).json).toBe(1);
});

test("a 204 that only prefetches get is not served", async ({ site, visitor }) => {
  await visitor.teach(["/api/a"]);
  site.route("/api/a", ({ prefetch }) => (prefetch ? { status: 204 } : { json: "real" }));
  await visitor.open();
  await expect.poll(async () => (await visitor.stats()).wasted).toBe(1);
  expect((await visitor.fetch("/api/a")).json).toBe("real");
});

test("a prefetch that a write overtakes is neither stored nor joined", async ({ site, visitor }) => {
  const state = serveTodos(site);
  await visitor.teach(["/api/todos"]);
  const release = site.hold("/api/todos", () => ({ json: state.version }));
  await visitor.open();
  await expect.poll(() => site.prefetches().length).toBe(1);
  await WRITES.fetch(visitor);
  const read = visitor.fetch("/api/todos");
  release();
  expect((await read).json).toBe(1);
});

test("no tab prefetches while a write is open, and the forecast runs again after the next read", async ({
  site,
  visitor,
}) => {
  const state = serveTodos(site);
  await visitor.teach(["/api/todos"]);
  const release = site.hold("/api/todos/1", { status: 204 });
  await visitor.open();
  await visitor.held();
  const writing = WRITES.fetch(visitor);
  await expect.poll(() => site.requests("/api/todos/1").length).toBe(1);
  const other = await visitor.open("/", await visitor.newTab());
  await visitor.quiet(other);
  expect(site.prefetches()).toHaveLength(1);

  state.version = 1;
  release();
  await writing;
  await visitor.fetch("/api/message", undefined, other);
  await visitor.held(1, other);
  expect((await visitor.fetch("/api/todos", undefined, other)).json).toBe(1);
  expect(site.realCalls("/api/todos")).toEqual([]);
});

test("`invalidates` and invalidate(pattern) narrow what goes, and a reload drops all", async ({ site, visitor }) => {
  site.page({ options: { maxWaste: 1, rules: [{ match: "/api/notes/*", invalidates: ["/api/notes"] }] } });
  const urls = ["/api/notes", "/api/tags", "/api/kept", "/api/reloaded"];
  await visitor.teach(urls);
  const page = await visitor.open();
  await visitor.held(4);
  const last = site.log.at(-1).serial;
  const isOld = async (url) => (await visitor.fetch(url)).json.serial <= last;

  await visitor.fetch("/api/notes/1", { method: "PUT" });
  await page.evaluate(() => Forefetch.invalidate("/api/tags"));
  expect([await isOld(urls[0]), await isOld(urls[1]), await isOld(urls[2])]).toEqual([false, false, true]);
  await page.reload();
  await page.evaluate(() => Forefetch.ready);
  expect(await isOld(urls[3])).toBe(false);
});

test("a redirect is not followed or stored", async ({ site, visitor }) => {
  await visitor.teach(["/api/report"]);
  site.route("/api/report", { status: 302, headers: { location: "/api/door" } });
  await visitor.open();
  await expect.poll(async () => (await visitor.stats()).wasted).toBe(1);
  expect(site.log.map((entry) => entry.url)).toEqual(["/api/report"]);
  site.route("/api/report", { json: "report" });
  expect((await visitor.fetch("/api/report")).json).toBe("report");
});

test("every poll reaches the server", async ({ site, visitor }) => {
  const routine = async (page) => {
    await visitor.fetch("/api/jobs");
    for (let poll = 0; poll < 4; poll++) {
      for (const job of [1, 2]) await visitor.fetch(`/api/jobs/${job}/status`);
      await page.waitForTimeout(25);
    }
  };
  await visitor.teach(routine);
  const page = await visitor.open();
  await visitor.held();
  await routine(page);
  await visitor.quiet();
  expect(site.prefetches().map((entry) => entry.url)).toEqual(["/api/jobs"]);
  expect(site.realCalls(/status/)).toHaveLength(8);
});

test("our own clock decides the age, and a negative age is expired", async ({ site, visitor }) => {
  const skewed = () => ({ date: new Date(visitor.now() - HOUR).toUTCString(), "cache-control": "max-age=20" });
  await visitor.teach(["/api/a", "/api/b", "/api/c"]);
  site.route(/api\/[ab]/, ({ serial }) => ({ json: { serial }, headers: skewed() }));
  await visitor.open();
  await visitor.held(3);
  const last = site.log.at(-1).serial;
  expect((await visitor.fetch("/api/a")).json.serial).toBeLessThanOrEqual(last);
  await visitor.advance(21_000);
  expect((await visitor.fetch("/api/b")).json.serial).toBeGreaterThan(last);
  await visitor.advance(-60_000);
  expect((await visitor.fetch("/api/c")).json.serial).toBeGreaterThan(last);
});

test("Vary, other headers and partial content", async ({ site, visitor }) => {
  site.page({ options: { maxWaste: 1 } });
  const language = (tag) => ({ headers: { "accept-language": tag } });
  await visitor.teach(async () => {
    for (const url of ["/api/varied", "/api/star", "/api/partial"]) await visitor.fetch(url);
    await visitor.fetch("/api/text", language("en"));
  });
  site.route("/api/varied", { json: {}, headers: { vary: "Accept-Encoding, Origin" } });
  site.route("/api/star", { json: {}, headers: { vary: "*" } });
  site.route("/api/partial", { status: 206, body: "a" });
  await visitor.open();
  await expect.poll(() => visitor.stats()).toMatchObject({ cacheEntries: 2, wasted: 2 });
  for (const url of ["/api/varied", "/api/star", "/api/partial"]) await visitor.fetch(url);
  await visitor.fetch("/api/text", language("de"));
  expect(site.realCalls().map((entry) => entry.url)).toEqual(["/api/star", "/api/partial", "/api/text"]);
});
