// When few reads are served and no other advice accounts for it, names the cause of the most waiting.

import { explain } from "../inspector/reasons.ts";
import { daysOf, measured } from "./describe.ts";
import { type Route, total } from "./evidence.ts";
import { groupBy } from "./globs.ts";
import type { Proposal } from "./proposal.ts";

const LOW_SHARE = 0.4;
/** Less than this says nothing of an app. */
const FEWEST_CALLS = 6;
const LEAST_WAIT_MS = 500;
/** Until a second day, or this many calls, a miss for want of history is no fault. */
const LEARNING_CALLS = 30;
const FOR_WANT_OF_HISTORY = ["not_forecast", "queued", "starting", "budget"];
const NAMED_ROUTES = 3;

const WRITES = "They count as writes, which are never sent ahead. If one only reads, give it a rule with readOnly.";
const REFUSALS: Partial<Record<Route["caching"], string>> = { no_store: "no_store", no_cache: "no_cache" };

const isWrite = (route: Route) => route.treatedAs === "write";
const causeOf = (route: Route) =>
  isWrite(route) ? "counts_as_write" : (route.forbidden ?? route.misses[0] ?? REFUSALS[route.caching] ?? "");

/** `proposals` are the rest of the advice. What they are about is left out here, and so is a write on a press. */
export function forLowGain(all: Route[], proposals: Proposal[]): Proposal[] {
  const isAwaited = (route: Route) =>
    !isWrite(route) || (route.load + route.route > 0 && route.listReplies + route.dataReplies > 0);
  const awaited = all.filter((route) => isAwaited(route) && !route.hazard && !route.byRouter);
  const [calls, hits] = [total(awaited, "calls"), total(awaited, "hits")];
  if (calls < FEWEST_CALLS || hits >= LOW_SHARE * calls || total(awaited, "waitedMs") < LEAST_WAIT_MS) return [];

  const isLearning = daysOf(awaited) < 2 && calls < LEARNING_CALLS;
  const isAdvised = (route: Route) => proposals.some(({ about }) => about?.includes(route));
  const isTelling = (cause: string) => cause && !(isLearning && FOR_WANT_OF_HISTORY.includes(cause));
  const unexplained = awaited.filter((route) => !isAdvised(route) && isTelling(causeOf(route)));
  const [routes = []] = groupBy(unexplained, causeOf).sort((a, b) => total(b, "waitedMs") - total(a, "waitedMs"));
  const [slowest] = routes.sort((a, b) => b.waitedMs - a.waitedMs);
  const advisedMs = groupBy(proposals, ({ code }) => code).map((same) => same.reduce((ms, it) => ms + it.savedMs, 0));
  if (!slowest || measured(routes).savedMs <= Math.max(0, ...advisedMs)) return [];

  const labels = routes.slice(0, NAMED_ROUTES).map(({ label }) => label);
  const others = routes.length > NAMED_ROUTES ? ` and ${routes.length - NAMED_ROUTES} more` : "";
  const why = isWrite(slowest) ? WRITES : `The reason is ${causeOf(slowest)}: ${explain(causeOf(slowest))}`;
  const message = `${hits} of ${calls} reads were answered early. The most waiting is for ${labels.join(", ")}${others}. ${why}`;
  return [{ code: "low_gain", message, ...measured(routes) }];
}
