// The entry of the ES module. The paths are literal so that bundlers find the files.

import { install } from "./api.ts";

const Forefetch = install({
  bridge: () => import("./forefetch-agent.js"),
  inspector: () => import("./forefetch-inspector.js"),
  wasm: () => new URL("./forefetch.wasm", import.meta.url),
});

export const { init, ready, identify, logout, track, invalidate, forecast, stats } = Forefetch;
export const { flush, pick, clear, stop, on, inspect } = Forefetch;
export { Forefetch, Forefetch as default };
