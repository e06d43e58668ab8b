import { ApolloServer, HeaderMap } from "@apollo/server";
import { expect } from "../support/index.js";
import { recipe } from "../support/recipe.js";
import { EAGER, prefetched } from "../support/routine.js";
import { keepsThePromises, test } from "./promises.js";
import { serveBundle, singlePageApp } from "./shop.js";

const SCHEMA = `type Row { name: String }
  type Query { orders(page: Int): [Row], stock(page: Int): [Row] }
  type Mutation { order: Row }`;

/** Runs in the page. */
function calls() {
  const count = async (field, name) => {
    const query = gql(`query ${name}($page: Int) { ${field}(page: $page) { name } }`);
    return (await client.query({ query, variables: { page: 1 } })).data[field].length;
  };
  return {
    orders: () => count("orders", "Orders"),
    stock: () => count("stock", "Stock"),
    save: () => client.mutate({ mutation: gql("mutation Order { order { name } }") }),
  };
}

async function serveGraphql(site, shop) {
  const Query = { orders: () => shop.list("orders"), stock: () => shop.list("stock") };
  const resolvers = { Query, Mutation: { order: () => shop.save() } };
  const server = new ApolloServer({
    typeDefs: SCHEMA,
    resolvers,
    nodeEnv: "production",
    stopOnTerminationSignals: false,
  });
  await server.start();
  site.route("/graphql", async ({ method, url, headers, body }) => {
    const { search } = new URL(site.url(url));
    const given = { method, search, headers: new HeaderMap(Object.entries(headers)), body: body && JSON.parse(body) };
    const reply = await server.executeHTTPGraphQLRequest({ httpGraphQLRequest: given, context: async () => ({}) });
    return { status: reply.status, headers: Object.fromEntries(reply.headers), body: reply.body.string };
  });
}

async function serve(method, { site, shop, customer }) {
  await serveGraphql(site, shop);
  const client = recipe("Apollo Client").replace("Queries: true", `Queries: ${method === "GET"}`);
  const app = `import { gql } from "@apollo/client"; (${singlePageApp})((${calls})())`;
  const after = serveBundle(site, client, app);
  // As in production, the server knows the hashes already, so Forefetch never sees their documents.
  site.page({ tag: false, after });
  await customer.walk();
  return { after };
}

keepsThePromises("Apollo Client with persisted queries by GET", {
  paste: true,
  hiddenError: "a 200 with errors",
  serve: (fixtures) => serve("GET", fixtures),
});

test("Apollo Client's persisted queries by POST are never sent ahead, and the advice says to use GET", async ({
  site,
  shop,
  customer,
  visitor,
}) => {
  const { after } = await serve("POST", { site, shop, customer });
  // Not even under a rule, since it would cover the mutations too. The plain read shows that prefetching is live.
  site.page({ after, options: { ...EAGER, rules: [{ match: "/graphql", readOnly: true, maxAgeSeconds: 30 }] } });
  await visitor.teach(
    async () => {
      await visitor.fetch("/api/news");
      for (const id of ["orders", "stock", "save"]) await customer.click(id);
    },
    { days: 3 },
  );
  await customer.open();
  await prefetched(visitor, site, "/api/news");
  await visitor.fetch("/api/news");
  await visitor.quiet();
  await customer.expectFresh("orders");
  await visitor.quiet();
  expect(site.requests("/graphql").map(({ prefetch }) => prefetch)).toEqual([false]);
  const advice = (await visitor.stats()).advice.find(({ code }) => code === "hashed_post");
  expect(advice.message).toContain("by GET");
});
