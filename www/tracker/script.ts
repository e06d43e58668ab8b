// The entry of the script tag.

import { install } from "./api.ts";
import { core } from "./core.ts";
import type { Options } from "./public.ts";

const tag = document.currentScript as HTMLScriptElement | null;
const attributes = { ...tag?.dataset };
/** An inlined script has no address, so the files are then beside the wasm. */
const beside = (name: string) => new URL(name, tag?.src || new URL(core.options.wasmUrl ?? "", document.baseURI));

const api = install(
  {
    bridge: () => import(beside("forefetch-agent.js").href),
    inspector: () => import(beside("forefetch-inspector.js").href),
    wasm: () => beside("forefetch.wasm"),
  },
  attributes,
);

// A second copy of the tag leaves the first one's options alone.
if (core.attributes) {
  core.options = attributes;
  if ("app" in attributes) api.init({} as Options);
}
