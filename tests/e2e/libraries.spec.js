// Real clients get hits, and give the app what they give it without Forefetch.

import { fileURLToPath } from "node:url";
import { buildSync } from "esbuild";
import { expect, test } from "./support/index.js";

const CLIENTS = [
  {
    name: "axios over XHR",
    imports: 'export { default as axios } from "axios"',
    async routine() {
      const api = client.axios.create({ adapter: "xhr", timeout: 60_000 });
      const { data, status, statusText, headers } = await api.get("/api/report", { params: { region: "north" } });
      return [data, status, statusText, headers["content-type"]];
    },
  },
  {
    name: "axios over fetch",
    imports: 'export { default as axios } from "axios"',
    rules: [{ match: "/api/report", readOnly: true }],
    routine: async () => (await client.axios.post("/api/report", { region: "north" }, { adapter: "fetch" })).data,
  },
  {
    name: "jQuery with its cache buster",
    imports: 'export { default as $ } from "jquery"',
    routine: () =>
      new Promise((resolve, reject) => {
        const done = (data, outcome, xhr) => resolve([data, outcome, xhr.getResponseHeader("content-type")]);
        client.$.ajax({ url: "/api/report", dataType: "json", cache: false }).then(done, reject);
      }),
  },
  {
    name: "TanStack Query",
    imports: 'export { QueryClient } from "@tanstack/query-core"',
    routine: () =>
      new client.QueryClient().fetchQuery({
        queryKey: ["report"],
        queryFn: async ({ signal }) => (await fetch("/api/report", { signal })).json(),
      }),
  },
  {
    name: "graphql-request",
    imports: 'export { request } from "graphql-request"',
    routine: () => client.request(`${origin}/api/report`, "query Rows($n: Int) { rows(n: $n) }", { n: 2 }),
  },
];

for (const { name, imports, rules, routine } of CLIENTS) {
  test(`${name} gets a hit`, async ({ site, visitor, page }) => {
    const stdin = { contents: imports, resolveDir: fileURLToPath(new URL(".", import.meta.url)) };
    const [bundle] = buildSync({ stdin, bundle: true, minify: true, globalName: "client", write: false }).outputFiles;
    const headers = { "content-type": "text/javascript", "cache-control": "max-age=3600" };
    site.route("/client.js", { body: bundle.text, headers });
    site.route("/api/report", { json: { data: { rows: [1, "é"] } } });
    site.delay = 20;
    site.page({ options: { rules }, after: '<script src="/client.js"></script>' });

    await visitor.open("/?plain");
    const native = await page.evaluate(routine);
    expect(JSON.stringify(native)).toContain("é");
    await visitor.teach(async () => expect(await page.evaluate(routine)).toEqual(native), { days: 3 });
    await visitor.open();
    await visitor.held();
    expect(await page.evaluate(routine)).toEqual(native);
    expect(site.requests("/api/report").map(({ prefetch }) => prefetch)).toEqual([true]);
    expect(visitor.complaints()).toEqual([]);
  });
}
