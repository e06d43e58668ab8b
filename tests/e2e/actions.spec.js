// Nothing is done for the user: a GET is judged by what it does, and nothing is sent while nobody is signed in.

import { expect, test } from "./support/index.js";
import { EAGER, prefetched, press, reasons } from "./support/routine.js";

const ORDERS = "/api/orders";
const sentAhead = (site) => [...new Set(site.prefetches().map(({ url }) => url))].sort();

/** The list of orders shows how often `match` has been called. */
function serveOrders(site, match, reply) {
  const state = { changes: 0 };
  site.route(ORDERS, () => ({ json: { rows: [1, 2, 3], changes: state.changes } }));
  site.route(match, (entry) => {
    state.changes += 1;
    return typeof reply === "function" ? reply(entry) : reply;
  });
  return state;
}

/** Presses a button that sends a request and never reads the reply, and then shows the orders. */
function pressAndGoOn(page, url) {
  const click = ([url, next]) =>
    new Promise((resolve) => {
      const button = document.body.appendChild(document.createElement("div"));
      button.addEventListener("click", async () => {
        await fetch(url);
        history.pushState(null, "", "/orders");
        resolve((await fetch(next)).json());
      });
      button.click();
    });
  return page.evaluate(click, [url, ORDERS]);
}

for (const [url, reply] of [
  ["/api/orders/cancelById?id=7", { json: { ok: true } }],
  ["/api/orders/7/frobnicate", { status: 204 }],
  ["/api/bestilling/avbryt?nr=7", { body: "Ferdig" }],
]) {
  test(`a press that is only acknowledged is an action: ${url}`, async ({ site, visitor }) => {
    const state = serveOrders(site, url, reply);
    site.page({ options: EAGER });
    await visitor.teach(async (page) => {
      await visitor.fetch("/api/me");
      expect((await pressAndGoOn(page, url)).changes).toBe(state.changes);
    });
    const page = await visitor.open();
    await prefetched(visitor, site, "/api/me");
    await visitor.fetch("/api/me");
    await visitor.quiet();
    expect(state.changes).toBe(4);
    expect((await pressAndGoOn(page, url)).changes).toBe(5);
    expect(await reasons(visitor, "write", url)).toEqual(["write"]);
  });
}

test("the first time that it is seen, it voids what is held @firefox", async ({ site, visitor }) => {
  serveOrders(site, "/api/orders/7/void", { json: { code: 0, msg: "done" } });
  await visitor.teach([ORDERS]);
  const page = await visitor.open();
  await visitor.held();
  expect((await pressAndGoOn(page, "/api/orders/7/void")).changes).toBe(1);
});

test("a press that brings data is a read, however small the answer", async ({ site, visitor }) => {
  const answers = { "/api/run-report": { rows: [[1, 2]] }, "/api/balance": { balance: 100 }, "/api/unread": 0 };
  for (const [path, json] of Object.entries(answers)) site.route(path, { json });
  site.page({ options: EAGER });
  async function routine(page) {
    for (const path of Object.keys(answers)) await press(page, path);
  }
  await visitor.teach(routine);
  const page = await visitor.open();
  await visitor.held(3);
  await routine(page);
  expect(site.realCalls()).toEqual([]);
});

test("an action is told from a read at the same address", async ({ site, visitor }) => {
  site.route("/api/rpc", ({ query }) => ({ json: query.x === "queue" ? { jobs: [1, 2, 3] } : { status: true } }));
  site.page({ options: EAGER });
  await visitor.teach(async (page) => {
    await visitor.fetch("/api/rpc?x=queue");
    await press(page, "/api/rpc?x=halt");
  });
  await visitor.open();
  await visitor.held();
  await visitor.fetch("/api/rpc?x=queue");
  await visitor.quiet();
  expect(sentAhead(site)).toEqual(["/api/rpc?x=queue"]);
});

test("a name that reads either way must first bring data as a screen loads", async ({ site, visitor }) => {
  site.route("/api/cancel-reasons", { json: ["late", "broken", "other"] });
  site.route("/api/cancelById", { json: { id: 7, total: 120, lines: [1, 2], state: "cancelled" } });
  site.page({ options: EAGER });
  await visitor.teach(async (page) => {
    await press(page, "/api/cancel-reasons", { route: "/orders/7" });
    await press(page, "/api/cancelById?id=7");
  });
  const page = await visitor.open();
  await visitor.held();
  await press(page, "/api/cancel-reasons", { route: "/orders/7" });
  await visitor.quiet();
  expect(sentAhead(site)).toEqual(["/api/cancel-reasons"]);
  expect(await reasons(visitor, "skip", "cancelById")).toEqual(["may_act"]);
});

