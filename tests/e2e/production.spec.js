// The main promises, on a page as it is in production: the tag, and no call of the API that loads more or saves sooner.

import { expect, test } from "./support/index.js";

const ENGINES = { tag: ["@firefox", "@webkit"] };
const UNAIDED = { days: 3, flush: false };

/** Runs in the page, after the tag. */
function forbidAids() {
  for (const name of ["flush", "stats", "suggest", "forecast", "export", "inspect"]) {
    Forefetch[name] = () => {
      throw new Error(`${name}() was called`);
    };
  }
}

const ship = (site, user, body) =>
  site.page({ attributes: { user }, after: `<script>(${forbidAids})()</script>`, body });

test.afterEach(({ site, visitor }) => {
  expect([...site.downloads].sort()).toEqual(["forefetch-agent.js", "forefetch.js", "forefetch.wasm"]);
  expect(visitor.complaints()).toEqual([]);
});

test("a routine is served ahead, until a write or a change of user", ENGINES, async ({ site, visitor }) => {
  const account = { owner: "ann", balance: 100 };
  site.route("/api/account", () => ({ json: account }));
  site.route("POST /api/payments", () => ({ json: Object.assign(account, { balance: account.balance - 1 }) }));
  const read = async () => (await visitor.fetch("/api/account")).json;
  const pay = () => visitor.fetch("/api/payments", { method: "POST" });
  const arrive = async () => {
    await visitor.open();
    await visitor.held();
  };
  ship(site, "ann");
  await visitor.teach(async () => [await read(), await pay()], UNAIDED);

  await test.step("the routine", async () => {
    await arrive();
    expect(await read()).toEqual({ owner: "ann", balance: 97 });
    await visitor.atRest();
    expect(site.log).toMatchObject([{ path: "/api/account", prefetch: true }]);
  });

  await test.step("a write", async () => {
    await visitor.nextDay(UNAIDED);
    await arrive();
    await pay();
    expect(await read()).toEqual({ owner: "ann", balance: 96 });
  });

  await test.step("a change of user", async () => {
    await visitor.nextDay(UNAIDED);
    await arrive();
    await visitor.atRest();
    Object.assign(account, { owner: "ben", balance: 5 });
    ship(site, "ben");
    await visitor.open();
    expect(await read()).toEqual({ owner: "ben", balance: 5 });
  });
  expect(site.requests("/api/payments")).toMatchObject([{ prefetch: false }]);
});

test("what the app reads as it opens is sent before its bundle runs", async ({ site, visitor, page }) => {
  const urls = ["/api/me", "/api/menu"];
  const app = (urls, busyMs) => {
    for (const until = performance.now() + busyMs; performance.now() < until; );
    return Promise.all(urls.map(async (url) => (await (await fetch(url)).json()).url));
  };
  const bundle = (busyMs) => `<script>var opened = (${app})(${JSON.stringify(urls)}, ${busyMs})</script>`;
  ship(site, "ann", bundle(0));
  await visitor.teach(() => page.evaluate(() => opened), UNAIDED);

  // The engine cannot start while the bundle holds the main thread, so only the opening list can be this early.
  ship(site, "ann", bundle(300));
  await visitor.open();
  expect(await page.evaluate(() => opened)).toEqual(urls);
  await visitor.atRest();
  expect(site.log.map(({ url, prefetch }) => [url, prefetch]).sort()).toEqual(urls.map((url) => [url, true]));
});
