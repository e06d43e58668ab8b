import { element } from "./dom.ts";
import { duration, percent, size } from "./format.ts";
import type { Stats } from "./source.ts";

/** Time saved against waste. In observe mode both are what would have happened. */
export function summary(stats: Stats, observing: boolean): HTMLElement[] {
  const figures: [name: string, value: string, aside: string][] = [
    [observing ? "Would save" : "Saved", duration(stats.savedMs), ""],
    ["Hits", percent(stats.hits / (stats.requests || 1)), `${stats.hits} of ${stats.requests} reads`],
    [observing ? "Would waste" : "Wasted", String(stats.wasted), `of ${stats.prefetches} prefetches`],
    ["Held", String(stats.cacheEntries), stats.cacheBytes ? `in ${size(stats.cacheBytes)}` : ""],
  ];
  return figures.map(([name, value, aside]) =>
    element("div", {}, element("dt", {}, name), element("dd", {}, `${value} `, element("small", {}, aside))),
  );
}
