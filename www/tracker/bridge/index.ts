// The lazy half of the tracker: runs one agent at a time.

import type { Evidence } from "../../advice/index.ts";
import { attempt } from "../shared/attempt.ts";
import type { Bridge, SessionHandle, Tracker } from "../shared/contract.ts";
import { emptyStats } from "../shared/fallbacks.ts";
import type { LazyFiles } from "../shared/lazy-files.ts";
import { entryPageOf } from "../shared/opening-list.ts";
import { LEDGER_KEY } from "../shared/storage-keys.ts";
import type { Agent } from "./agent.ts";
import { giveMap } from "./app-map.ts";
import { hintedCall } from "./calls/hint.ts";
import { reportLastPagesForm } from "./calls/unanswered-writes.ts";
import { abortWaitingXhrs, muteLoadstart, standInFor } from "./calls/xhr-stand-in.ts";
import { deleteStorage } from "./delete-storage.ts";
import { createDiagnostics, type Fault } from "./diagnostics.ts";
import { EarlyCalls } from "./opening/early-calls.ts";
import { OpeningFlights } from "./opening/flights.ts";
import { configFor } from "./options/engine-config.ts";
import { checkOptions, intendedOptions } from "./options/validate.ts";
import { watchAbsences } from "./page/absences.ts";
import { watchView } from "./page/in-view.ts";
import { watchNavigation } from "./page/navigation.ts";
import { watchPageState } from "./page/page-state.ts";
import { seeMessage } from "./page/pushes.ts";
import { watchUserInput } from "./page/user-input.ts";
import { yieldToMain } from "./scheduling.ts";
import { Session } from "./session.ts";
import { handleFor } from "./session-handle.ts";
import { createTools } from "./tools.ts";
import { startWasm } from "./wasm.ts";

const SLICE_MS = 3;

