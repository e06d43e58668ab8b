import { element } from "../element.ts";

type Cell = Node | string;

export const count = (value: number) => value.toLocaleString("en");
export const money = (value: number) => `$${count(value)}`;
export const capitalised = (text: string) => text.charAt(0).toUpperCase() + text.slice(1);

export const heading = (title: string, ...beside: Cell[]) => element("header", {}, element("h1", {}, title), ...beside);

export const change = (percent: number) =>
  element("span", { className: percent < 0 ? "down" : "up" }, `${percent > 0 ? "+" : ""}${percent.toFixed(1)}%`);

export function table(columns: string[], rows: Cell[][]): HTMLElement {
  const row = (tag: "th" | "td", cells: Cell[]) => element("tr", {}, ...cells.map((cell) => element(tag, {}, cell)));
  const body = element("tbody", {}, ...rows.map((cells) => row("td", cells)));
  return element("table", {}, element("thead", {}, row("th", columns)), body);
}

export function tiles(figures: Record<string, string>): HTMLElement {
  const tile = ([name, value]: [string, string]) => element("p", {}, element("small", {}, name), value);
  return element("div", { className: "tiles" }, ...Object.entries(figures).map(tile));
}

export function weeklyChart(weeks: number[]): HTMLElement {
  const bars = weeks.map((revenue) => {
    const bar = element("i", { title: money(revenue) });
    bar.style.height = `${(100 * revenue) / Math.max(...weeks)}%`;
    return bar;
  });
  const caption = element("figcaption", {}, `Revenue, last ${weeks.length} weeks`);
  return element("figure", {}, caption, element("div", {}, ...bars));
}

export function choice(name: string, values: string[]): HTMLElement {
  const options = values.map((value) => element("option", { value }, capitalised(value)));
  return element("label", {}, capitalised(name), element("select", { id: name, name }, ...options));
}

/** A part of the page that shows a spinner until `content` is there, or says why it is not. */
export function panel(content: Promise<Node[]>): HTMLElement {
  const section = element("section", { ariaBusy: "true" });
  content
    .catch((error: Error) => [element("p", { role: "alert" }, error.message)])
    .then((nodes) => {
      section.replaceChildren(...nodes);
      section.ariaBusy = "false";
    });
  return section;
}
