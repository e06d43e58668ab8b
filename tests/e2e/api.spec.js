import { expect, test } from "./support/index.js";

const REPORT = "/api/report";
const rules = [{ match: "/api/**", reuse: true, maxAgeSeconds: 600 }];

const actions = async (page, kind) =>
  (await page.evaluate(() => Forefetch.export())).actions.filter((action) => action.kind === kind);

const storedNames = (page) =>
  page.evaluate(async () => [
    ...Object.keys(localStorage),
    ...Object.keys(sessionStorage),
    ...(await caches.keys()),
    ...(await indexedDB.databases()).map(({ name }) => name),
  ]);

/** Gets a response held, and returns its serial. */
async function hold(visitor, url = REPORT, count = 1) {
  const { json } = await visitor.fetch(url);
  await visitor.held(count);
  return json.serial;
}

test("attributes start it, and a later init adds to them", async ({ site, visitor, page }) => {
  site.page({
    attributes: { user: "42", "max-age-seconds": "600", debug: "", shaping: "false", nscript: "beforeInteractive" },
    after: '<script>Forefetch.init({ rules: [{ match: "/api/**", reuse: true }] })</script>',
  });
  await visitor.open();
  const serial = await hold(visitor);
  await visitor.advance(300_000);
  expect((await visitor.fetch(REPORT)).json.serial).toBe(serial);
  expect(await page.evaluate(() => Forefetch.export())).toMatchObject({ app: "test", user: "42" });
  expect(visitor.console.map(({ text }) => text)).toContain(`Forefetch: hit (held) GET ${site.url(REPORT)}`);
  expect(visitor.complaints()).toEqual([]);
});

test("a faulty option gets one error that names it", async ({ site, visitor, page }) => {
  site.page({ options: { rules, maxAge: 5, concurency: 2, maxWaste: "some", sync: { ulr: "/sync" }, origins: 3 } });
  await visitor.open();
  await page.evaluate(async () => {
    await Forefetch.identify("a");
    Forefetch.on("hits", () => {});
    Forefetch.track();
  });
  expect(visitor.complaints()).toEqual([
    'Forefetch: option "maxAge" is unknown. Did you mean "maxAgeSeconds"?',
    'Forefetch: option "concurency" is unknown. Did you mean "concurrency"?',
    'Forefetch: option "maxWaste" must be a number from 0 to 100.',
    expect.stringContaining('option "origins" must be an array'),
    'Forefetch: option "sync.ulr" is unknown. Did you mean "url"?',
    'Forefetch: event "hits" is unknown. Did you mean "hit"?',
    "Forefetch: track() needs a name.",
  ]);
  const serial = await hold(visitor);
  expect((await visitor.fetch(REPORT)).json.serial).toBe(serial);
});

test("a fault in what forbids prefetching errs on the safe side", async ({ site, visitor, page }) => {
  const faults = [
    [{ rules, ignore: ["/api/report"] }, 'Did you mean "ignores"? Until this is fixed, nothing is prefetched.'],
    [{ rules, mode: "obsreve" }, '"mode" must be'],
    [{ rules: [{ ...rules[0], prefech: false }] }, '"rules[0].prefech" is unknown. Did you mean "prefetch"?'],
    [{ rules: [{ prefetch: false }, ...rules] }, '"rules[0].match" is required'],
    [{ rules, app: undefined }, '"app" is required'],
    [{ rules, ignores: [(url) => url.includes("report")] }, "pattern threw"],
  ];
  for (const [options, message] of faults) {
    visitor.console.length = 0;
    site.page({ options });
    await visitor.open();
    const { json } = await visitor.fetch(REPORT);
    await page.evaluate(() => Forefetch.flush());
    expect((await visitor.fetch(REPORT)).json.serial, message).toBe(json.serial + 1);
    expect(visitor.complaints()).toEqual([expect.stringContaining(message)]);
  }
});

