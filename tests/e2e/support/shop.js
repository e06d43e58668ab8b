// A made-up shop with a router, a list in several layouts, tabs and a Save, for the tests of screens and the map.

import { expect } from "@playwright/test";
import { prefetched } from "./routine.js";

/** Runs in the page. The title names what has been drawn. */
function app({ layout = "links", routed = true, twins = false, audits = false }) {
  const [main, detail] = ["main", "aside"].map((name) => document.querySelector(name));
  const get = (path) => fetch(`/api${path}`).then((reply) => (reply.ok ? reply.json() : Promise.reject(reply.status)));
  const make = (tag, properties, ...children) => {
    const element = Object.assign(document.createElement(tag), properties);
    element.append(...children);
    return element;
  };
  const step = (work) => async (event) => {
    event?.preventDefault();
    document.title = "loading";
    await work();
    document.title = "shown";
  };
  const button = (id, work) => make("button", { id, onclick: step(work) }, id);
  const link = (href, ...children) => make("a", { href, onclick: step(() => go(href)) }, ...children);

  async function showOrder(id) {
    const path = `/orders/${id}`;
    const more = [`${path}/lines`, twins && path, audits && `${path}/audit`].filter(Boolean);
    const load = async () => {
      const [order] = await Promise.all([path, ...more].map(get));
      await get(`/buyers/${order.buyerId}`);
    };
    const save = async () => {
      await fetch(`/api${path}`, { method: "PUT", body: '{"paid":true}' });
      const order = await get(path);
      await get(`${path}/lines`);
      await get(`/buyers/${order.buyerId}`);
    };
    await load();
    const tabs = ["notes", "files"].map((tab) =>
      make("button", { role: "tab", onclick: step(() => get(`${path}/${tab}`)) }, tab),
    );
    detail.replaceChildren(make("div", { role: "tablist" }, ...tabs), button("refresh", load), button("save", save));
  }

  function listOf(orders) {
    const row = (tag, properties, draw) => (order) => {
      const onclick = step(() => (routed ? go(`/orders/${order.id}`) : showOrder(order.id)));
      return make(tag, { className: "order", onclick, ...properties }, ...draw(order));
    };
    const cells = (tag, properties) => (order) => [order.title, "open"].map((text) => make(tag, properties, text));
    const cards = orders.map(row("div", {}, (order) => [make("h3", {}, order.title), make("p", {}, "open")]));
    const lines = () => [0, 3, 6].map((at) => make("div", { className: "line" }, ...cards.slice(at, at + 3)));
    const heading = make("div", { role: "row" }, make("span", { role: "columnheader" }, "Order"));
    return {
      links: () =>
        make(
          "ul",
          {},
          ...orders.map(({ id, title }) =>
            make("li", {}, Object.assign(link(`/orders/${id}`, title), { className: "order" })),
          ),
        ),
      table: () => make("table", {}, make("tbody", {}, ...orders.map(row("tr", {}, cells("td"))))),
      cards: () => make("section", {}, ...cards),
      "lines of cards": () => make("section", {}, ...lines()),
      grid: () =>
        make(
          "div",
          { role: "grid" },
          heading,
          ...orders.map(row("div", { role: "row" }, cells("span", { role: "gridcell" }))),
        ),
    }[layout]();
  }

  async function showList() {
    const [list, query] = [make("div"), { status: "all", page: 1 }];
    const load = async (change) => {
      const { data } = await get(`/orders?${new URLSearchParams(Object.assign(query, change))}`);
      list.replaceChildren(listOf(data));
    };
    const filters = ["unpaid", "shipped"].map((status) => {
      const filter = make("button", { className: "filter", onclick: step(() => load({ status })) }, status);
      filter.dataset.status = status;
      return filter;
    });
    await load();
    const next = button("next", () => load({ page: query.page + 1 }));
    main.replaceChildren(list, make("p", {}, ...filters), next);
  }

  function show() {
    const [, screen, id] = location.pathname.split("/");
    for (const part of [main, detail]) part.replaceChildren();
    if (screen === "orders") return id ? showOrder(id) : showList();
    return Promise.all(["chart", "table"].map((part) => get(`/${screen || "home"}/${part}`)));
  }

  function go(address) {
    history.pushState(null, "", address);
    return show();
  }

  document.querySelector("nav").append(...["home", "orders", "reports", "stock"].map((name) => link(`/${name}`, name)));
  globalThis.start = step(show);
}

const STYLE = "nav a,.order,button{margin:4px;padding:4px}.line{display:flex}h3,p{margin:0}nav{margin-bottom:12px}";

export class Shop {
  /** The id in the first row. Each user may have orders of their own. */
  firstOrder = 41731;

  /** `variant` is for `app`. */
  constructor(site, options, variant = {}) {
    this.site = site;
    this.serve(options, variant);
    site.route("GET /api/orders", ({ query }) => {
      const rows = Array.from({ length: 9 }, (_, row) => this.order(row + 9 * (query.page - 1)));
      return { json: { data: rows.map((id) => ({ id, title: "An order" })) } };
    });
    site.route(/^\/api\/orders\/\d+$/, ({ path }) => {
      const id = Number(path.split("/").pop());
      return { json: { id, buyerId: id + 900_000, title: "An order", total: 12.5 } };
    });
  }

  serve(options, variant = {}) {
    const script = `<script>(${app})(${JSON.stringify(variant)})</script>`;
    this.site.page({ options, body: `<style>${STYLE}</style><nav></nav><main></main><aside></aside>${script}` });
  }

  order(row) {
    return this.firstOrder + 7 * row;
  }

  /** The paths that the order in this row reads. The last needs a value from the first one's reply. */
  readsOf(row) {
    const id = this.order(row);
    return [`/api/orders/${id}`, `/api/orders/${id}/lines`, `/api/buyers/${id + 900_000}`];
  }

  /** Those of the paths that the app had to ask the server for. */
  waitedFor(paths) {
    return paths.filter((path) => this.site.realCalls(path).length > 0);
  }
}

/** One visitor at the shop. A `target` is a selector, or the number of a row. */
export class Shopper {
  constructor(shop, visitor) {
    Object.assign(this, { shop, visitor, page: visitor.page });
  }

  find(target) {
    return typeof target === "number" ? this.page.locator(".order").nth(target) : this.page.locator(target);
  }

  /** The app starts once Forefetch has, so that no test depends on which is quicker. */
  async enter(path = "/") {
    await this.visitor.open(path);
    await this.page.evaluate(() => globalThis.start());
    await this.visitor.idle();
  }

  async shown() {
    await expect(this.page).toHaveTitle("shown");
    await this.visitor.idle();
  }

  async click(target) {
    await this.find(target).click({ position: { x: 6, y: 6 } });
    await this.shown();
  }

  go(screen) {
    return this.click(`nav a[href="/${screen}"]`);
  }

  async hover(target) {
    await this.page.mouse.move(1200, 700);
    await this.find(target).hover({ position: { x: 6, y: 6 } });
  }

  async awaitPrefetches(paths) {
    for (const path of paths) await prefetched(this.visitor, this.shop.site, path);
  }

  /** Expects that pointing at it fetches these paths, and that the click then waits for none of them. */
  async expectServed(target, paths = this.shop.readsOf(target)) {
    await this.hover(target);
    await this.awaitPrefetches(paths);
    await this.click(target);
    expect(this.shop.waitedFor(paths)).toEqual([]);
  }
}
