// Runs the code of docs/recipes.md, and checks what the text around it claims.

import { randomBytes } from "node:crypto";
import { fileURLToPath } from "node:url";
import { build } from "esbuild";
import { expect, test } from "./support/index.js";
import { RECIPES, recipe } from "./support/recipe.js";

const ROOT = fileURLToPath(new URL("../..", import.meta.url));
const TAG = '<script src="/forefetch/forefetch.js"></script>';
const THREE_DAYS = { days: 3 };

const post = (body) => ({
  method: "POST",
  headers: { "content-type": "application/json" },
  body: JSON.stringify(body),
});
const useHtml = (site, html, rest) => site.page({ tag: false, before: html, ...rest });
const useScript = (site, ...sources) => useHtml(site, `${TAG}<script>${sources.join(";\n")}</script>`);

test("cookie app", async ({ site, visitor }) => {
  const signIn = (user) =>
    useHtml(site, recipe("Cookie app").replace("{{ user.id }}", user), {
      headers: { "set-cookie": `session=${user}; HttpOnly` },
    });
  site.route("/api/search", ({ headers }) => ({ json: headers.cookie }));
  const search = async () => (await visitor.fetch("/api/search", post({ open: true }))).json;
  signIn("ann");
  await visitor.teach(async () => [await search(), await visitor.fetch("/api/mail/7")], THREE_DAYS);
  await visitor.open();
  await visitor.held();
  await visitor.quiet();
  await visitor.fetch("/api/telemetry", post({}));
  expect(await search()).toBe("session=ann");
  await visitor.quiet();
  expect(site.realCalls("/api/search")).toEqual([]);
  expect(site.requests("/api/mail/7")).toEqual([]);

  await visitor.nextDay();
  await visitor.open();
  await visitor.held();
  signIn("bob");
  await visitor.open();
  expect(await search()).toBe("session=bob");
  expect(visitor.complaints()).toEqual([]);
});

test("a CSP with a nonce", async ({ site, visitor, page }) => {
  const fill = (text) => text.replace("{{ nonce }}", "bWFkZS11cA");
  const policy = /Content-Security-Policy: (.*)/.exec(RECIPES)[1];
  useHtml(site, fill(recipe("A CSP with a nonce")), { headers: { "content-security-policy": fill(policy) } });
  await visitor.teach(["/api/report"], THREE_DAYS);
  await visitor.open();
  await visitor.held();
  await visitor.fetch("/api/report");
  expect(site.log).toMatchObject([{ prefetch: true }]);
  expect(await page.evaluate(() => Forefetch.suggest())).toEqual({ app: "portal" });
});

/** Each framework as its docs describe it: where the token is, the header that carries it, and its cache header. */
const FRAMEWORKS = [
  ["Django", "cookie", "x-csrftoken", { cookie: "csrftoken" }],
  ["Django", "hidden input", "x-csrftoken", { html: '<input type="hidden" name="csrfmiddlewaretoken" value="TOKEN">' }],
  [
    "Rails",
    "meta tag",
    "x-csrf-token",
    { html: '<meta name="csrf-token" content="TOKEN">', caching: "max-age=0, private, must-revalidate" },
  ],
  ["Laravel", "cookie", "x-xsrf-token", { cookie: "XSRF-TOKEN", renews: true, caching: "no-cache, private" }],
];
for (const [framework, place, header, { cookie, html = "", renews, caching }] of FRAMEWORKS) {
  test(`${framework}, with the token in a ${place}`, async ({ site, visitor, page }) => {
    const valid = new Set();
    const issue = () => {
      const token = `${randomBytes(32).toString("base64url")}=`;
      valid.add(token);
      return { token, headers: cookie ? { "set-cookie": `${cookie}=${encodeURIComponent(token)}; Path=/` } : {} };
    };
    site.route("/", () => {
      valid.clear();
      const { token, headers } = issue();
      const tags = recipe(framework)
        .replace("<%= csrf_meta_tags %>", "")
        .replace(/\{\{.*\}\}|<%.*%>/, "7");
      return { body: html.replace("TOKEN", token) + tags, headers: { ...headers, "content-type": "text/html" } };
    });
    site.route("/api/reports/*", ({ headers }) => ({
      status: valid.has(headers[header]) ? 200 : 403,
      json: [1, 2],
      headers: { ...(renews && issue().headers), ...(caching && { "cache-control": caching }) },
    }));
    const read = async (name) => {
      const holder = document.querySelector("meta, input");
      const token = holder?.content ?? holder?.value ?? decodeURIComponent(document.cookie.split("=")[1]);
      return (await fetch("/api/reports/daily", { headers: { [name]: token } })).status;
    };
    await visitor.teach(() => page.evaluate(read, header), THREE_DAYS);
    await visitor.open();
    await visitor.held();
    expect(await page.evaluate(read, header)).toBe(200);
    expect(site.requests("/api/*")).toMatchObject([{ prefetch: true }]);
  });
}

