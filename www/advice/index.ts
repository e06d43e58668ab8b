// Turns the stored evidence into advice. It is loaded on demand, and changes no setting.

import type { Advice, Options } from "../tracker/public.ts";
import { complete, type Evidence } from "./evidence.ts";
import { asJson, merge } from "./merge.ts";
import { pasteFor, review, sureChanges } from "./review.ts";

export type { Evidence, Finding } from "./evidence.ts";

export function advise(evidence: Evidence): Advice[] {
  const { proposals } = review(evidence);
  const changes = sureChanges(proposals);
  return proposals.map((proposal) => {
    const { code, count, evidence: seen } = proposal;
    const rule = pasteFor(proposal, changes, evidence.options ?? {});
    const measured = seen && { evidence: seen, savedMs: Math.round(proposal.savedMs) };
    return { code, message: proposal.message, ...(rule && { rule }), count, ...measured };
  });
}

/** The present options with all advice that is beyond doubt, as plain JSON. */
export function suggest(evidence: Evidence): Options {
  const merged = merge(evidence.options ?? ({} as Options), sureChanges(review(evidence).proposals));
  return asJson(merged, evidence.routes.map(complete));
}
