// The public methods. Whatever must take effect at once happens here; the rest waits for the bridge.

import type { Api, Options } from "../public.ts";
import { absolute } from "../shared/absolute.ts";
import { attempt } from "../shared/attempt.ts";
import type { Subscription, Tracker } from "../shared/contract.ts";
import { createPick, emptyExport, emptyMap, emptyStats } from "../shared/fallbacks.ts";
import type { LazyFiles } from "../shared/lazy-files.ts";
import { eraseOpeningLists } from "../shared/opening-list.ts";
import { shareable } from "../shared/shareable.ts";
import { setHooks } from "./bridge-hooks.ts";
import { watchChannels } from "./channels.ts";
import { trackedFetch, wrapFetch } from "./fetch.ts";
import { reportLater } from "./intercept.ts";
import { createLoader } from "./loader.ts";
import { untrackedFetch } from "./network.ts";
import { abortOpening, noteIdentified, opening, sendOpeningList } from "./opening.ts";
import { watchPage } from "./page-events.ts";
import { patch, setPatched } from "./patch.ts";
import { rules, tracks } from "./rules.ts";
import { currentSession, emptyQueue, link, report, startQueue, stopQueue } from "./session-link.ts";
import {
  changeOptions,
  givenOptions,
  isRunning,
  optionsInForce,
  setRunning,
  setSyncToken,
  settings,
  userOf,
} from "./settings.ts";
import { guard } from "./write-guard.ts";
import { announceWrite, ledger, storeStamp } from "./write-ledger.ts";
import { wrapXhr } from "./xhr.ts";

/** The API of a copy that loaded earlier. An element with the id "Forefetch" is a global too. */
export const installed = (): Api | undefined =>
  (globalThis as { Forefetch?: Api }).Forefetch?.ready ? Forefetch : undefined;

/** Wraps the page's fetch and XHR. */
export function install(files: LazyFiles): Api {
  const navigation = attempt(() => performance.getEntriesByType("navigation")[0] as PerformanceNavigationTiming);
  const redirected = !!navigation?.redirectCount;
  const pageLoad = {
    url: location.href,
    reload: navigation?.type === "reload" || redirected || !`${document.referrer || origin}/`.startsWith(`${origin}/`),
    redirected,
    refused: navigation?.responseStatus === 401 || navigation?.responseStatus === 403,
    language: document.documentElement?.lang,
    at: Date.now(),
  };
  const subscriptions = new Set<Subscription>();
  const loader = createLoader(files, () => tracker);
  const { ask, hurryIfAwaited } = loader;
  let markReady: () => void;

  const tracker: Tracker = {
    version: FOREFETCH_BUILD,
    settings,
    rules,
    ledger,
    guard,
    link,
    opening,
    reportLater,
    setHooks,
    pageLoad,
    subscriptions,
    patch,
    fetch: untrackedFetch,
    wasm: loader.wasm,
  };

  function configure(changes: Partial<Options>) {
    const previous = userOf(givenOptions());
    const changed = userOf({ ...givenOptions(), ...changes }) !== previous;
    const userLeaves = changed && !!previous;
    if (userLeaves) emptyQueue();
    else if (changed) noteIdentified();
    changeOptions(changes, userLeaves);
    const done = loader.tell((up) => up.applySettings());
    // An anonymous session that ends tells the other tabs itself.
    if (userLeaves) announceWrite();
    else if (isRunning()) attempt(() => sendOpeningList(pageLoad));
    return done;
  }

  /** For a sign-out and for `clear()`. */
  function voidEverything() {
    abortOpening();
    eraseOpeningLists(givenOptions().app);
    announceWrite();
  }

  for (const step of [wrapFetch, wrapXhr, watchPage, watchChannels]) attempt(step);

  globalThis.Forefetch = {
    ready: hurryIfAwaited(
      new Promise<void>((resolve) => {
        markReady = resolve;
      }),
    ),
    init(options) {
      const isRestart = loader.wasm();
      loader.start({ ...givenOptions(), ...options });
      if (!isRunning()) {
        setRunning(true);
        startQueue();
        setPatched(true);
        // A reload drops everything, and so does a restart, which has not seen the writes since stop().
        if (isRestart || pageLoad.reload) announceWrite();
        else storeStamp();
      }
      return hurryIfAwaited(configure({ ...options }).then(markReady));
    },
    identify(user, details) {
      const done = configure({ user, ...(details?.traits && { traits: details.traits }) });
      setSyncToken(details?.token);
      return hurryIfAwaited(done);
    },
    logout() {
      currentSession()?.signOut();
      voidEverything();
      return hurryIfAwaited(configure({ user: undefined, traits: undefined }));
    },
    track: (name) => report((session) => session.feature(name)),
    async invalidate(pattern) {
      const session = currentSession();
      if (session) session.invalidate(pattern);
      else announceWrite();
    },
    forecast: async () => (await ask((up) => up.forecast())) ?? [],
    stats: async () => (await ask((up) => up.stats())) ?? emptyStats(),
    suggest: async () => (await ask((up) => up.suggest())) ?? shareable(givenOptions() as Options),
    prefetch: (url, init) => ask((up) => up.prefetch(url, init)),
    map: async () => (await ask((up) => up.map())) ?? emptyMap(),
    flush: () => ask((up) => up.flush()),
    pick: createPick(async (url, accept, properties) => {
      const credentials = optionsInForce().headers;
      const headers = new Headers(credentials && tracks(new URL(absolute(url))) ? await credentials() : []);
      return trackedFetch(
        untrackedFetch as () => unknown,
        [url, { headers: { ...Object.fromEntries(headers), ...accept } }],
        properties,
      );
    }),
    export: async () => (await ask((up) => up.export())) ?? emptyExport(),
    clear() {
      emptyQueue();
      voidEverything();
      loader.loadBridge();
      return ask((up) => up.clear());
    },
    stop() {
      setRunning(false);
      stopQueue();
      setPatched(false);
      return hurryIfAwaited(configure({}));
    },
    on(event: string, listener: (news: never) => void) {
      const subscription: Subscription = { event, listener };
      subscriptions.add(subscription);
      report((session) => session.checkListener(event, listener));
      return () => void subscriptions.delete(subscription);
    },
    inspect() {
      loader.loadBridge();
      return ask((up) => up.inspect());
    },
  };
  return Forefetch;
}