test("Apollo Server", async ({ site, visitor }) => {
  useScript(site, recipe("Apollo Server"));
  site.route("/graphql", { json: { data: { me: 1 } }, headers: { "cache-control": "no-store" } });
  const routine = async () => {
    for (const query of ["query Me { me }", "mutation { pay }"]) await visitor.fetch("/graphql", post({ query }));
  };
  await visitor.teach(routine, THREE_DAYS);
  await visitor.open();
  await visitor.held();
  await visitor.quiet();
  await routine();
  expect(site.realCalls().map(({ body }) => body)).toEqual(['{"query":"mutation { pay }"}']);
  await visitor.quiet();
  expect(site.prefetches().filter(({ body }) => body.includes("pay"))).toEqual([]);
});

test("bearer token", async ({ site, otherSite, visitor, page }) => {
  otherSite.allow(site.origin, ["authorization"]);
  const auth = `auth = { userId: 1, getToken: async () => "made-up", onSignIn() {}, onSignOut(then) { signOut = then } }`;
  useScript(site, auth, recipe("Bearer token").replace("https://api.example.com", otherSite.origin));
  const report = () => visitor.fetch(otherSite.url("/api/report"), { headers: { authorization: "Bearer made-up" } });
  await visitor.teach(report, THREE_DAYS);
  await visitor.open();
  await visitor.held();
  await report();
  expect(otherSite.log).toMatchObject([{ headers: { authorization: "Bearer made-up" } }]);

  await visitor.nextDay();
  await visitor.open();
  await visitor.held();
  await page.evaluate(() => signOut());
  expect(await visitor.stats()).toMatchObject({ cacheEntries: 0 });
});

test("GraphQL", async ({ site, visitor }) => {
  useScript(site, recipe("GraphQL"));
  site.route("/graphql", { json: { data: {} } });
  const hashed = (sha256Hash) => ({ persistedQuery: { version: 1, sha256Hash } });
  const writes = [post({ extensions: hashed("cd34") }), post({ query: "mutation { pay }" })];
  const routine = async () => {
    await visitor.fetch("/graphql", post({ query: "query Me($n: Int) { me(n: $n) }", variables: { n: 1 } }));
    await visitor.fetch(`/graphql?${new URLSearchParams({ extensions: JSON.stringify(hashed("ab12".repeat(16))) })}`);
    for (const write of writes) await visitor.fetch("/graphql", write);
  };
  await visitor.teach(routine, THREE_DAYS);
  await visitor.open();
  await visitor.held(2);
  await visitor.quiet();
  await routine();
  expect(site.realCalls().map(({ body }) => body)).toEqual(writes.map(({ body }) => body));
  await visitor.quiet();
  expect(site.prefetches().filter(({ body }) => /cd34|pay/.test(body))).toEqual([]);
});

test("multi-page app", async ({ site, visitor, page }) => {
  const boot = `if (location.pathname === "/orders") fetch("/api/orders").then(() => { document.title = "Loaded" })`;
  const body = `<a href="/orders">Orders</a><script>${boot}</script>`;
  useHtml(site, recipe("Multi-page app").replace("{{ user.id }}", "ann"), { body });
  const routine = async () => {
    await page.click("a");
    await expect(page).toHaveTitle("Loaded");
    await page.evaluate(() => Forefetch.ready);
  };
  await visitor.teach(routine, THREE_DAYS);
  await visitor.open();
  await visitor.held();
  await page.evaluate(() => Forefetch.flush());
  await routine();
  expect(site.log).toMatchObject([{ path: "/api/orders", prefetch: true }]);
});

