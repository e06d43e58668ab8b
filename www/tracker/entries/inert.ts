// The API outside a page, where there is nothing to track.

import type { Api, Options } from "../public.ts";
import { createPick, emptyExport, emptyMap, emptyStats } from "../shared/fallbacks.ts";

const nothing = async () => {};

export const inert: Api = {
  ready: Promise.resolve(),
  init: nothing,
  identify: nothing,
  logout: nothing,
  track() {},
  invalidate: nothing,
  forecast: async () => [],
  stats: async () => emptyStats(),
  suggest: async () => ({}) as Options,
  prefetch: nothing,
  map: async () => emptyMap(),
  flush: nothing,
  pick: createPick((url, headers) => fetch(url, { headers })),
  export: async () => emptyExport(),
  clear: nothing,
  stop: nothing,
  on: () => () => {},
  inspect: nothing,
};
