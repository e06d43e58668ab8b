// Which requests are the same, which replies are answers, and for how long.

import { expect, test } from "./support/index.js";
import { EAGER, prefetched, press, reasons } from "./support/routine.js";

test.beforeEach(({ site }) => site.page({ options: EAGER }));

test("a header that is not surely tracing counts", async ({ site, visitor }) => {
  const tenant = (name) => ({ headers: { "x-request-context": `tenant=${name}` } });
  site.route("/api/data", ({ headers }) => ({
    json: headers["x-request-context"] ?? "none",
    headers: { vary: "X-Request-Context" },
  }));
  await visitor.teach(() => visitor.fetch("/api/data", tenant("b")));
  await visitor.open();
  await prefetched(visitor, site, "/api/data");
  expect((await visitor.fetch("/api/data", tenant("b"))).json).toBe("tenant=b");
  expect(site.realCalls()).toEqual([]);
});

test("the order of sort keys counts", async ({ site, visitor }) => {
  const [usual, swapped] = ["order[title]=asc&order[year]=desc", "order[year]=desc&order[title]=asc"];
  await visitor.teach([`/api/films?${usual}`]);
  await visitor.open();
  await prefetched(visitor, site, "/api/films");
  expect((await visitor.fetch(`/api/films?${swapped}`)).json.url).toBe(`/api/films?${swapped}`);
});

for (const json of [{ success: false, error: "busy" }, { virhe: "varattu" }]) {
  test(`${JSON.stringify(json)} behind a 200 is discarded`, async ({ site, visitor }) => {
    const data = { json: { rows: [1, 2, 3] } };
    site.route("/api/report", data);
    await visitor.teach(["/api/report"]);
    site.route("/api/report", { json });
    await visitor.open();
    await prefetched(visitor, site, "/api/report");
    site.route("/api/report", data);
    expect((await visitor.fetch("/api/report")).json).toEqual(data.json);
  });
}

test("a prefetch carries a new value for the app's cache buster", async ({ site, visitor }) => {
  const read = () => visitor.fetch(`/api/list?sort=name&_=${visitor.now()}`);
  await visitor.teach(read);
  const opened = visitor.now();
  await visitor.open();
  await prefetched(visitor, site, "/api/list");
  await read();
  await visitor.quiet();
  expect(site.log).toHaveLength(1);
  expect(Number(site.log[0].query._)).toBeGreaterThanOrEqual(opened);
});

for (const [exposed, isServed] of [
  ["", false],
  ["Age", true],
]) {
  test(`across origins, max-age counts in full only if Age can be seen: "${exposed}"`, async ({
    site,
    otherSite,
    visitor,
  }) => {
    site.page({ options: { ...EAGER, maxAgeSeconds: 20, origins: [otherSite.origin] } });
    otherSite.allow(site.origin);
    const url = otherSite.url("/api/rates");
    await visitor.teach([url]);
    const headers = { "cache-control": "max-age=600", age: "500", "access-control-expose-headers": exposed };
    otherSite.route("/api/rates", ({ serial }) => ({ json: { serial }, headers }));
    await visitor.open();
    await visitor.held();
    const [{ serial }] = otherSite.log;
    await visitor.advance(30_000);
    expect((await visitor.fetch(url)).json.serial === serial).toBe(isServed);
  });
}

test("a long-lived read that four screens make is downloaded once", async ({ site, visitor }) => {
  site.route("/api/units", { json: {}, headers: { "cache-control": "max-age=3600" } });
  const routine = async (page) => {
    for (const screen of "abcd") {
      await press(page, "/api/units", { route: `/#/${screen}` });
      await visitor.idle();
    }
  };
  await visitor.teach(async (page) => {
    await routine(page);
    // The browser's cache does not follow the moved clock.
    await (await page.context().newCDPSession(page)).send("Network.clearBrowserCache");
  });
  const page = await visitor.open();
  await prefetched(visitor, site, "/api/units");
  await routine(page);
  await visitor.quiet();
  expect(site.log).toHaveLength(1);
});

test("a CSP nonce among a reply's headers does not keep it from the next page", async ({ site, visitor }) => {
  const policy = "script-src 'nonce-q7Zk2LmP9xWv4RtY8bNc3HdF' 'strict-dynamic'";
  site.route("/api/report", ({ serial }) => ({ json: { serial }, headers: { "content-security-policy": policy } }));
  await visitor.teach(["/api/report"]);
  await visitor.open();
  await prefetched(visitor, site, "/api/report");
  const [{ serial }] = site.log;
  await visitor.open("/next");
  expect((await visitor.fetch("/api/report")).json).toEqual({ serial });
  expect(await reasons(visitor, "hit", "/api/report")).toEqual(["held"]);
});
