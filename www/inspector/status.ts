import { duration } from "./format.ts";
import { explain } from "./reasons.ts";
import type { Source, Stats } from "./source.ts";

/** The answer to "is it working?", and if not, what it waits for. */
export function status(source: Source, stats: Stats): string {
  const options = source.options();
  if (!options) return "Not started. Give the tag a data-app attribute, or call Forefetch.init({ app }).";
  if (stats.advice.some(({ code }) => ["csp_wasm", "wasm_missing", "panic"].includes(code))) {
    return "Forefetch is off, for the reason below. Your app uses the plain network.";
  }
  const decisions = source.decisions();
  const latest = decisions.findLast(({ kind }) => kind === "pause" || kind === "prefetch");
  if (latest?.kind === "pause") return `Prefetching was paused. ${explain(latest.reason)}`;

  const result = `${stats.hits} of ${stats.requests} reads`;
  if (options.mode === "observe") {
    return `Observing: nothing is prefetched. ${result} would have been early, saving ${duration(stats.savedMs)}.`;
  }
  if (stats.hits)
    return `Working: ${result} were answered early.${stats.advice.length ? " The advice below may add more." : ""}`;
  if (stats.prefetches) return "Prefetching has begun. A hit follows when the app asks for what was fetched.";
  if (stats.requests) {
    return "Learning. Walk the same path through the app two or three times, pausing a few seconds on each screen.";
  }
  if (decisions.some(({ kind }) => kind === "write"))
    return "Only writes so far. A POST is a write unless a rule says readOnly.";
  return "No read seen yet. Use the app. If none appears, load Forefetch before the app's scripts and check origins and ignores.";
}
