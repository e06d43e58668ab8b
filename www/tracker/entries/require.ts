// The entry for require(), as in Node and Jest. It gives the page's Forefetch if there is one, else one that does nothing.

import { inert } from "./inert.ts";

const Forefetch = globalThis.Forefetch ?? inert;

export const { init, ready, identify, logout, track, invalidate, forecast, stats, suggest } = Forefetch;
export const { prefetch, map, flush, pick, clear, stop, on, inspect } = Forefetch;
export { Forefetch, Forefetch as default };
