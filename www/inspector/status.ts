import { counted } from "../advice/describe.ts";
import { duration, percent } from "./format.ts";
import { explain } from "./reasons.ts";
import type { Source, Stats } from "./source.ts";
import type { Waiting } from "./waiting.ts";

/** Saving less than this share of the waiting is nothing that a person would notice. */
const NOTICEABLE = 0.1;

/** The answer to "is it working?", and if not, what it waits for. */
export function status(source: Source, stats: Stats, { loads, waitedMs, savedMs }: Waiting): string {
  const options = source.options();
  if (!options) return "Not started. Give the tag a data-app attribute, or call Forefetch.init({ app }).";
  if (stats.advice.some(({ code }) => ["csp_wasm", "wasm_missing", "panic"].includes(code))) {
    return "Forefetch is off, and the advice says why. Your app uses the plain network.";
  }
  const decisions = source.decisions();
  const latest = decisions.findLast(({ kind }) => kind === "pause" || kind === "prefetch");
  const pause = latest?.kind === "pause" ? ` Prefetching was paused. ${explain(latest.reason)}` : "";
  const waited = `You have waited ${duration(waitedMs)} for ${counted(loads, "screen")}.`;

  if (options.mode === "observe" || stats.holdout) {
    const why = stats.holdout ? "This visit is held out" : "Observing";
    return `${why}: nothing is prefetched. ${waited} About ${duration(savedMs)} of that could have been saved.`;
  }
  const share = savedMs / (waitedMs + savedMs);
  if (share >= NOTICEABLE) return `Working: about ${percent(share)} less waiting. ${waited}${pause}`;
  if (pause) return pause.trim();
  if (stats.prefetches || stats.hits) return `Next to nothing is saved yet. ${waited}`;
  if (stats.requests || waitedMs > 0) return `Learning: a screen is served from its second loading on. ${waited}`;
  if (decisions.some(({ kind }) => kind === "write"))
    return "Only writes so far. A POST is a write unless a rule says readOnly.";
  return "No read seen yet. Use the app. If none appears, load Forefetch before the app's scripts and check origins and ignores.";
}
