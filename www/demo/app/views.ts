import { element } from "../element.ts";
import { backend } from "./backend.ts";
import { capitalised, change, choice, count, heading, money, panel, table, tiles, weeklyChart } from "./widgets.ts";

const storeLink = ({ id, name }: { id: number; name: string }) => element("a", { href: `#/stores/${id}` }, name);

export function alerts(): Node[] {
  const list = backend.alerts().then(({ alerts }) => [
    table(
      ["Store", "Alert", "Status"],
      alerts.map((alert) => [storeLink(alert), alert.cause, alert.reviewed ? "Reviewed" : "Open"]),
    ),
  ]);
  return [heading("Alerts"), panel(list)];
}

export function overview(): Node[] {
  const totals = backend
    .overview()
    .then(({ revenue, orders, basket, weeks }) => [
      tiles({ "Revenue this week": money(revenue), Orders: count(orders), "Average basket": money(basket) }),
      weeklyChart(weeks),
    ]);
  const regions = backend.regions().then(({ regions }) => [
    table(
      ["Region", "Revenue", "Change"],
      regions.map((region) => [capitalised(region.name), money(region.revenue), change(region.change)]),
    ),
  ]);
  return [heading("Overview"), panel(totals), panel(regions)];
}

function yesterday(): string {
  const day = new Date(Date.now());
  day.setDate(day.getDate() - 1);
  return [day.getFullYear(), day.getMonth() + 1, day.getDate()].map((part) => `${part}`.padStart(2, "0")).join("-");
}

export function sales(): Node[] {
  const results = element("div", {}, element("p", { className: "hint" }, "Choose filters and search."));
  const form = element(
    "form",
    {},
    element("label", {}, "Date", element("input", { id: "date", name: "date", type: "date", value: yesterday() })),
    choice("region", ["all", "north", "east", "south", "west"]),
    choice("channel", ["all", "shop", "online"]),
    element("button", { id: "search" }, "Search"),
  );
  form.addEventListener("submit", (event) => {
    event.preventDefault();
    const filter = new URLSearchParams([...new FormData(form)].map(([name, value]) => [name, `${value}`]));
    const list = backend.sales(filter).then(({ stores }) => [
      table(
        ["Weakest stores", "Revenue", "Change"],
        stores.map((store) => [storeLink(store), money(store.revenue), change(store.change)]),
      ),
    ]);
    results.replaceChildren(panel(list));
  });
  return [heading("Daily sales"), form, results];
}

/** The drill-down: its second request needs an id from the answer to the first. */
export function store(id: string): Node[] {
  const view = element("div", {});
  const show = (saved?: Promise<unknown>) => view.replaceChildren(panel(details(saved)));

  async function details(saved?: Promise<unknown>): Promise<Node[]> {
    await saved;
    const { name, region, reviewed, weeks, bestSellerId } = await backend.store(id);
    const onclick = () => show(backend.review(id, !reviewed));
    const review = element("button", { id: "review", onclick }, reviewed ? "Reopen" : "Mark as reviewed");
    const bestSeller = backend
      .product(bestSellerId)
      .then(({ name, units, days }) => [
        tiles({ "Best seller": name, "Units in stock": count(units), "Days of cover": count(days) }),
      ]);
    return [heading(`${name}, ${capitalised(region)}`, review), weeklyChart(weeks), panel(bestSeller)];
  }

  show();
  return [view];
}

export function stock(pageText: string): Node[] {
  const page = Number(pageText);
  const turn = (id: string, to: number, text: string) => element("a", { id, href: `#/stock/${to}` }, text);
  const list = backend.stock(page).then(({ pages, products }) => [
    table(
      ["Product", "Units", "Days of cover"],
      products.map(({ name, units, days }) => [name, count(units), count(days)]),
    ),
    element(
      "footer",
      {},
      page > 1 ? turn("previous", page - 1, "Previous") : "",
      element("span", {}, `Page ${page} of ${pages}`),
      page < pages ? turn("next", page + 1, "Next") : "",
    ),
  ]);
  return [heading("Stock"), panel(list)];
}

export function returns(): Node[] {
  const list = backend.returns().then(({ reasons }) => [
    table(
      ["Reason", "Items", "Change"],
      reasons.map((reason) => [reason.name, count(reason.count), change(reason.change)]),
    ),
  ]);
  return [heading("Returns"), panel(list)];
}
