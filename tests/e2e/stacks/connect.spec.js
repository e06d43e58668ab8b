import { createConnectRouter } from "@connectrpc/connect";
import { createFetchHandler } from "@connectrpc/connect/protocol";
import { recipe } from "../support/recipe.js";
import { ShopService } from "./connect-service.js";
import { keepsThePromises } from "./promises.js";
import { fetchRoute, serveBundle, singlePageApp } from "./shop.js";

const IMPORTS =
  'import { createClient } from "@connectrpc/connect"; import { ShopService } from "./connect-service.js"';

/** Runs in the page. */
function calls() {
  const client = createClient(ShopService, transport);
  return {
    orders: async () => (await client.listOrders({ page: 1 })).rows.length,
    stock: async () => (await client.listStock({ page: 1 })).rows.length,
    save: () => client.placeOrder({ page: 1 }),
  };
}

for (const method of ["GET", "POST"]) {
  keepsThePromises(`Connect by ${method}`, {
    paste: method === "POST",
    serve({ site, shop }) {
      const { handlers } = createConnectRouter().service(ShopService, {
        listOrders: async () => ({ rows: await shop.list("orders") }),
        listStock: async () => ({ rows: await shop.list("stock") }),
        placeOrder: () => shop.save(),
      });
      for (const handler of handlers) site.route(handler.requestPath, fetchRoute(site, createFetchHandler(handler)));
      const transport = recipe("Connect").replace("useHttpGet: true", `useHttpGet: ${method === "GET"}`);
      return { after: serveBundle(site, IMPORTS, transport, `(${singlePageApp})((${calls})())`) };
    },
  });
}
