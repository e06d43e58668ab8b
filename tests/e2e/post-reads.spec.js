// Reads with a body: GraphQL, QUERY and `readOnly` POSTs.

import { expect, test } from "./support/index.js";

const send = (visitor, url, body, method = "POST") =>
  visitor.fetch(url, { method, headers: { "content-type": "application/json" }, body: JSON.stringify(body) });
const ORDERS = "query Orders($year: Int, $region: String) { orders(year: $year, region: $region) { id } }";

test("GraphQL variables count, and their order does not", async ({ site, visitor }) => {
  const ask = (variables) => send(visitor, "/api/graphql", { query: ORDERS, variables });
  await visitor.teach(() => ask({ year: 1, region: "north" }));
  await visitor.open();
  await visitor.held();
  await ask({ year: 1, region: "south" });
  await ask({ region: "north", year: 1 });
  expect(site.realCalls().map((entry) => JSON.parse(entry.body).variables.region)).toEqual(["south"]);
});

test("batches of queries, GraphQL by GET, QUERY and readOnly POSTs get hits", async ({ site, visitor }) => {
  site.page({ options: { rules: [{ match: "/api/search", readOnly: true }] } });
  const routine = async () => {
    await send(visitor, "/api/graphql", [{ query: "{ a }" }, { query: "{ b }" }]);
    await visitor.fetch(`/api/graphql?query=${encodeURIComponent("{ c }")}`);
    await send(visitor, "/api/search", { text: "shoes" });
    await send(visitor, "/api/contacts", { text: "smith" }, "QUERY");
  };
  await visitor.teach(routine);
  await visitor.open();
  await visitor.held(4);
  await routine();
  expect(site.realCalls()).toEqual([]);
  expect(site.prefetches("QUERY /api/contacts")[0].body).toBe('{"text":"smith"}');
});

test("a mutation in any disguise is sent once per call, and never on a guess", async ({ site, visitor }) => {
  site.page({ options: { rules: [{ match: "/api/graphql", readOnly: true }] } });
  const mutations = [
    { query: "# query\nmutation { pay }" },
    { query: "query A { a } mutation B { pay }", operationName: "B" },
    [{ query: "{ a }" }, { query: "mutation { pay }" }],
    { extensions: { persistedQuery: { version: 1, sha256Hash: "ab12" } } },
  ];
  const routine = async () => {
    for (const body of [{ query: "{ balance }" }, ...mutations]) await send(visitor, "/api/graphql", body);
  };
  await visitor.teach(routine);
  await visitor.open();
  await visitor.held();
  await routine();
  await visitor.idle();
  expect(site.realCalls().map((entry) => JSON.parse(entry.body))).toEqual(mutations);
  expect(new Set(site.prefetches().map((entry) => entry.body))).toEqual(new Set(['{"query":"{ balance }"}']));
});

test("a 200 with GraphQL errors is discarded", async ({ site, visitor }) => {
  const ask = () => send(visitor, "/api/graphql", { query: "{ a }" });
  await visitor.teach(ask);
  site.route("/api/graphql", ({ prefetch }) => ({ json: prefetch ? { errors: [{ message: "no" }] } : { data: {} } }));
  await visitor.open();
  await expect.poll(async () => (await visitor.stats()).wasted).toBe(1);
  expect((await ask()).json).toEqual({ data: {} });
});