export function connect(tracker: Tracker, files: LazyFiles): Bridge {
  if (tracker.version !== FOREFETCH_BUILD)
    throw new Error(`It is from release ${FOREFETCH_BUILD}, not ${tracker.version}.`);
  const { settings, link } = tracker;
  /** The one that is running or starting. */
  let session: Session | undefined;
  /** Settles when all the starting and closing asked for so far is done. */
  let changes: Promise<unknown> = Promise.resolve();
  let givingMap: Promise<void> | undefined;
  let instantiated: Promise<void> | undefined;
  let broken = false;
  let arrived = false;

  const use = <T>(action: (agent: Agent) => T) => (link.current() ? session?.use(action) : undefined);
  const diagnostics = createDiagnostics(tracker.subscriptions, () => session?.options.debug);
  const opening = new OpeningFlights(tracker);
  const earlyCalls = new EarlyCalls();
  const page = {
    tracker,
    diagnostics,
    opening,
    pageState: watchPageState(tracker, use),
    look: watchView(use),
    panicked,
  };
  watchUserInput(use);
  watchNavigation(tracker);
  watchAbsences(use);
  tracker.setHooks({
    seeMessage: (event) => attempt(() => seeMessage(event, settings.isRunning() ? settings.given().app : undefined)),
    standInFor,
    muteLoadstart,
    answerFromOpening: (call, before) => opening.answer(call, before).catch(() => undefined),
  });
  tracker.patch(window, "stop", (native) => {
    abortWaitingXhrs();
    return native();
  });

  function giveUp(code: Fault, detail: string) {
    if (!broken) diagnostics.fatal(code, detail);
    broken = true;
    session?.abandon();
    link.giveUp();
  }

  function panicked(detail: string) {
    giveUp("panic", detail);
  }

  /** Whether it stopped because its time was up. */
  function reportQueued(handle: SessionHandle) {
    const until = performance.now() + SLICE_MS;
    for (let queued = link.takeQueued(); queued; queued = link.takeQueued()) {
      const { report, pageUrl, at } = queued;
      handle.route(pageUrl, at);
      attempt(() => report(handle, at));
      if (performance.now() > until) return true;
    }
    return false;
  }

  async function start(next: Session) {
    await instantiated;
    if (broken || session !== next) return;
    await next.start().catch((error) => panicked(`${error}`));
    // In several tasks, since the browser compiles each part of the wasm when it is first used.
    const isReplaced = async () => {
      await yieldToMain();
      return broken || session !== next;
    };
    if (await isReplaced()) return next.close(false);
    // The page's first session sees its opening, and so does the one that follows when an early read names the user.
    const retell = arrived && next.config.user ? earlyCalls.take() : undefined;
    const opens = !arrived || retell;
    const { url, at } = opens ? tracker.pageLoad : { url: location.href, at: Date.now() };
    const { redirected, refused } = tracker.pageLoad;
    const reload = !arrived && tracker.pageLoad.reload;
    if (arrived || next.config.user) earlyCalls.end();
    arrived = true;
    opening.housekeeping(() => {
      next.use((agent) => agent.load(url, reload, at));
      attempt(() => reportLastPagesForm(next));
    });
    if (opens) next.use((agent) => next.pages.reportOpening(agent, at));
    if (opens) next.use((agent) => agent.beginOpening(entryPageOf(url), redirected || refused, at));
    if (opens) attempt(() => next.views.begin());
    const handle = handleFor(next, url, earlyCalls);
    givingMap = giveMap(next);
    next.repeat(() => retell?.(handle));
    do {
      if (await isReplaced()) return next.close(false);
    } while (reportQueued(handle));
    if (broken) return;
    link.connect(handle);
    handle.route(location.href, Date.now());
    const resume = () =>
      next.use((agent) => {
        opening.handOver(agent, next.config.user);
        agent.resume();
      });
    // An anonymous engine would only send again what is on its way for the user.
    const waitMs = opening.waitsForUserMs();
    if (waitMs) setTimeout(resume, waitMs);
    else resume();
    link.releaseCalls();
  }

  async function ask<T>(question: (agent: Agent) => T): Promise<T | undefined> {
    await changes;
    return use(question);
  }

  async function evidence(): Promise<Evidence> {
    const routes = JSON.parse((await ask((agent) => agent.evidence())) ?? "[]");
    const { options, faults } = intendedOptions(settings.given(), settings.attributes());
    return {
      routes,
      findings: diagnostics.findings(),
      views: await session?.views.read(),
      options: session && options,
      optionFaults: session ? faults : [],
      hasExpectListener: [...tracker.subscriptions].some(({ event }) => event === "expect"),
    };
  }

  const tools = createTools(files, {
    details: () => ask((agent) => agent.details()),
    evidence,
    diagnostics,
    options: () => session?.options,
  });

  return {
    async applySettings() {
      const wasm = tracker.wasm();
      const options = settings.isRunning() ? checkOptions(settings.given(), settings.attributes()) : undefined;
      const config = options && configFor(options);
      if (session && options && JSON.stringify(config) === JSON.stringify(session.config)) {
        const isNewMap = options.map !== session.options.map;
        session.options = options;
        if (isNewMap && link.current()) givingMap = giveMap(session);
      } else {
        const old = session;
        const closing =
          link.current() && opening.housekeeping(() => old?.close(config?.user !== old.config.user || !config));
        if (config?.user !== old?.config.user) diagnostics.forget();
        link.connect();
        const next = options && config && new Session(page, options, config);
        session = next;
        if (next && wasm && !broken) instantiated ??= startWasm(wasm, giveUp);
        // Before init() the queue is kept for later.
        else if (wasm) link.giveUp();
        changes = Promise.allSettled([changes, closing]).then(() => next && start(next));
      }
      settings.setChecked(options);
      opening.abortIfVoid();
      await changes;
    },
    forecast: () => ask((agent) => agent.forecast()),
    async stats() {
      const advice = await tools.advise();
      return { ...emptyStats(), ...(await ask((agent) => agent.stats())), advice };
    },
    suggest: tools.suggest,
    async prefetch(url, init) {
      const call = hintedCall(url, init ?? undefined);
      if (call) await ask((agent) => agent.hint(call, !init));
    },
    async map() {
      await changes;
      await givingMap;
      const text = use((agent) => agent.map());
      return text && JSON.parse(text);
    },
    flush: async () => ask((agent) => agent.flush()),
    async export() {
      const text = await ask((agent) => agent.export());
      return text && JSON.parse(text);
    },
    async clear() {
      diagnostics.forget();
      await changes;
      session?.tokens.erase();
      const erasing = session?.views.erase();
      if (link.current()) return void (await Promise.all([erasing, use((agent) => agent.clear())]));
      await deleteStorage(settings.given().app);
      if (!settings.isRunning()) attempt(() => localStorage.removeItem(LEDGER_KEY));
    },
    inspect: tools.inspect,
  };
}
