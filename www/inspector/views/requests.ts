import type { Decision } from "../../tracker/public.ts";
import { type Child, element, table } from "../dom.ts";
import { abridged, clock, duration, shortUrl } from "../format.ts";
import { explain } from "../reasons.ts";

/** Newest first. Each word of `filter` must occur in a row. */
export function requestsView(decisions: Decision[], filter: string): Child[] {
  const words = filter.toLowerCase().split(/\s+/);
  const matching = withoutRepeatedSkips(decisions).filter(({ kind, method, url, route, reason }) => {
    const text = `${kind} ${method} ${url} ${route} ${reason} ${explain(reason, kind)}`.toLowerCase();
    return words.every((word) => text.includes(word));
  });
  return [
    table(matching.reverse(), decisions.length ? "Nothing matches." : "No request seen yet.", [
      ["Time", ({ at }) => clock(at), "tight"],
      ["Result", ({ kind }) => element("span", { class: `kind ${kind}` }, kind), "tight"],
      ["Request", ({ method, url, route }) => abridged(url ? `${method} ${shortUrl(url)}` : route, 56), "code"],
      ["Why", ({ reason, kind }) => element("span", { title: reason }, explain(reason, kind))],
      ["Saved", ({ savedMs }) => savedMs > 0 && duration(savedMs), "number"],
    ]),
  ];
}

/** Every new forecast skips the same requests again. */
function withoutRepeatedSkips(decisions: Decision[]): Decision[] {
  const seen = new Set<string>();
  return decisions.filter(({ kind, reason, url }) => {
    const key = `${reason} ${url}`;
    return kind !== "skip" || (!seen.has(key) && seen.add(key));
  });
}
