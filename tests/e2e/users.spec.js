// Nothing of one user's reaches another.

import { expect, test } from "./support/index.js";
import { dumpStorage } from "./support/storage.js";

const signedIn = ({ headers }) => headers.authorization ?? headers.cookie?.match(/who=(\w+)/)?.[1];

test.beforeEach(({ site }) => {
  site.route("/api/balance", (entry) => ({ json: { owner: `of ${signedIn(entry)}` } }));
  site.route("/api/enter", ({ query }) => ({
    json: {},
    headers: { "set-cookie": `who=${query.as}; Path=/; HttpOnly` },
  }));
});

test("B signs in by cookie with A's second tab open @firefox", async ({ site, visitor }) => {
  site.page({ options: { user: "a" } });
  await visitor.open("/?plain");
  await visitor.fetch("/api/enter?as=anna");
  await visitor.teach(["/api/balance"]);
  const second = await visitor.open("/", await visitor.newTab());
  await visitor.held(1, second);
  await visitor.idle(second);
  expect(await dumpStorage(second)).toContain("of anna");

  // The sign-in page has no tag, so only the change of `user` tells.
  await visitor.open("/?plain");
  await visitor.fetch("/api/enter?as=ben");
  site.page({ options: { user: "b" } });
  const page = await visitor.open();
  expect((await visitor.fetch("/api/balance")).json.owner).toBe("of ben");
  await expect.poll(() => dumpStorage(page)).not.toContain("of anna");
  expect((await visitor.fetch("/api/balance", undefined, second)).json.owner).toBe("of ben");
  expect((await visitor.stats(second)).hits).toBe(0);
});

test("a tab that overwrites the index before it hears of B does not bring A back", async ({ site, visitor }) => {
  const rules = [{ match: "/api/balance", reuse: true }];
  site.page({ options: { user: "a", rules } });
  const second = await visitor.open("/", await visitor.newTab());
  await second.evaluate(() => {
    globalThis.tabs = new BroadcastChannel("forefetch:test:index");
    tabs.onmessage = ({ data }) => Object.assign(globalThis, { indexOfA: data });
  });
  await visitor.fetch("/api/balance", undefined, second);
  await visitor.held(1, second);
  await visitor.idle(second);
  const revisionOfA = await second.evaluate(() => {
    tabs.onmessage = null;
    return indexOfA.length && localStorage.getItem("forefetch:test:revision");
  });
  expect(revisionOfA).toBeTruthy();

  site.page({ options: { user: "b", rules } });
  const page = await visitor.open();
  await visitor.idle();
  await second.evaluate((revision) => {
    localStorage.setItem("forefetch:test:revision", revision);
    tabs.postMessage(indexOfA);
  }, revisionOfA);
  for (const tab of [second, page]) {
    await visitor.fetch("/api/balance", undefined, tab);
    await visitor.idle(tab);
    await visitor.fetch("/api/balance", undefined, tab);
  }
  expect([(await visitor.stats(second)).hits, (await visitor.stats(page)).hits]).toEqual([0, 1]);
});

test("a bearer app gets hits only with the same token @firefox", async ({ site, visitor }) => {
  site.page({ options: { headers: async () => ({ Authorization: "Bearer anna" }) } });
  const as = (name) => visitor.fetch("/api/balance", { headers: { authorization: `Bearer ${name}` } });
  await visitor.teach(() => as("anna"));
  await visitor.open();
  await visitor.held();
  expect((await as("anna")).json.owner).toBe("of Bearer anna");
  expect(site.realCalls()).toEqual([]);

  await visitor.nextDay();
  const page = await visitor.open();
  await visitor.held();
  expect((await as("ben")).json.owner).toBe("of Bearer ben");
  await expect.poll(() => dumpStorage(page)).not.toContain("of Bearer anna");
});

test("without `headers`, the app's latest token is used", async ({ site, visitor }) => {
  const routine = async (_, day) => {
    const init = { headers: { authorization: `Bearer day-${day}` } };
    await visitor.fetch("/api/me", init);
    if (day === 4) await visitor.held();
    return visitor.fetch("/api/balance", init);
  };
  await visitor.teach(routine);
  await visitor.open();
  expect((await routine(undefined, 4)).json.owner).toBe("of Bearer day-4");
  expect(site.realCalls().map((entry) => entry.url)).toEqual(["/api/me"]);
});

test("identify() and logout() keep models apart and delete the bodies", async ({ site, visitor }) => {
  site.page({ options: { user: "a" } });
  await visitor.teach(["/api/balance"]);
  const page = await visitor.open();
  await visitor.held();
  await page.evaluate(() => Forefetch.identify("b"));
  expect(await page.evaluate(() => Forefetch.forecast())).toEqual([]);
  await expect.poll(() => dumpStorage(page)).not.toContain("of undefined");

  await page.evaluate(() => Forefetch.identify("a"));
  await visitor.held();
  await visitor.idle();
  expect(await dumpStorage(page)).toContain("of undefined");
  await page.evaluate(() => Forefetch.logout());
  await expect.poll(() => dumpStorage(page)).not.toContain("of undefined");
  await visitor.fetch("/api/balance");
  expect(site.realCalls()).toHaveLength(1);
});

test("a tenant cookie that changes is a miss, and an analytics cookie is not", async ({ site, visitor }) => {
  await visitor.teach(["/api/a", "/api/balance"]);
  const page = await visitor.open();
  await visitor.held(2);
  const fetchWithCookie = ([cookie, url]) => {
    Reflect.set(document, "cookie", cookie);
    return fetch(url).then((response) => response.json());
  };
  await page.evaluate(fetchWithCookie, ["_ga_X=2", "/api/a"]);
  expect(site.realCalls()).toEqual([]);
  expect(await page.evaluate(fetchWithCookie, ["who=acme", "/api/balance"])).toEqual({ owner: "of acme" });
});
