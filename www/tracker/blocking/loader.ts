// Downloads the bridge and the wasm, and passes questions on to the bridge.

import type { Options } from "../public.ts";
import type { Bridge, Tracker } from "../shared/contract.ts";
import { cureFor, type LazyFiles, load } from "../shared/lazy-files.ts";
import { PATIENCE_MS } from "../shared/limits.ts";
import { isReturning, whenAppCalls, whenQuiet } from "./first-visit.ts";
import { untrackedFetch } from "./network.ts";
import { stopQueue } from "./session-link.ts";

type Question<T> = (bridge: Bridge) => Promise<T>;

export function createLoader(files: LazyFiles, tracker: () => Tracker) {
  let wasm: Promise<Response> | undefined;
  let loading: Promise<unknown> | undefined;
  let bridge: Bridge | undefined;
  let isTime = false;
  let onTime: () => void;
  const time = new Promise<void>((resolve) => {
    onTime = resolve;
  });

  /** Lets the downloads begin. Whoever waits for us calls it, so that nobody waits for a quiet page. */
  function hurry() {
    isTime = true;
    onTime();
  }

  /** At once if it is time: a bundle that calls `init()` may run for long before any promise does. */
  const inTime = async <T>(action: () => T | Promise<T>) => (isTime ? action() : time.then(action));

  function loadBridge() {
    loading ??= inTime(async () => {
      bridge = (await load(files, "agent")).connect(tracker(), files);
    }).catch((error) => {
      console.warn(`Forefetch is off. ${cureFor("agent")} (${error})`);
      stopQueue();
    });
  }

  /** Resolves whatever becomes of the bridge. Asks at once if it is there. */
  const tell = <T>(question: Question<T>) =>
    new Promise<T | undefined>((resolve) => {
      const timer = inTime(() => setTimeout(resolve, PATIENCE_MS));
      (async () => {
        if (!bridge) await loading;
        return bridge && question(bridge);
      })()
        .then(resolve, () => resolve(undefined))
        .then(async () => clearTimeout(await timer));
    });

  class Hurrying<T> extends Promise<T> {
    // biome-ignore lint/suspicious/noThenProperty: `await` calls it, which is how we learn that the app waits.
    override then<Next, Caught>(...handlers: Parameters<Promise<T>["then"]>) {
      hurry();
      return super.then(...handlers) as Promise<Next | Caught>;
    }
  }

  return {
    wasm: () => wasm,
    loadBridge,
    /** Asks for both files. The bridge reports a failure of the wasm. */
    start({ wasmUrl, map }: Partial<Options>) {
      if (wasm) return;
      if (isReturning()) hurry();
      else whenQuiet(hurry);
      // With a map there is something to gain on a first visit too.
      if (map) whenAppCalls(hurry);
      wasm = inTime(() => untrackedFetch(wasmUrl ?? files.wasm()));
      wasm.catch(() => {});
      loadBridge();
    },
    /** For news that can wait until the downloads have had their turn. */
    tell,
    /** For a question whose answer somebody waits for. */
    ask<T>(question: Question<T>) {
      hurry();
      return tell(question);
    },
    /** For a promise that goes to the app, which may or may not wait for it. */
    hurryIfAwaited: <T>(promise: Promise<T>): Promise<T> => Hurrying.resolve(promise),
  };
}
