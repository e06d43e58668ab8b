// Starts the wasm, and says why if it cannot.

import { initSync } from "forefetch:glue";
import type { Fault } from "./diagnostics.ts";
import { yieldToMain } from "./scheduling.ts";

async function compile(response: Response) {
  if (!response.ok) throw new Error(`status ${response.status} from ${response.url}`);
  // Streaming insists on this type, which not every server knows.
  return response.headers.get("content-type") === "application/wasm"
    ? WebAssembly.compileStreaming(response)
    : WebAssembly.compile(await response.arrayBuffer());
}

/** Before version 8, Vite's development server moves a dependency's scripts to here, and leaves its wasm behind. */
const VITE_CACHE = /\/deps\/forefetch\.wasm/;
const VITE_CURE = 'Vite has moved the script. Add optimizeDeps: { exclude: ["forefetch"] } to its config';

/** Never rejects. */
export async function startWasm(download: Promise<Response>, giveUp: (fault: Fault, detail: string) => void) {
  let response: Response | undefined;
  try {
    response = await download;
    initSync({ module: await compile(response) });
    await yieldToMain();
  } catch (error) {
    if (VITE_CACHE.test(`${response?.url}`)) giveUp("wasm_missing", VITE_CURE);
    else giveUp(/CSP|Content.Security|unsafe-eval/i.test(`${error}`) ? "csp_wasm" : "wasm_missing", `${error}`);
  }
}
