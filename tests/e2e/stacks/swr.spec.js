import { recipe } from "../support/recipe.js";
import { keepsThePromises } from "./promises.js";
import { serveBundle } from "./shop.js";

keepsThePromises("SWR", {
  hiddenError: 'a 200 that says "success": false',
  serve({ site, shop }) {
    site.route("/api/*", async ({ path }) => ({
      json: await shop.list(path.split("/").pop()).then(
        (rows) => ({ success: true, rows }),
        ({ message }) => ({ success: false, message }),
      ),
    }));
    site.route("POST /api/orders", async () => ({ status: 201, json: await shop.save() }));
    return {
      after: serveBundle(site, recipe("SWR"), 'import { start } from "./swr-app.js"; start(useApi)'),
      body: "<main></main>",
    };
  },
});