for (const header of ["next-action", "x-operation"]) {
  test(`an action's id in ${header} is never put into a prefetch`, async ({ site, visitor }) => {
    const [list, pay] = ["7f", "40"].map((digits) => digits.repeat(21));
    const run = (id) => ({ method: "POST", headers: { [header]: id }, body: "[]" });
    site.route(/^\/(orders|cart)$/, ({ headers }) => ({ json: { ran: headers[header], rows: [1, 2, 3] } }));
    site.page({ options: { ...EAGER, rules: [{ match: "/orders", readOnly: true }] } });
    async function routine(page, rest) {
      await press(page, "/orders", { route: "/list", init: run(list) });
      await press(page, "/api/basket", { route: "/basket" });
      await press(page, "/cart", { init: run(pay) });
      await press(page, "/api/thanks", { route: "/thanks" });
      await rest?.();
      expect((await press(page, "/orders", { route: "/list", init: run(list) })).ran).toBe(list);
      await press(page, "/orders", { init: run(pay) });
      await press(page, "/api/receipt", { route: "/receipt" });
    }
    await visitor.teach((page) => routine(page));
    await routine(await visitor.open(), () => prefetched(visitor, site, "/orders"));
    await visitor.quiet();
    expect(site.log.filter(({ headers }) => headers[header] === pay).map(({ prefetch }) => prefetch)).toEqual([
      false,
      false,
    ]);
  });
}

test("with `only`, nothing else is sent ahead or served, and writes still void", async ({ site, visitor }) => {
  const routine = ["/api/me", ORDERS, "/api/next-month", "/api/kept"];
  const early = `<script>var opened = Promise.all(${JSON.stringify(routine)}.map((url) => fetch(url).then((it) => it.json())))</script>`;
  const rules = [{ match: "/api/kept", reuse: true }];
  site.page({ options: { rules }, body: early });
  await visitor.teach((page) => page.evaluate(() => opened), { days: 3 });

  site.page({ options: { rules, only: ["/api/me", /orders/] } });
  const page = await visitor.open();
  await visitor.held(2);
  for (const url of [...routine.slice(2), "/api/kept", "/api/me"]) await visitor.fetch(url);
  await visitor.fetch("/api/elsewhere", { method: "POST" });
  await visitor.fetch(ORDERS);
  expect(site.realCalls().map(({ url }) => url)).toEqual([...routine.slice(2), "/api/kept", "/api/elsewhere", ORDERS]);
  expect(await reasons(visitor, "miss", "next-month")).toEqual(["opted_out"]);
  await visitor.nextDay();

  site.page({ options: { rules, only: ["/api/me", /orders/] }, body: early });
  for (let day = 0; day < 2; day++) {
    await visitor.open();
    await page.evaluate(() => opened);
    await visitor.nextDay();
  }
  expect(sentAhead(site)).toEqual(["/api/me", ORDERS]);

  site.clearLog();
  site.page({ options: { rules, only: "/api/me" } });
  await visitor.open();
  await visitor.quiet();
  expect(site.log).toEqual([]);
  expect(visitor.complaints()).toEqual([expect.stringMatching(/"only" must be an array.*nothing is prefetched/)]);
});

const PASSWORD = '<form><input name="user"><input type="password"></form>';

for (const [how, path, body] of [
  ["its name", "/users/sign_in", ""],
  ["its password field", "/velkommen", PASSWORD],
  ["the redirect that led to it", "/", ""],
]) {
  test(`nothing is sent from a sign-in page, known by ${how}`, async ({ site, visitor }) => {
    const signInPage = path === "/" ? "/start" : path;
    site.route("/start", { status: 302, headers: { location: "/velkommen" } });
    site.page({ options: EAGER, body });
    const signIn = async () => {
      site.page({ options: EAGER });
      await visitor.open("/home");
      await visitor.fetch(ORDERS);
      site.page({ options: EAGER, body });
    };
    await visitor.teach(signIn, { path: signInPage });
    await visitor.open(signInPage);
    if (path !== "/") await visitor.fetch("/api/branding");
    await visitor.quiet();
    expect(site.prefetches()).toEqual([]);

    await visitor.nextDay();
    site.page({ options: EAGER, body: `<dialog>${PASSWORD}</dialog>` });
    await visitor.open("/home");
    await prefetched(visitor, site, ORDERS);
  });
}

test("a sign-in form that stands while the first reads come clears none of them", async ({ site, visitor }) => {
  site.page({ options: EAGER, body: PASSWORD });
  await visitor.teach(async () => {
    await visitor.idle();
    await visitor.fetch("/api/branding");
    await visitor.fetch("/api/enter", { method: "POST" });
    await visitor.fetch(ORDERS);
  });
  await visitor.open();
  await prefetched(visitor, site, "/api/branding");
  await visitor.fetch("/api/enter", { method: "POST" });
  await visitor.fetch("/api/branding");
  await visitor.quiet();
  expect(site.prefetches(ORDERS)).toEqual([]);
});

test("a redirected prefetch pauses the rest, until the app succeeds", async ({ site, visitor }) => {
  const routine = ["/api/a", "/api/b", "/api/c", "/api/d"];
  site.page({ options: { ...EAGER, concurrency: 1 } });
  await visitor.teach(routine);
  site.route("/api/b", { status: 302, headers: { location: "/login" } });
  await visitor.open();
  await prefetched(visitor, site, "/api/b");
  await visitor.quiet();
  expect(sentAhead(site)).toEqual(["/api/a", "/api/b"]);
  site.route("/api/b", { json: [1] });
  for (const url of routine.slice(0, 2)) await visitor.fetch(url);
  await prefetched(visitor, site, "/api/c");
});
