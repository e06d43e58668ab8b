import type { Decision } from "../../tracker/public.ts";
import { type Child, element, note, table } from "../dom.ts";
import { abridged, clock, duration, shortUrl } from "../format.ts";
import { explain } from "../reasons.ts";

const MOST_ROWS = 200;

/** Newest first. Each word of `filter` must occur in a row. */
export function requestsView(decisions: Decision[], filter: string): Child[] {
  const words = filter.toLowerCase().split(/\s+/);
  const matching = decisions.filter(({ kind, method, url, route, reason }) => {
    const text = `${kind} ${method} ${url} ${route} ${reason} ${explain(reason, kind)}`.toLowerCase();
    return words.every((word) => text.includes(word));
  });
  return [
    table(matching.slice(-MOST_ROWS).reverse(), decisions.length ? "Nothing matches." : "No request seen yet.", [
      ["Time", ({ at }) => clock(at), "tight"],
      ["Result", ({ kind }) => element("span", { class: `kind ${kind}` }, kind), "tight"],
      ["Request", ({ method, url, route }) => abridged(url ? `${method} ${shortUrl(url)}` : route, 56), "code"],
      ["Why", ({ reason, kind }) => element("span", { title: reason }, explain(reason, kind))],
      ["Saved", ({ savedMs }) => savedMs > 0 && duration(savedMs), "number"],
    ]),
    matching.length > MOST_ROWS && note(`The latest ${MOST_ROWS} of ${matching.length}.`),
  ];
}
