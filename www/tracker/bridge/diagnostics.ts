// Where decisions and faults go: listeners, the console, the performance timeline and the inspector.

import type { Finding } from "../../advice/evidence.ts";
import type { Decision, ScreenLoad } from "../public.ts";
import { attempt } from "../shared/attempt.ts";
import type { Subscription } from "../shared/contract.ts";
import type { InspectedDecision, Notice } from "./agent.ts";

const MAX_DECISIONS = 200;
const MAX_FINDINGS = 24;
/** The timeline keeps measures for ever, so ours are cleared after this many. Observers miss none. */
const MAX_MEASURES = 1000;
/** The advice says more, but its file may be missing too. */
const CURES = {
  csp_wasm: "The Content-Security-Policy blocks WebAssembly. Add 'wasm-unsafe-eval' to script-src.",
  wasm_missing:
    "forefetch.wasm did not load. Serve this release's beside forefetch.js, or say where it is with wasmUrl.",
  panic: "It stopped after a fault of its own. Reload to restart it, and please report this.",
};

/** Why Forefetch is off. */
export type Fault = keyof typeof CURES;
export type Diagnostics = ReturnType<typeof createDiagnostics>;

export function createDiagnostics(subscriptions: Iterable<Subscription>, isDebugging: () => unknown) {
  const decisions: InspectedDecision[] = [];
  const findings = new Map<string, Finding & { count: number }>();
  const subscribers = new Set<() => void>();
  const measures = { hit: 0, screen: 0 };

  function measure(kind: keyof typeof measures, ms: number, detail: Decision | ScreenLoad) {
    const [name, end] = [`forefetch:${kind}`, performance.now()];
    if (++measures[kind] % MAX_MEASURES === 0) performance.clearMeasures(name);
    performance.measure(name, { start: Math.max(0, end - ms), duration: ms, detail });
  }

  /** Each listener has a microtask: the agent may be in mid-call, and one that throws must stop no other. */
  function tell(events: string[], news: object) {
    for (const { event, listener } of subscriptions) {
      if (events.includes(event) && typeof listener === "function") queueMicrotask(() => listener({ ...news }));
    }
    for (const subscriber of subscribers) attempt(subscriber);
  }

  function publish(decision: Decision) {
    const { kind, reason, method, url, savedMs } = decision;
    if (kind === "hit") attempt(() => measure(kind, savedMs, decision));
    if (isDebugging()) console.log(`Forefetch: ${kind} (${reason}) ${method} ${url}`.trim());
    tell([kind, "decision"], decision);
  }

  function notify(...[event, news]: Notice) {
    if (event !== "screen") return tell([event], news);
    const causes: ScreenLoad["causes"] = {};
    for (const [reason, ms] of news.causes) causes[reason] = (causes[reason] ?? 0) + ms;
    attempt(() => measure(event, news.waitedMs, { ...news, causes }));
    tell([event], { ...news, causes });
  }

  function note(code: Finding["code"], detail: string) {
    const key = code === "untracked_origin" ? detail : code;
    const finding = findings.get(key) ?? { code, detail, count: 0 };
    finding.count++;
    if (key === code || findings.size < MAX_FINDINGS) findings.set(key, finding);
    return finding;
  }

  return {
    note,
    notify,
    findings: () => [...findings.values()],
    decisions: () => [...decisions],
    forget: () => decisions.splice(0),
    decided({ body, ...decision }: InspectedDecision) {
      if (decisions.push({ ...decision, body }) > MAX_DECISIONS) decisions.shift();
      // The agent is in mid-call, and a listener may make a request.
      queueMicrotask(() => publish(decision));
    },
    /** Notes why Forefetch is off, and warns of it once. */
    fatal(code: Fault, detail: string) {
      const finding = note(code, detail);
      if (finding.count === 1) console.warn(`Forefetch is off. ${CURES[code]} (${detail})`);
    },
    subscribe(subscriber: () => void) {
      subscribers.add(subscriber);
      return () => subscribers.delete(subscriber);
    },
  };
}
