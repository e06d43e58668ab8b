// The lazy half of the tracker: starts the wasm, and runs one agent at a time.

import { initSync } from "forefetch:glue";
import { adviceFor, costlyWrites } from "../advice.ts";
import { emptyStats } from "../answers.ts";
import { attempt } from "../attempt.ts";
import { LEDGER_KEY } from "../ledger.ts";
import type { Bridge, Core, Files, Live } from "../seam.ts";
import type { Agent } from "./agent.ts";
import { configFor } from "./config.ts";
import { createJournal } from "./journal.ts";
import { liveFor } from "./live.ts";
import { checkOptions, complain } from "./options.ts";
import { watchSenses } from "./senses.ts";
import { Session } from "./session.ts";
import { breathe } from "./tasks.ts";
import { wipe } from "./wipe.ts";

const SLICE_MS = 3;

export function connect(core: Core, files: Files): Bridge {
  if (core.version !== FOREFETCH_VERSION)
    throw new Error(`It is from release ${FOREFETCH_VERSION}, not ${core.version}.`);
  /** The one that is running or starting. */
  let session: Session | undefined;
  /** Settles when all the starting and closing asked for so far is done. */
  let changes: Promise<unknown> = Promise.resolve();
  let instantiated: Promise<void> | undefined;
  let broken = false;
  let arrived = false;

  const use = <T>(action: (agent: Agent) => T) => (core.live ? session?.use(action) : undefined);
  const journal = createJournal(core, () => session?.options.debug);
  const page = { core, journal, surroundings: watchSenses(core, use), panicked };

  function passThrough() {
    core.live = core.queue = undefined;
    core.release?.();
  }

  function giveUp(code: "csp_wasm" | "wasm_missing" | "panic", detail: string) {
    if (!broken) journal.fatal(code, detail);
    broken = true;
    session?.abandon();
    passThrough();
  }

  function panicked(detail: string) {
    giveUp("panic", detail);
  }

  async function load(wasm: Promise<WebAssembly.Module>) {
    try {
      initSync({ module: await wasm });
      await breathe();
    } catch (error) {
      giveUp(/CSP|Content.Security|unsafe-eval/i.test(`${error}`) ? "csp_wasm" : "wasm_missing", `${error}`);
    }
  }

  /** Whether it stopped because its time was up. */
  function reportQueued(live: Live) {
    const until = performance.now() + SLICE_MS;
    for (let queued = core.queue?.shift(); queued; queued = core.queue?.shift()) {
      const [news, pageUrl, when] = queued;
      live.route(pageUrl, when);
      attempt(() => news(live, when));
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
      await breathe();
      return broken || session !== next;
    };
    if (await isReplaced()) return next.close(false);
    const [url, reload, at] = arrived ? [location.href, false, Date.now()] : core.arrival;
    arrived = true;
    next.use((agent) => agent.load(url, reload, at));
    const live = liveFor(next, url);
    do {
      if (await isReplaced()) return next.close(false);
    } while (reportQueued(live));
    if (broken) return;
    core.live = live;
    live.route(location.href, Date.now());
    next.use((agent) => agent.resume());
    core.release?.();
  }

  async function ask<T>(question: (agent: Agent) => T): Promise<T | undefined> {
    await changes;
    return use(question);
  }

  const ruleAt = (path: string) =>
    attempt(() => core.checked?.rules?.[core.ruleFor(new URL(path, location.href).href)]);

  return {
    async sync() {
      const { wasm } = core;
      const options = core.running ? checkOptions(core.options, core.attributes) : undefined;
      const config = options && configFor(options);
      if (session && options && JSON.stringify(config) === JSON.stringify(session.config)) {
        session.options = options;
      } else {
        const old = session;
        const closing = core.live && old?.close(config?.user !== old.config.user || !config);
        if (config?.user !== old?.config.user) journal.forget();
        core.live = undefined;
        const next = options && config && new Session(page, options, config);
        session = next;
        if (next && wasm && !broken) instantiated ??= load(wasm);
        // Before init() the queue is kept for later.
        else if (wasm) passThrough();
        changes = Promise.allSettled([changes, closing]).then(() => next && start(next));
      }
      core.checked = options;
      await changes;
    },
    forecast: () => ask((agent) => agent.forecast()),
    async stats() {
      const { findings = [], ...counts } = (await ask((agent) => agent.stats())) ?? {};
      const noticed = [...journal.findings(), ...findings, ...costlyWrites(journal.decisions(), findings)];
      return { ...emptyStats(), ...counts, advice: adviceFor(noticed, ruleAt) };
    },
    flush: async () => ask((agent) => agent.flush()),
    async export() {
      const text = await ask((agent) => agent.export());
      return text && JSON.parse(text);
    },
    async clear() {
      journal.forget();
      await changes;
      if (core.live) return use((agent) => agent.clear());
      await wipe(core.options.app);
      if (!core.running) attempt(() => localStorage.removeItem(LEDGER_KEY));
    },
    async inspect() {
      const empty = { matrix: [], plan: [], bindings: [], entries: [] };
      const source = {
        stats: Forefetch.stats,
        forecast: Forefetch.forecast,
        details: async () => (await ask((agent) => agent.details())) ?? empty,
        decisions: journal.decisions,
        subscribe: journal.subscribe,
        options: () => session?.options,
      };
      const missing = (error: unknown) => complain(`serve forefetch-inspector.js beside the script. ${error}`);
      await files.inspector().then((inspector) => inspector.open(source), missing);
    },
  };
}
