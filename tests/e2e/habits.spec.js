// The habits of frameworks, clients and gateways, none of which may cost the gain or bring wrong data.

import { randomUUID } from "node:crypto";
import { setTimeout as sleep } from "node:timers/promises";
import { expect, test } from "./support/index.js";
import { EAGER, prefetched, press, reasons, versioned } from "./support/routine.js";
import { pushes } from "./support/websocket.js";

test("a header of ignoreHeaders is no part of a request, unless the reply varies by it", async ({ site, visitor }) => {
  site.route("/api/varies", ({ headers }) => ({ json: [headers["x-call"]], headers: { vary: "X-Call" } }));
  site.page({ options: { ...EAGER, ignoreHeaders: ["X-Call"] } });
  const read = async (url, id = randomUUID()) => (await visitor.fetch(url, { headers: { "x-call": id } })).json;
  await visitor.teach(async () => [await read("/api/orders"), await read("/api/varies")]);
  await visitor.open();
  await prefetched(visitor, site, "/api/orders");
  await read("/api/orders");
  expect(site.realCalls("/api/orders")).toEqual([]);
  await visitor.idle();
  expect(await read("/api/varies", "mine")).toEqual(["mine"]);
});

test("an unknown header that holds the page's address is filled in", async ({ site, visitor }) => {
  site.route("/api/panel", ({ headers }) => ({ json: [headers["x-from"]] }));
  const panel = (page, from) => press(page, "/api/panel", { init: { headers: { "x-from": from } } });
  await visitor.teach(async (page, day) => {
    await press(page, "/api/menu", { route: `/customers/${100 + day}` });
    await panel(page, `/customers/${100 + day}`);
  });
  const page = await visitor.open();
  await press(page, "/api/menu", { route: "/customers/777" });
  await expect.poll(() => site.prefetches("/api/panel").at(-1)?.headers["x-from"]).toBe("/customers/777");
  await visitor.idle();
  expect(await panel(page, "/customers/777")).toEqual(["/customers/777"]);
  expect(site.realCalls("/api/panel")).toEqual([]);
});

test("a server component that streams for a while is served", async ({ site, visitor }) => {
  site.route("/api/screen", async (_, response) => {
    response.writeHead(200, { "content-type": "text/x-component" }).write('0:{"a":"$@1"}\n');
    await sleep(600);
    response.end('1:["ok"]\n');
  });
  await visitor.teach(["/api/screen"], { days: 2 });
  await visitor.open();
  await visitor.held();
  expect((await visitor.fetch("/api/screen")).text).toBe('0:{"a":"$@1"}\n1:["ok"]\n');
  expect(site.realCalls()).toEqual([]);
});

test("a cursor in base64 is followed from the last reply", async ({ site, visitor }) => {
  let last = 40;
  const cursor = () => btoa(JSON.stringify({ id: last })).replaceAll("=", "");
  site.route("/api/orders", () => ({ json: { rows: [1, 2], next: cursor() } }));
  await visitor.teach(async () => {
    last += 7;
    await visitor.fetch(`/api/orders?cursor=${(await visitor.fetch("/api/orders")).json.next}`);
  });
  last = 99;
  await visitor.open();
  await visitor.fetch("/api/orders");
  await prefetched(visitor, site, `/api/orders?cursor=${cursor()}`);
  await visitor.fetch(`/api/orders?cursor=${cursor()}`);
  expect(site.realCalls(`/api/orders?cursor=${cursor()}`)).toEqual([]);
});

test("a read that is aborted at once and made again is one read, and is served", async ({ site, visitor }) => {
  const mountTwice = (page) =>
    page.evaluate(async () => {
      const first = new AbortController();
      const aborted = fetch("/api/orders", { signal: first.signal }).catch(({ name }) => name);
      first.abort();
      const second = await fetch("/api/orders", { signal: new AbortController().signal });
      return [await aborted, second.status];
    });
  await visitor.teach(mountTwice);
  const page = await visitor.open();
  await visitor.held();
  const before = (await visitor.stats()).hits;
  expect(await mountTwice(page)).toEqual(["AbortError", 200]);
  await visitor.idle();
  expect(site.realCalls()).toEqual([]);
  expect((await visitor.stats()).hits - before).toBe(1);
});

test("a flag that turns true is no error, and a short reply that becomes one is", async ({ site, visitor }) => {
  const replies = { bell: { hasUnread: false }, stock: { ok: true, count: 3 } };
  for (const name of Object.keys(replies)) site.route(`/api/${name}`, () => ({ json: replies[name] }));
  site.page({ options: EAGER });
  await visitor.teach(["/api/bell", "/api/stock"]);
  Object.assign(replies, { bell: { hasUnread: true }, stock: { ok: false } });
  await visitor.open();
  for (const path of ["/api/bell", "/api/stock"]) await prefetched(visitor, site, path);
  expect((await visitor.fetch("/api/bell")).json).toEqual({ hasUnread: true });
  await visitor.fetch("/api/stock");
  expect(site.realCalls().map(({ path }) => path)).toEqual(["/api/stock"]);
});