test("React with TanStack Query", async ({ site, visitor, page }) => {
  const contents = `${recipe("React with TanStack Query")}; Object.assign(globalThis, { queryClient, refresh })`;
  const { outputFiles } = await build({
    stdin: { contents, resolveDir: ROOT },
    alias: { forefetch: `${ROOT}pkg/index.js` },
    bundle: true,
    format: "esm",
    write: false,
  });
  site.route("/forefetch/app.js", { body: outputFiles[0].text, headers: { "content-type": "text/javascript" } });
  useHtml(site, '<script type="module" src="/forefetch/app.js"></script>');
  let version = 1;
  site.route("/api/report", () => ({ json: version }));
  const query = () =>
    page.evaluate(() =>
      queryClient.fetchQuery({ queryKey: ["report"], queryFn: async () => (await fetch("/api/report")).json() }),
    );
  await visitor.teach(query, THREE_DAYS);
  await visitor.open();
  await visitor.held();
  version = 2;
  await page.evaluate(() => refresh(["report"]));
  expect(await query()).toBe(2);
});

test("a backend that sends no-store", async ({ site, visitor, page }) => {
  useScript(site, recipe("A backend that sends `no-store`"));
  site.route("/api/*", { json: "made-up figures", headers: { "cache-control": "no-store" } });
  await visitor.teach(["/api/reports/daily", "/api/balance"], THREE_DAYS);
  await visitor.open();
  await visitor.held();
  await visitor.quiet();
  expect(await page.evaluate(async () => (await (await caches.open("forefetch:portal")).keys()).length)).toBe(0);
  await visitor.fetch("/api/reports/daily");
  await visitor.fetch("/api/balance");
  expect(site.log).toMatchObject([
    { path: "/api/reports/daily", prefetch: true },
    { path: "/api/balance", prefetch: false },
  ]);
});

test("OpenTelemetry, with its own SDK and exporter", async ({ site, visitor, page }) => {
  const bundle = async (contents) =>
    (await build({ stdin: { contents, resolveDir: ROOT }, bundle: true, write: false })).outputFiles[0].text;
  const provider = `
    import { metrics } from "@opentelemetry/api";
    import { OTLPMetricExporter } from "@opentelemetry/exporter-metrics-otlp-http";
    import { MeterProvider, PeriodicExportingMetricReader } from "@opentelemetry/sdk-metrics";
    const exporter = new OTLPMetricExporter({ url: location.origin + "/v1/metrics" });
    globalThis.provider = new MeterProvider({ readers: [new PeriodicExportingMetricReader({ exporter })] });
    metrics.setGlobalMeterProvider(provider);`;
  for (const [name, source] of Object.entries({ provider, recipe: recipe("OpenTelemetry") }))
    site.route(`/${name}.js`, { body: await bundle(source), headers: { "content-type": "text/javascript" } });
  const after = '<script src="/provider.js"></script><script src="/recipe.js"></script>';
  site.page({ options: { holdout: 1, ignores: ["/v1/metrics"] }, after });
  site.route("POST /v1/metrics", { json: {} });
  site.delay = 50;
  await visitor.open("/orders/7");
  await visitor.fetch("/api/orders/7");
  await visitor.idle();
  await page.evaluate(() => provider.forceFlush());

  await expect.poll(() => site.requests("POST /v1/metrics")).toHaveLength(1);
  const [metric] = JSON.parse(site.requests("POST /v1/metrics")[0].body).resourceMetrics[0].scopeMetrics[0].metrics;
  const attributes = [
    { key: "screen", value: { stringValue: "/orders/:id" } },
    { key: "holdout", value: { boolValue: true } },
  ];
  const { waitedMs } = await visitor.stats();
  expect(waitedMs).toBeGreaterThan(0);
  expect(metric).toMatchObject({ name: "screen.waited", histogram: { dataPoints: [{ attributes, sum: waitedMs }] } });
});
