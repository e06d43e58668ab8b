// Where decisions and faults go: listeners, the console, the performance timeline and the inspector.

import type { Finding } from "../../advice/evidence.ts";
import type { Decision } from "../public.ts";
import { attempt } from "../shared/attempt.ts";
import type { Subscription } from "../shared/contract.ts";

const MAX_DECISIONS = 200;
const MAX_FINDINGS = 24;
/** The timeline keeps measures for ever, so ours are cleared after this many. Observers miss none. */
const MAX_MEASURES = 1000;
const MEASURE = "forefetch:hit";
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
  const decisions: Decision[] = [];
  const findings = new Map<string, Finding & { count: number }>();
  const subscribers = new Set<() => void>();
  let measures = 0;

  function measure(decision: Decision) {
    if (++measures % MAX_MEASURES === 0) performance.clearMeasures(MEASURE);
    const end = performance.now();
    performance.measure(MEASURE, { start: Math.max(0, end - decision.savedMs), end, detail: decision });
  }

  function publish(decision: Decision) {
    const { kind, reason, method, url } = decision;
    if (kind === "hit") attempt(() => measure(decision));
    if (isDebugging()) console.log(`Forefetch: ${kind} (${reason}) ${method} ${url}`.trim());
    for (const { event, listener } of subscriptions) {
      // Each in its own microtask: one that throws is reported like any listener and stops no other.
      if ((event === kind || event === "decision") && typeof listener === "function")
        queueMicrotask(() => listener({ ...decision }));
    }
    for (const subscriber of subscribers) attempt(subscriber);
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
    findings: () => [...findings.values()],
    decisions: () => [...decisions],
    forget: () => decisions.splice(0),
    decided(decision: Decision) {
      if (decisions.push(decision) > MAX_DECISIONS) decisions.shift();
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
