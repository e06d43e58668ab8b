import { readFileSync } from "node:fs";
import { createRequire } from "node:module";
import { recipe } from "../support/recipe.js";
import { keepsThePromises } from "./promises.js";
import { scriptReply } from "./shop.js";

/** Version 2 sends by XMLHttpRequest, and version 4 by fetch. */
const PACKAGES = { 2: "htmx2", 4: "htmx.org" };

const link = (name) => `<a id="${name}" href="/${name}" hx-get="/parts/${name}" hx-target="#main">${name}</a>`;
const BODY = `${link("orders")} ${link("stock")}
  <button id="save" hx-post="/parts/orders" hx-target="#main">Save</button> <main id="main"></main>`;

const html = (body, headers) => ({ body, headers: { "content-type": "text/html; charset=utf-8", ...headers } });

function serve(version, { site, shop }) {
  const file = createRequire(import.meta.url).resolve(`${PACKAGES[version]}/dist/htmx.min.js`);
  site.route("/htmx.min.js", scriptReply(readFileSync(file)));
  for (const name of ["orders", "stock"]) {
    site.route(`/parts/${name}`, () =>
      shop.list(name).then(
        (rows) => html(`<output>${name}: ${rows.length}</output>`),
        () => html("", { "hx-redirect": "/sorry" }),
      ),
    );
  }
  site.route("POST /parts/orders", () => shop.save().then(() => html("<output>saved</output>")));
  site.route("/sorry", html("<output>orders failed</output>"));
  return { tag: false, before: recipe("htmx").replace("{{ user.id }}", "ann"), body: BODY };
}

for (const version of Object.keys(PACKAGES)) {
  keepsThePromises(`htmx ${version}`, {
    hiddenError: "a 200 with HX-Redirect",
    serve: (fixtures) => serve(version, fixtures),
  });

  keepsThePromises(`htmx ${version}, from another page on each visit`, {
    serve(fixtures) {
      let id = 4000;
      fixtures.customer.entry = () => {
        id += 37;
        return `/customers/${id}`;
      };
      return serve(version, fixtures);
    },
  });
}
