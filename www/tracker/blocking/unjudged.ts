// Only the engine can tell which GETs and links act or sign out. If the page goes before it has judged them all,
// any of them may have.

import type { OutgoingCall } from "../shared/contract.ts";
import { MAX_EARLY_CALLS } from "../shared/limits.ts";
import { eraseOpeningLists } from "../shared/opening-list.ts";
import { givenOptions } from "./settings.ts";
import { announceWrite } from "./write-ledger.ts";

/** The first calls that went out with no engine to judge them, and were not announced as writes. */
export const unjudged: OutgoingCall[] = [];
let awaited = 0;

/** For a call or a link. Returns what to call once the engine has heard of it. */
export function awaitVerdict(call?: OutgoingCall): () => void {
  if (call && unjudged.length < MAX_EARLY_CALLS) unjudged.push(call);
  awaited++;
  return () => awaited--;
}

export function assumeTheWorst() {
  if (!awaited) return;
  eraseOpeningLists(givenOptions().app);
  announceWrite();
}
