import { element } from "./dom.ts";
import { duration, size } from "./format.ts";
import type { Stats } from "./source.ts";

/** This page's waiting against its waste, which includes what the page before had prefetched. */
export function summary(stats: Stats, observing: boolean): HTMLElement[] {
  const { waitedMs, savedMs, hits, requests, wasted, cacheEntries, cacheBytes, audited, stale } = stats;
  const figures: [name: string, value: string, aside: string][] = [
    ["Waited", duration(waitedMs), "on this page"],
    [observing ? "Would save" : "Saved", duration(savedMs), `by ${hits} of ${requests} reads`],
    [observing ? "Would waste" : "Wasted", String(wasted), wasted === 1 ? "prefetch" : "prefetches"],
    ["Held", String(cacheEntries), cacheBytes ? `in ${size(cacheBytes)}` : ""],
  ];
  if (audited) figures.push(["Out of date", String(stale), `of ${audited} audited`]);
  return figures.map(([name, value, aside]) =>
    element("div", {}, element("dt", {}, name), element("dd", {}, `${value} `, element("small", {}, aside))),
  );
}