test("nothing is stored before consent, and nothing is left after it is withdrawn @firefox", async ({
  site,
  visitor,
  page,
}) => {
  const before = `<script>
    var wrappable = () => [fetch, Object.getOwnPropertyDescriptor(MessageEvent.prototype, "data").get];
    var originals = wrappable();
  </script>`;
  site.page({ attributes: { app: undefined }, before });
  const init = () => page.evaluate((rules) => Forefetch.init({ app: "test", rules }), rules);
  await page.goto(site.url());
  await visitor.fetch("/api/save", { method: "POST" });
  await page.evaluate(() => Forefetch.identify("a").then(Forefetch.flush));
  expect(await visitor.stats()).toMatchObject({ requests: 0 });
  expect(await storedNames(page)).toEqual([]);

  await init();
  await hold(visitor);
  await page.evaluate(() => Forefetch.flush());
  // A write on a page that has not had its init() yet still counts.
  await page.goto(site.url("/next"));
  const write = await visitor.fetch("/api/save", { method: "POST" });
  await page.evaluate(() => Forefetch.identify("a"));
  await init();
  expect(await hold(visitor)).toBeGreaterThan(write.json.serial);

  await page.evaluate(() => Forefetch.stop().then(Forefetch.clear));
  await visitor.fetch("/api/save", { method: "POST" });
  expect(await page.evaluate(() => wrappable().map((it, index) => it === originals[index]))).toEqual([true, true]);
  expect(await storedNames(page)).toEqual([]);

  await init();
  const serial = await hold(visitor);
  expect((await visitor.fetch(REPORT)).json.serial).toBe(serial);
});

test("identify and logout take effect at once @firefox", async ({ site, visitor, page }) => {
  site.page({ options: { rules, user: "a" } });
  await visitor.open();
  const served = async (change) => {
    const serial = await hold(visitor);
    const serials = await page.evaluate(`(async () => {
      const xhr = new XMLHttpRequest();
      xhr.open("GET", "${REPORT}");
      xhr.send();
      const loaded = new Promise((resolve) => xhr.addEventListener("load", resolve));
      const before = fetch("${REPORT}");
      const changed = Forefetch.${change};
      const [first, second] = await Promise.all([before, fetch("${REPORT}"), changed, loaded]);
      return [await first.json(), await second.json(), JSON.parse(xhr.response)].map(({ serial }) => serial);
    })()`);
    await page.evaluate(() => Forefetch.invalidate());
    return serials.filter((one) => one === serial).length;
  };
  expect(await served('identify("a")')).toBe(3);
  expect(await served('identify(7, { traits: { region: "north" } })')).toBe(0);
  expect(await page.evaluate(() => Forefetch.export())).toMatchObject({ user: "7" });
  expect(await served("logout()")).toBe(0);
  expect((await page.evaluate(() => Forefetch.export())).user ?? null).toBe(null);
});

test("one user's sync token is never sent for the next", async ({ site, visitor, page }) => {
  site.page({ options: { user: "a", sync: { url: "/sync", token: "token-a" } } });
  site.route("/sync/*", { json: {} });
  await visitor.open();
  const tokensAfter = async (change) => {
    await page.evaluate(change);
    await visitor.idle();
    site.clearLog();
    await visitor.fetch(REPORT);
    await visitor.quiet();
    return [...new Set(site.requests("/sync/*").map(({ headers }) => headers.authorization))].filter(Boolean);
  };
  expect(await tokensAfter(() => {})).toEqual(["Bearer token-a"]);
  expect(await tokensAfter(() => Forefetch.identify("b"))).toEqual([]);
  expect(await tokensAfter(() => Forefetch.identify("b", { token: async () => "token-b" }))).toEqual([
    "Bearer token-b",
  ]);
});

test("invalidate, invalidates and ignores drop only what they say", async ({ site, visitor, page }) => {
  const narrow = { match: /\/save$/, invalidates: (url) => url.pathname === "/api/a" };
  site.page({ options: { rules: [narrow, ...rules], ignores: ["/api/metrics/**"] } });
  site.route("/api/save", (_entry, response) => void response.writeHead(200).end("chunked"));
  await visitor.open();
  const kept = async (action) => {
    const before = [await hold(visitor, "/api/a"), await hold(visitor, "/api/b", 2)];
    await page.evaluate(action);
    const after = [await visitor.fetch("/api/a"), await visitor.fetch("/api/b")];
    await visitor.idle();
    return after.map(({ json }, index) => json.serial === before[index]);
  };
  expect(await kept(() => fetch("/api/metrics", { method: "POST" }).then((reply) => reply.text()))).toEqual([
    true,
    true,
  ]);
  expect(await kept(() => fetch("/api/save", { method: "POST" }).then((reply) => reply.text()))).toEqual([false, true]);
  expect(await kept(() => Forefetch.invalidate("/api/b"))).toEqual([true, false]);
  expect(await kept(() => Forefetch.invalidate())).toEqual([false, false]);
  expect(JSON.stringify(await page.evaluate(() => Forefetch.export()))).not.toContain("metrics");
});