test("a rate limit covers its own routes, and lapses", async ({ site, visitor }) => {
  let headers = { "x-ratelimit-limit": "10", "x-ratelimit-remaining": "9", "x-ratelimit-reset": "60" };
  site.route("/api/lookup", () => ({ json: [1, 2], headers }));
  site.page({ options: EAGER });
  const routine = ["/api/lookup", "/api/orders"];
  await visitor.teach(routine);
  await visitor.open();
  await prefetched(visitor, site, "/api/orders");
  await visitor.quiet();
  expect(site.prefetches("/api/lookup")).toEqual([]);

  headers = {};
  await visitor.nextDay();
  await visitor.teach(routine, { days: 2 });
  await visitor.open();
  await prefetched(visitor, site, "/api/lookup");
});

test("a heartbeat is no news, and none of its text is kept", async ({ site, visitor }) => {
  const socket = await pushes();
  const listen = `const socket = new WebSocket("${socket.url}"); let heard = 0; socket.onmessage = (it) => heard += !!it.data`;
  site.page({ options: EAGER, after: `<script>${listen}</script>` });
  const state = versioned(site, "/api/orders");
  const show = async (page, screen) => {
    await visitor.idle();
    return press(page, `/api/${screen}`, { route: `/#/${screen}` });
  };
  await visitor.teach(async (page) => {
    for (const screen of ["orders", "row", "orders", "row", "orders"]) await show(page, screen);
  });
  const page = await visitor.open();
  const heard = () => page.evaluate("heard");
  const backToList = async (count, message) => {
    await show(page, "row");
    await expect.poll(() => site.prefetches("/api/orders").length).toBe(count);
    await visitor.idle();
    state.version += 1;
    const before = await heard();
    socket.send(message);
    await expect.poll(heard).toBeGreaterThan(before);
    return (await show(page, "orders")).version;
  };
  await expect.poll(() => page.evaluate("socket.readyState")).toBe(1);
  const stored = () => page.evaluate(() => JSON.stringify({ ...localStorage }));
  const beating = setInterval(() => socket.send("thump-thump"), 300);
  await expect.poll(stored).toContain("heartbeats");
  clearInterval(beating);
  expect(await stored()).not.toContain("thump");

  await show(page, "orders");
  expect(await backToList(2, "thump-thump"), "from before the beat").toBe(1);
  expect(await backToList(3, "changed")).toBe(3);
  socket.close();
});

test.describe("renewing a token", () => {
  const jwt = (claims) => `eyJhbGciOiJIUzI1NiJ9.${Buffer.from(JSON.stringify(claims)).toString("base64url")}.c2ln`;
  const ann = (claims) => () => jwt({ sub: "ann", tenant: "a", scope: "read", jti: randomUUID(), ...claims });
  for (const [name, first, next, user, isKept] of [
    ["a JWT with the same claims", ann(), ann(), undefined, true],
    ["a JWT for another subject", ann(), ann({ sub: "bob" }), "ann", false],
    ["a JWT for another tenant", ann(), ann({ tenant: "b" }), "ann", false],
    ["a JWT with another scope", ann(), ann({ scope: "read admin" }), "ann", false],
    ["an opaque token, with `user`", randomUUID, randomUUID, "ann", true],
    ["an opaque token, without `user`", randomUUID, randomUUID, undefined, false],
  ]) {
    test(`${name} ${isKept ? "keeps" : "voids"} what is held`, async ({ site, visitor }) => {
      const state = versioned(site, "/api/orders");
      site.page({ options: { ...EAGER, user } });
      const read = (url, token) => visitor.fetch(url, { headers: { authorization: `Bearer ${token}` } });
      const renew = () => visitor.fetch("/api/auth/refresh", { method: "POST" });
      const token = first();
      await visitor.teach(async () => [await read("/api/menu", token), await read("/api/orders", token)], { days: 3 });
      await visitor.open();
      await read("/api/menu", token);
      await visitor.held();
      state.version = 2;
      await renew();
      expect((await read("/api/orders", next())).json).toEqual({ version: isKept ? 1 : 2 });
      expect(await reasons(visitor, "write", "/api/auth/refresh")).toEqual([]);
      expect(site.requests("/api/auth/refresh")).toHaveLength(1);
    });
  }
});
