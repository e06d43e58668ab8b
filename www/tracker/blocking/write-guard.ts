// Announces what may be a write when the agent is not up, or cannot see its reply.

import { attempt } from "../shared/attempt.ts";
import type { Interception, OutgoingCall, WriteGuard } from "../shared/contract.ts";
import { GRACE_MS, OPEN_WRITE_MS, PROMPT_MS } from "../shared/limits.ts";
import { entryPageOf } from "../shared/opening-list.ts";
import { LEFT_ALONE } from "../shared/rule-codes.ts";
import { appKey, UNREPORTED_FORM } from "../shared/storage-keys.ts";
import { abortOpening } from "./opening.ts";
import { patched } from "./patch.ts";
import { mayWrite, ruleFor } from "./rules.ts";
import { currentSession, report } from "./session-link.ts";
import { givenOptions, isRunning } from "./settings.ts";
import { awaitVerdict } from "./unjudged.ts";
import { announceWrite, ledger } from "./write-ledger.ts";

function beginWrite(ms: number) {
  abortOpening();
  return announceWrite(ms);
}

export function guardWrite(): Interception & { withdraw(): void } {
  const id = beginWrite(OPEN_WRITE_MS);
  return {
    write: true,
    // The server may still be at work on a write that failed or was aborted.
    onReply: (reply) => announceWrite(reply ? PROMPT_MS : GRACE_MS, id),
    onBodyRead: () => announceWrite(0, id),
    // It was no write after all, so its end is no news.
    withdraw: () => ledger.announce(ledger.read().stamp, id, 0),
  };
}

export const guardCall = (call: OutgoingCall) => (mayWrite(call) ? guardWrite() : undefined);

/** For a beacon or a navigation. Returns whether it may write. */
export function guardUnanswered(transport: "beacon" | "form", method: string, url: string) {
  const call: OutgoingCall = { transport, method, url, headers: new Headers(), urgent: "unusual" };
  // A form for another origin may be a sign-in or a payment, which changes ours too.
  const rule = ruleFor(url, transport === "form");
  if (!patched || rule === LEFT_ALONE) return;
  report(awaitVerdict());
  if (!mayWrite(call, rule) && !(method === "GET" && currentSession()?.isAction(url))) return;
  const id = !currentSession() && beginWrite(GRACE_MS);
  // The next page has arrived, so the write is over, however long it took.
  const ended = () => {
    announceWrite(0, id as string);
    if (currentSession() || !isRunning() || method !== "POST") return;
    attempt(() => sessionStorage.setItem(appKey(givenOptions().app, UNREPORTED_FORM), entryPageOf(url)));
  };
  // Capturing, so that it runs while the ledger can still reach the other tabs.
  if (id && transport === "form") addEventListener("pagehide", ended, true);
  report((session, at) => session.unansweredWrite(id ? { ...call, at } : call, rule));
  return true;
}

export const guard: WriteGuard = { call: guardCall, unanswered: guardUnanswered };
