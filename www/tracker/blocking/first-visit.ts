// On a first visit nothing is known and nothing is cached, so our download waits until the app has had its own.

import { attempt } from "../shared/attempt.ts";
import { LEDGER_KEY } from "../shared/storage-keys.ts";

/** Long enough for a chunk or a read that is under way to arrive, and so start the wait again. */
const QUIET_MS = 1000;
/** For a page that never loads, or never rests. */
const MAX_LOOKS = 15;

/** Every `init()` leaves the ledger, so ask first. */
export const isReturning = () => attempt(() => localStorage.getItem(LEDGER_KEY));

/** Calls back once the page has loaded, and nothing more has arrived between two looks. */
export function whenQuiet(callback: () => void, looks = 0, arrivedBefore = -1) {
  const isLoaded = document.readyState === "complete";
  const arrived = isLoaded ? (attempt(() => performance.getEntriesByType("resource").length) ?? 0) : -1;
  if ((isLoaded && arrived === arrivedBefore) || looks === MAX_LOOKS) callback();
  else setTimeout(whenQuiet, QUIET_MS, callback, looks + 1, arrived);
}

let onCall: (() => void) | undefined;

/** An app that makes a call has had its bundle, and now only waits. */
export function whenAppCalls(callback: () => void) {
  onCall = callback;
}

export const noteAppCall = () => onCall?.();
