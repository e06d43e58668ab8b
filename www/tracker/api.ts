// The public methods. Whatever must take effect at once happens here; the rest waits for the bridge.

import { attempt } from "./attempt.ts";
import { core, inForce, tell } from "./core.ts";
import { trackedFetch, wrapFetch } from "./fetch.ts";
import { PATIENCE_MS } from "./limits.ts";
import { watchPage } from "./page.ts";
import { setPatched } from "./patch.ts";
import type { Api, Options } from "./public.ts";
import type { Bridge, Files } from "./seam.ts";
import { wrapXhr } from "./xhr.ts";

/** Where a second copy of the script finds the first. */
const INSTANCE = Symbol.for("forefetch");

const complain = (message: string) => console.error(`Forefetch: ${message}`);

/** Resolves whatever becomes of the promise. */
function settled<T>(promise: Promise<T> | undefined): Promise<T | undefined> {
  return new Promise((resolve) => {
    const timer = setTimeout(resolve, PATIENCE_MS);
    Promise.resolve(promise)
      .then(resolve, () => resolve(undefined))
      .then(() => clearTimeout(timer));
  });
}

async function pick(url: string | URL, properties: string[]) {
  if (!Array.isArray(properties)) throw new TypeError("Forefetch: pick() needs an array of property names");
  const { headers: credentials } = inForce();
  const tracked = credentials && core.tracks(new URL(url, document.baseURI));
  const headers = new Headers(tracked ? await credentials() : undefined);
  headers.set("accept", "application/json");
  const send = (core.fetch ?? fetch) as () => unknown;
  const response = (await trackedFetch(send, [url, { headers }], properties.map(String))) as Response;
  if (!response.ok) throw new Error(`Forefetch: pick() got status ${response.status} from ${url}`);
  const narrow = (value: unknown): unknown =>
    Array.isArray(value)
      ? value.map(narrow)
      : Object.fromEntries(Object.entries(value ?? {}).filter(([name]) => properties.includes(name)));
  return narrow(await response.json());
}

/** Without `files` there is no browser, and every method does nothing. */
function createApi(files?: Files): Api {
  let loading: Promise<Bridge | undefined> | undefined;
  let bridge: Bridge | undefined;
  let wasm: Promise<Response> | undefined;
  let markReady: () => void;
  const ready = new Promise<void>((resolve) => {
    markReady = resolve;
    if (!files) resolve();
  });

  function load() {
    loading ??= (async () => {
      try {
        bridge = (await files?.bridge())?.connect(core);
      } catch (error) {
        console.warn(`Forefetch is off. Serve forefetch-agent.js beside the script, from the same release. ${error}`);
        core.queue = undefined;
        core.release?.();
      }
      return bridge;
    })();
    return loading;
  }

  /** Loads nothing before `init()`. */
  const ask = <T>(question: (bridge: Bridge) => Promise<T>) => settled(loading?.then((up) => up && question(up)));
  const sync = () => settled(bridge?.sync(wasm) ?? ask((up) => up.sync(wasm)));

  function configure(changes: Partial<Options>) {
    if (!files) return;
    const before = core.options;
    const previous = `${before.user ?? ""}`;
    if ("user" in changes && `${changes.user ?? ""}` !== previous) {
      if (previous) {
        core.queue &&= [];
        core.token = before.traits = undefined;
        if (typeof before.sync?.token === "string") before.sync = { url: before.sync.url };
      }
      core.options = { ...before, ...changes };
      // Naming the user of a page that has only just loaded changes nothing for the other tabs.
      if (previous || core.live) {
        sync();
        core.ledger.write();
      }
    } else core.options = { ...before, ...changes };
  }

  return {
    ready,
    init(options) {
      if (!files) return ready;
      configure({ ...options });
      if (!core.running) {
        core.running = true;
        core.queue ??= [];
        setPatched(true);
        // A reload drops everything, and so does a restart, which has not seen the writes since stop().
        if (wasm || core.arrival[1]) core.ledger.write();
        else core.ledger.keep();
      }
      wasm ??= (async () => core.fetch(core.options.wasmUrl ?? files.wasm()))();
      // The bridge reports a failure.
      wasm.catch(() => {});
      load();
      return sync().then(markReady);
    },
    async identify(user, details) {
      if (typeof user !== "number" && (typeof user !== "string" || !user)) {
        complain("identify() needs a user: a string or a number. The previous one is signed out.");
        configure({ user: undefined });
      } else {
        configure({ user, ...(details?.traits && { traits: details.traits }) });
        if (files) core.token = details?.token ?? core.token;
      }
      await sync();
    },
    async logout() {
      if (!files) return;
      configure({ user: undefined, traits: undefined });
      core.ledger.write();
      await sync();
    },
    track(name) {
      if (typeof name !== "string" || !name) complain("track() needs a name.");
      else tell((live) => live.feature(name));
    },
    async invalidate(pattern) {
      if (core.live) core.live.invalidate(pattern);
      else if (files) core.ledger.write();
    },
    forecast: async () => (await ask((up) => up.forecast())) ?? [],
    stats: async () => ({
      requests: 0,
      hits: 0,
      prefetches: 0,
      wasted: 0,
      savedMs: 0,
      cacheBytes: 0,
      cacheEntries: 0,
      advice: [],
      ...(await ask((up) => up.stats())),
    }),
    flush: () => ask((up) => up.flush()),
    pick: pick as Api["pick"],
    export: async () =>
      (await ask((up) => up.export())) ?? { format: "forefetch-export", version: 1, visits: [], actions: [] },
    async clear() {
      if (!files) return;
      core.queue &&= [];
      core.ledger.write();
      load();
      await ask((up) => up.clear());
    },
    async stop() {
      core.running = false;
      core.queue = undefined;
      core.release?.();
      setPatched(false);
      await sync();
    },
    on(event, listener) {
      const entry: [string, typeof listener] = [event, listener];
      const known = /^(decision|hit|miss|write|prefetch|stored|waste|drop|skip|pause|login)$/;
      if (!known.test(event) || typeof listener !== "function") complain(`on() needs a function and one of ${known}.`);
      else if (files) core.listeners.add(entry);
      return () => void core.listeners.delete(entry);
    },
    async inspect() {
      try {
        const [inspector] = await Promise.all([files?.inspector(), load()]);
        inspector?.open({ ...bridge?.source, stats: Forefetch.stats, forecast: Forefetch.forecast });
      } catch (error) {
        complain(`serve forefetch-inspector.js beside the script. ${error}`);
      }
    },
  };
}

/** Wraps the page's fetch and XHR, once however many copies of Forefetch load. Does nothing outside a page. */
export function install(files?: Files, attributes?: DOMStringMap): Api {
  const page = globalThis as { [INSTANCE]?: Api };
  if (page[INSTANCE]) return page[INSTANCE];
  if (!files || typeof document === "undefined") return createApi();
  const api = createApi(files);
  page[INSTANCE] = globalThis.Forefetch = api;
  const navigation = attempt(() => performance.getEntriesByType("navigation")[0] as PerformanceNavigationTiming);
  core.arrival = [location.href, navigation?.type === "reload", Date.now()];
  core.attributes = attributes;
  core.queue = [];
  for (const step of [wrapFetch, wrapXhr, watchPage]) attempt(step);
  return api;
}
