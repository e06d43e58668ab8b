// Downloads the bridge and the wasm, and passes questions on to the bridge.

import type { Bridge, Tracker } from "../shared/contract.ts";
import type { LazyFiles } from "../shared/lazy-files.ts";
import { PATIENCE_MS } from "../shared/limits.ts";
import { untrackedFetch } from "./network.ts";
import { stopQueue } from "./session-link.ts";

export function createLoader(files: LazyFiles, tracker: () => Tracker) {
  let wasm: Promise<Response> | undefined;
  let loading: Promise<Bridge | undefined> | undefined;
  let bridge: Bridge | undefined;

  function loadBridge() {
    loading ??= (async () => {
      try {
        bridge = (await files.bridge()).connect(tracker(), files);
      } catch (error) {
        console.warn(`Forefetch is off. Serve forefetch-agent.js beside the script. ${error}`);
        stopQueue();
      }
      return bridge;
    })();
  }

  const ask = <T>(question: (bridge: Bridge) => Promise<T>) =>
    new Promise<T | undefined>((resolve) => {
      const timer = setTimeout(resolve, PATIENCE_MS);
      (async () => {
        const up = bridge ?? (await loading);
        return up && question(up);
      })()
        .then(resolve, () => resolve(undefined))
        .then(() => clearTimeout(timer));
    });

  return {
    wasm: () => wasm,
    loadBridge,
    /** Asks for both files. The bridge reports a failure of the wasm. */
    start(wasmUrl?: string | URL) {
      wasm ??= (async () => untrackedFetch(wasmUrl ?? files.wasm()))();
      wasm.catch(() => {});
      loadBridge();
    },
    /** Resolves whatever becomes of the bridge. Asks at once if it is there. */
    ask,
    /** The same, for news that can wait for the bridge. */
    tell: ask,
    /** For a promise that goes to the app. */
    hurryIfAwaited: <T>(promise: Promise<T>) => promise,
  };
}
