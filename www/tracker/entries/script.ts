// The entry of the script tag.

import { install, installed } from "../blocking/api.ts";
import { runScript } from "../blocking/run-script.ts";
import { givenOptions, setAttributes } from "../blocking/settings.ts";
import type { Options } from "../public.ts";

if (!installed()) {
  const tag = document.currentScript as HTMLScriptElement | null;
  // An inlined script has no address of its own.
  const beside = (ending: string) => `${new URL(`forefetch${ending}`, tag?.src || document.baseURI)}`;
  setAttributes({ ...tag?.dataset });
  install({ run: (name) => runScript(beside(`-${name}.js`), !!tag?.nonce), wasm: () => beside(".wasm") });
  if ("app" in givenOptions()) Forefetch.init({} as Options);
}
