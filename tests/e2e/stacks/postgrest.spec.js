// PostgREST does not run in Node, so the server here answers as its manual says under "Pagination and Count".

import { recipe } from "../support/recipe.js";
import { keepsThePromises } from "./promises.js";
import { serveBundle, singlePageApp } from "./shop.js";

/** Runs in the page. */
function calls(get) {
  return {
    orders: async () => (await client.from("orders").select("name", { count: "exact" }).range(0, 1)).count,
    stock: async () => (await client.rpc("stock_levels", { depot: 1 }, { get })).data.length,
    save: () => client.from("orders").insert({ name: "new" }).throwOnError(),
  };
}

for (const method of ["GET", "POST"]) {
  keepsThePromises(`postgrest-js with a count, and an rpc by ${method}`, {
    paste: method === "POST",
    serve({ site, shop }) {
      site.route("GET /rest/v1/orders", async ({ query, headers }) => {
        const all = await shop.list("orders");
        const from = Number(query.offset);
        const json = all.slice(from, from + Number(query.limit));
        const counts = headers.prefer?.includes("count=exact");
        const range = `${from}-${from + json.length - 1}/${counts ? all.length : "*"}`;
        return { status: counts && json.length < all.length ? 206 : 200, json, headers: { "content-range": range } };
      });
      site.route("/rest/v1/rpc/stock_levels", async () => {
        const json = await shop.list("stock");
        return { json, headers: { "content-range": `0-${json.length - 1}/*` } };
      });
      site.route("POST /rest/v1/orders", () => shop.save().then(() => ({ status: 201 })));
      const app = `(${singlePageApp})((${calls})(${method === "GET"}))`;
      return { after: serveBundle(site, recipe("PostgREST and Supabase"), app) };
    },
  });
}
