import { ApolloServer, HeaderMap } from "@apollo/server";
import { recipe } from "../support/recipe.js";
import { keepsThePromises } from "./promises.js";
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

for (const method of ["GET", "POST"]) {
  keepsThePromises(`Apollo Client with persisted queries by ${method}`, {
    paste: true,
    hiddenError: "a 200 with errors",
    async serve({ site, shop, customer }) {
      await serveGraphql(site, shop);
      const client = recipe("Apollo Client").replace("Queries: true", `Queries: ${method === "GET"}`);
      const app = `import { gql } from "@apollo/client"; (${singlePageApp})((${calls})())`;
      const after = serveBundle(site, client, app);
      // As in production, the server knows the hashes already, so Forefetch never sees their documents.
      site.page({ tag: false, after });
      await customer.walk();
      return { after };
    },
  });
}
