// Which visits run without prefetching. The draw is in localStorage, so all of a visit's tabs and pages agree.

import type { Options } from "../public.ts";
import { appKey } from "./storage-keys.ts";

/** As in the engine. */
const VISIT_GAP_MS = 30 * 60_000;

/** Asking counts as activity, so call it only on a page load or on input. It throws where storage is blocked. */
export function isHeldOut({ app, holdout }: Partial<Options>): boolean {
  if (!holdout) return false;
  const [key, now] = [appKey(app, "visit"), Date.now()];
  const [last = 0, activeAt = 0] = `${localStorage.getItem(key)}`.split(" ").map(Number);
  const draw = Math.abs(now - activeAt) < VISIT_GAP_MS ? last : Math.random();
  localStorage.setItem(key, `${draw} ${now}`);
  return draw < holdout;
}
