// Builds the page. Text always goes in as text nodes: labels and user ids are written by strangers.

import type { Action } from "./api.ts";
import { downloadCsv, type Sheet } from "./download.ts";

type Child = Node | string | false | undefined;

export function element<Tag extends keyof HTMLElementTagNameMap>(tag: Tag, className = "", ...children: Child[]) {
  const made = document.createElement(tag);
  if (className) made.className = className;
  made.append(...children.filter((child) => child !== false && child !== undefined));
  return made;
}

export function find<Found extends Element = HTMLElement>(selector: string, within: ParentNode = document): Found {
  const found = within.querySelector<Found>(selector);
  if (!found) throw new Error(`The page has no ${selector}`);
  return found;
}

export function button(text: string, className: string, onClick: () => void) {
  const made = element("button", className, text);
  made.type = "button";
  made.addEventListener("click", onClick);
  return made;
}

export function tell(place: HTMLElement, problem?: unknown) {
  place.hidden = !problem;
  place.textContent = problem instanceof Error ? problem.message : "";
  if (problem) place.scrollIntoView({ block: "nearest" });
}

interface Card {
  title: string;
  note: string;
  width?: "wide";
  /** The card's data, for its CSV file. Without rows, the card shows `empty` in place of its body. */
  sheet: Sheet;
  empty?: string;
  body: () => Node;
  /** A button that stands beside the one for CSV. */
  action?: Node;
}

export function card({ title, note, width, sheet, empty = "Nothing in this range.", body, action }: Card) {
  const filled = sheet.rows.length > 0;
  const csv = filled && button("CSV", "small", () => downloadCsv(title, sheet));
  const titles = element("div", "", element("h2", "", title), element("p", "", note));
  const heading = element("header", "", titles, filled && action ? element("nav", "", action, csv) : csv);
  const made = element("section", `card ${width ?? ""}`, heading, filled ? body() : element("p", "empty", empty));
  made.ariaLabel = title;
  return made;
}

/** Says in full whose figures follow, since a filter's field may be too narrow for that. */
export function subject(title: string, ...actions: Node[]) {
  const heading = element("header", "", element("h2", "", title), element("nav", "", ...actions));
  return element("section", "card wide subject", heading);
}

/** The first `textColumns` hold text, and the rest numbers. On a phone, each cell of a wide table names its column. */
export function table(headings: string[], rows: (Node | string)[][], textColumns = 1) {
  const cell = (tag: "th" | "td", content: Node | string, column: number) => {
    const made = element(tag, column < textColumns ? "" : "number", content);
    made.dataset.heading = headings[column];
    return made;
  };
  const row = (tag: "th" | "td", cells: (Node | string)[]) =>
    element("tr", "", ...cells.map((content, column) => cell(tag, content, column)));
  const body = element("tbody", "", ...rows.map((cells) => row("td", cells)));
  const head = element("thead", "", row("th", headings));
  return element("div", "scroll", element("table", headings.length > 3 ? "stacking" : "", head, body));
}

export function snippet(text: string) {
  const code = element("pre", "", text);
  const copy = button("Copy", "small", async () => {
    try {
      await navigator.clipboard.writeText(text);
      copy.textContent = "Copied";
    } catch {
      // There is no clipboard on plain http.
      getSelection()?.selectAllChildren(code);
      copy.textContent = "Selected";
    }
  });
  return element("div", "snippet", code, copy);
}

export function list(items: Child[][]) {
  return element("ul", "items scroll", ...items.map((children) => element("li", "", ...children)));
}

export function step({ kind, label }: Action) {
  return element("span", `step ${kind}`, label);
}
