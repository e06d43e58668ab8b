// Keeps track of whether the visit is held out, for a page that may outlast it.

import type { Options } from "../../public.ts";
import { attempt } from "../../shared/attempt.ts";
import { isHeldOut } from "../../shared/holdout.ts";

/** Storage is too slow to ask at every step. */
const ASKED_EVERY_MS = 10_000;

/** Gives undefined where nothing is compared. Without storage, a visit's pages could not agree, so it takes no part. */
export function watchArm(options: Options): (lastInput: number) => boolean | undefined {
  let asked: { at: number; answer: boolean | undefined } | undefined;
  return (lastInput) => {
    if (!options.holdout || options.mode === "observe") return undefined;
    if (!asked || Math.abs(lastInput - asked.at) > ASKED_EVERY_MS)
      asked = { at: lastInput, answer: attempt(() => isHeldOut(options)) };
    return asked.answer;
  };
}
