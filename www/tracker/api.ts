// The public methods. Whatever must take effect at once happens here; the rest waits for the bridge.

import { createPick, emptyExport, emptyStats } from "./answers.ts";
import { attempt } from "./attempt.ts";
import { core, inForce, tell } from "./core.ts";
import { trackedFetch, wrapFetch } from "./fetch.ts";
import { PATIENCE_MS } from "./limits.ts";
import { watchPage } from "./page.ts";
import { setPatched } from "./patch.ts";
import type { Api, Options } from "./public.ts";
import type { Bridge, Files } from "./seam.ts";
import { absolute } from "./traffic.ts";
import { wrapXhr } from "./xhr.ts";

/** The API of a copy that loaded earlier. An element with the id "Forefetch" is a global too. */
export const installed = (): Api | undefined =>
  (globalThis as { Forefetch?: Api }).Forefetch?.ready ? Forefetch : undefined;

/** Runs while the bridge loads. */
async function compile(wasmUrl: string | undefined, files: Files) {
  const response = await core.fetch(wasmUrl ?? files.wasm());
  if (!response.ok) throw new Error(`status ${response.status} from ${response.url}`);
  // Streaming insists on this type, which not every server knows.
  if (response.headers.get("content-type") === "application/wasm") return WebAssembly.compileStreaming(response);
  return WebAssembly.compile(await response.arrayBuffer());
}

/** Wraps the page's fetch and XHR. */
export function install(files: Files): Api {
  const { ledger } = core;
  let loading: Promise<Bridge | undefined> | undefined;
  let bridge: Bridge | undefined;
  let markReady: () => void;

  const load = () => {
    loading ??= (async () => {
      try {
        bridge = (await files.bridge()).connect(core, files);
      } catch (error) {
        console.warn(`Forefetch is off. Serve forefetch-agent.js beside the script. ${error}`);
        core.queue = undefined;
      }
      return bridge;
    })();
  };

  /** Resolves whatever becomes of the bridge. Asks at once if it is there, and loads nothing. */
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

  function configure(changes: Partial<Options>) {
    const { live, options } = core;
    const previous = `${options.user ?? ""}`;
    const changed = `${{ ...options, ...changes }.user ?? ""}` !== previous;
    if (changed && previous) {
      core.queue &&= [];
      core.token = "";
      options.traits = undefined;
    }
    if (changes.sync) core.token = undefined;
    core.options = { ...options, ...changes };
    const done = ask((up) => up.sync());
    // Naming the user of a page that has only just loaded changes nothing for the other tabs.
    if (changed && (previous || live)) ledger.write();
    return done;
  }

  const navigation = attempt(() => performance.getEntriesByType("navigation")[0] as PerformanceNavigationTiming);
  core.arrival = [location.href, navigation?.type === "reload", Date.now()];
  for (const step of [wrapFetch, wrapXhr, watchPage]) attempt(step);

  globalThis.Forefetch = {
    ready: new Promise((resolve) => {
      markReady = resolve;
    }),
    init(options) {
      const isRestart = core.wasm;
      // First, since the first use of localStorage blocks for milliseconds. The bridge reports a failure.
      core.wasm ??= compile(options?.wasmUrl ?? core.options.wasmUrl, files);
      core.wasm.catch(() => {});
      load();
      if (!core.running) {
        core.running = true;
        core.queue ??= [];
        setPatched(true);
        // A reload drops everything, and so does a restart, which has not seen the writes since stop().
        if (isRestart || core.arrival[1]) ledger.write();
        else ledger.keep();
      }
      return configure({ ...options }).then(markReady);
    },
    identify(user, details) {
      const done = configure({ user, ...(details?.traits && { traits: details.traits }) });
      core.token = details?.token ?? core.token;
      return done;
    },
    logout() {
      core.live?.signOut();
      const done = configure({ user: undefined, traits: undefined });
      ledger.write();
      return done;
    },
    track: (name) => tell((live) => live.feature(name)),
    async invalidate(pattern) {
      if (core.live) core.live.invalidate(pattern);
      else ledger.write();
    },
    forecast: async () => (await ask((up) => up.forecast())) ?? [],
    stats: async () => (await ask((up) => up.stats())) ?? emptyStats(),
    flush: () => ask((up) => up.flush()),
    pick: createPick(async (url, accept, properties) => {
      const credentials = inForce().headers;
      const headers = new Headers(credentials && core.tracks(new URL(absolute(url))) ? await credentials() : []);
      return trackedFetch(
        core.fetch as () => unknown,
        [url, { headers: { ...Object.fromEntries(headers), ...accept } }],
        properties,
      );
    }),
    export: async () => (await ask((up) => up.export())) ?? emptyExport(),
    clear() {
      core.queue &&= [];
      ledger.write();
      load();
      return ask((up) => up.clear());
    },
    stop() {
      core.running = false;
      core.queue = undefined;
      setPatched(false);
      return configure({});
    },
    on(event, listener) {
      const entry: [string, typeof listener] = [event, listener];
      core.listeners.add(entry);
      tell((live) => live.checkListener(...entry));
      return () => void core.listeners.delete(entry);
    },
    inspect() {
      load();
      return ask((up) => up.inspect());
    },
  };
  return Forefetch;
}
