import { initTRPC } from "@trpc/server";
import { fetchRequestHandler } from "@trpc/server/adapters/fetch";
import { recipe } from "../support/recipe.js";
import { keepsThePromises } from "./promises.js";
import { fetchRoute, serveBundle, singlePageApp } from "./shop.js";

/** Runs in the page. Each screen makes two queries, which go out as one batch. */
function calls() {
  const count = async (list) => (await Promise.all([client.me.query(), list.query({ page: 1 })]))[1].length;
  return { orders: () => count(client.orders), stock: () => count(client.stock), save: () => client.order.mutate({}) };
}

function routerOf(shop) {
  const { router, procedure } = initTRPC.create({ isDev: false });
  const taking = procedure.input((input) => input);
  return router({
    me: procedure.query(() => ({ name: "Ann" })),
    orders: taking.query(() => shop.list("orders")),
    stock: taking.query(() => shop.list("stock")),
    order: taking.mutation(() => shop.save()),
  });
}

for (const [link, hiddenError] of [
  ["httpBatchLink", "a 207 with one failed query"],
  ["httpBatchStreamLink", "a 200 with a failed query among its lines"],
]) {
  keepsThePromises(`tRPC with ${link}`, {
    hiddenError,
    serve({ site, shop }) {
      const router = routerOf(shop);
      site.route(
        "/api/trpc/*",
        fetchRoute(site, (req) => fetchRequestHandler({ endpoint: "/api/trpc", req, router })),
      );
      const client = recipe("tRPC").replaceAll("httpBatchLink", link);
      return { after: serveBundle(site, client, `(${singlePageApp})((${calls})())`) };
    },
  });
}
