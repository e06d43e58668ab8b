import { readFileSync } from "node:fs";
import { createRequire } from "node:module";
import { recipe } from "../support/recipe.js";
import { keepsThePromises } from "./promises.js";
import { scriptReply } from "./shop.js";

const TURBO = readFileSync(createRequire(import.meta.url).resolve("@hotwired/turbo/dist/turbo.es2017-esm.js"));

const html = (body) => ({ body, headers: { "content-type": "text/html; charset=utf-8" } });
const frame = (text) => `<turbo-frame id="main"><output>${text}</output></turbo-frame>`;

for (const [part, target] of [
  ["Drive", ""],
  ["Frames", 'data-turbo-frame="main"'],
]) {
  keepsThePromises(`Turbo ${part}`, {
    serve({ site, shop }) {
      const head = recipe("Turbo").replace("{{ user.id }}", "ann");
      const body = (
        text,
      ) => `<a id="orders" href="/orders" ${target}>Orders</a> <a id="stock" href="/stock" ${target}>Stock</a>
        <form method="post" action="/orders" ${target}><button id="save">Save</button></form>${frame(text)}`;
      const page = (text, { headers }) =>
        html(headers["turbo-frame"] ? frame(text) : `<!doctype html><title>Shop</title>${head}<body>${body(text)}`);
      site.route("/turbo.js", scriptReply(TURBO));
      for (const name of ["orders", "stock"])
        site.route(`/${name}`, async (request) => page(`${name}: ${(await shop.list(name)).length}`, request));
      site.route("POST /orders", () => shop.save().then(() => ({ status: 303, headers: { location: "/receipt" } })));
      site.route("/receipt", (request) => page("saved", request));
      return { tag: false, before: head, body: body("") };
    },
  });
}
