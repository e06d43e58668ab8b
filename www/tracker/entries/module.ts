// The entry of the ES module. The paths are literal so that bundlers find the files.

import { install, installed } from "../blocking/api.ts";
import type { LazyFiles } from "../shared/lazy-files.ts";
import { inert } from "./inert.ts";

const imports = {
  agent: () => import("./forefetch-agent.js"),
  advice: () => import("./forefetch-advice.js"),
  inspector: () => import("./forefetch-inspector.js"),
};
const files: LazyFiles = { run: (name) => imports[name](), wasm: () => new URL("./forefetch.wasm", import.meta.url) };
const Forefetch = typeof document === "undefined" ? inert : (installed() ?? install(files));

export const { init, ready, identify, logout, track, invalidate, forecast, stats, suggest } = Forefetch;
export const { prefetch, map, flush, pick, clear, stop, on, inspect } = Forefetch;
export { Forefetch, Forefetch as default };
