// Only the engine can tell which GETs and links act or sign out. If the page goes before it has judged them all,
// any of them may have.

import { eraseOpeningLists } from "../shared/opening-list.ts";
import { givenOptions } from "./settings.ts";
import { announceWrite } from "./write-ledger.ts";

let unjudged = 0;

/** Returns what to call once the engine has heard of it. */
export function awaitVerdict(): () => void {
  unjudged++;
  return () => unjudged--;
}

export function assumeTheWorst() {
  if (!unjudged) return;
  eraseOpeningLists(givenOptions().app);
  announceWrite();
}
