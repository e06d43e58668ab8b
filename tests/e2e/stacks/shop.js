// A made-up shop that every stack implements: links #orders and #stock, a button #save, and an <output>.
// A link shows "orders: 3", by the number of rows read. The button adds an order, and shows "saved".

import { setTimeout as sleep } from "node:timers/promises";
import { fileURLToPath } from "node:url";
import { buildSync } from "esbuild";

const LATENCY_MS = 20;

/** The data behind each stack's server. */
export class Shop {
  sizes = { orders: 3, stock: 5 };
  saves = 0;
  /** The lists that were read since this was last emptied. */
  asked = new Set();
  /** While set, reading the orders throws. */
  isBroken = false;

  async list(name) {
    this.asked.add(name);
    await sleep(LATENCY_MS);
    if (this.isBroken && name === "orders") throw new Error("The database is away");
    return Array.from({ length: this.sizes[name] }, (_, index) => ({ name: `${name} ${index}` }));
  }

  async save() {
    this.saves += 1;
    this.sizes.orders += 1;
    return { name: `orders ${this.sizes.orders - 1}` };
  }
}

/** Runs in the page. `calls.orders` and `calls.stock` resolve to a number of rows. */
export function singlePageApp(calls) {
  document.body.innerHTML = `<a id="orders" href="/orders">Orders</a> <a id="stock" href="/stock">Stock</a>
    <button id="save">Save</button> <output></output>`;
  const show = (text) => Object.assign(document.querySelector("output"), { textContent: text });
  for (const link of document.links) {
    link.onclick = async (event) => {
      event.preventDefault();
      history.pushState(null, "", link.href);
      show(`${link.id}: ${await calls[link.id]().catch(String)}`);
    };
  }
  document.querySelector("button").onclick = () => calls.save().then(() => show("saved"), show);
}

/** Bundles these sources, with the packages that they import, into the site's /app.js. Returns its tag. */
export function serveBundle(site, ...sources) {
  const stdin = { contents: sources.join(";\n"), resolveDir: fileURLToPath(new URL(".", import.meta.url)) };
  const [{ text }] = buildSync({ stdin, bundle: true, minify: true, format: "esm", write: false }).outputFiles;
  site.route("/app.js", scriptReply(text));
  return '<script type="module" src="/app.js"></script>';
}

export const scriptReply = (body) => ({
  body,
  headers: { "content-type": "text/javascript", "cache-control": "max-age=3600" },
});

/** Makes a route of a handler that turns a Request into a Response. The body is passed on as it comes. */
export const fetchRoute = (site, handler) => async (entry, response) => {
  const { method, url, headers, bytes } = entry;
  const reply = await handler(new Request(site.url(url), { method, headers, body: bytes.length ? bytes : undefined }));
  response.writeHead(reply.status, Object.fromEntries(reply.headers));
  for await (const chunk of reply.body ?? []) response.write(chunk);
  response.end();
};