test("a hit is forecast, counted, announced and measured", async ({ site, visitor, page }) => {
  site.delay = 20;
  await visitor.teach([REPORT], { days: 3 });
  await visitor.open();
  await visitor.held();
  const url = site.url(REPORT);
  expect((await page.evaluate(() => Forefetch.forecast()))[0]).toMatchObject({ method: "GET", url });
  const seen = await page.evaluate(async () => {
    const hits = [];
    Forefetch.on("hit", () => JSON.parse("from a listener"));
    Forefetch.on("hit", () => hits.push("removed"))();
    Forefetch.on("hit", (hit) => hits.push(hit.url, fetch("/api/analytics")));
    await fetch("/api/report");
    const status = (await hits.pop()).status;
    return { hits, status, measures: performance.getEntriesByName("forefetch:hit").map(({ detail }) => detail.url) };
  });
  expect(seen).toEqual({ hits: [url], status: 200, measures: [url] });
  const stats = await visitor.stats();
  expect(stats).toMatchObject({ requests: 2, hits: 1, prefetches: 1, wasted: 0, advice: [] });
  expect(stats.savedMs).toBeGreaterThan(0);
  expect(visitor.complaints()).toEqual([expect.stringContaining("JSON")]);
});

test("pick gives the named properties, and rejects on an error", async ({ site, visitor, page }) => {
  site.page({ options: { headers: () => ({ authorization: "Bearer abc" }) } });
  site.route("/api/one", { json: { a: 1, b: 2, c: null } });
  site.route("/api/many", { json: [{ a: 1, b: 2 }, { b: 3 }] });
  site.route("/api/gone", { status: 404, json: {} });
  await visitor.open();
  const picked = await page.evaluate(() => {
    const calls = [
      ["/api/one", ["a", "c", "toString"]],
      ["/api/many", ["a"]],
      ["/api/gone", ["a"]],
      ["/api/one", "a"],
    ];
    return Promise.all(calls.map((call) => Forefetch.pick(...call).catch((error) => error.message)));
  });
  expect(picked).toEqual([
    { a: 1, c: null },
    [{ a: 1 }, {}],
    expect.stringContaining("404"),
    expect.stringContaining("array"),
  ]);
  expect(site.log[0].headers).toMatchObject({ accept: "application/json", authorization: "Bearer abc" });
});

test("clicks, choices and routes are recorded, and typed text is not", async ({ site, visitor, page }) => {
  const body = `<button data-forefetch="run"><b>Run</b></button> <a href="#/orders">Orders</a>
    <select name="region"><option>north<option>south</select> <input id="note" data-value="Typed">
    <div id="bar"><button>Alice</button><button>Bob</button></div>
    <div data-forefetch="off"><button id="hidden">Off</button><span id="host"></span></div>
    <script>host.attachShadow({ mode: "open" }).innerHTML = '<button id="inner">In</button>'</script>`;
  site.page({ body });
  await visitor.open();
  await page.locator("#note").pressSequentially("Typed");
  for (const target of ["#note", "b", "text=Alice", "text=Bob", "#hidden", "#inner"]) await page.click(target);
  await page.selectOption("select", "south");
  await page.click("a");
  await page.evaluate(() => {
    history.pushState(null, "", "/settings");
    history.replaceState({ scrolled: true }, "");
    Forefetch.track("export");
  });
  const labels = async (kind) => (await actions(page, kind)).map(({ label }) => label);
  const like = (...parts) => parts.map((part) => expect.stringContaining(part));
  expect(await labels("click")).toEqual(like("run", "button.:0", "button.:1", "select#region", "orders"));
  expect((await labels("route")).slice(1)).toEqual(like("orders", "/settings"));
  expect(await labels("feature")).toEqual(like("export"));
  expect(JSON.stringify(await page.evaluate(() => Forefetch.export()))).not.toMatch(/Typed|Alice/);
});
