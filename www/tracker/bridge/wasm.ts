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

/** Never rejects. */
export async function startWasm(download: Promise<Response>, giveUp: (fault: Fault, detail: string) => void) {
  try {
    initSync({ module: await compile(await download) });
    await yieldToMain();
  } catch (error) {
    giveUp(/CSP|Content.Security|unsafe-eval/i.test(`${error}`) ? "csp_wasm" : "wasm_missing", `${error}`);
  }
}
