// The way in for every call: to the session, or past it while it is not up.

import { attempt } from "../shared/attempt.ts";
import type { Interception, OutgoingCall } from "../shared/contract.ts";
import { isPathHeld } from "../shared/held-paths.ts";
import { MAX_BODY_CHARS } from "../shared/limits.ts";
import { LEFT_ALONE } from "../shared/rule-codes.ts";
import { hooks, waitForHooks } from "./bridge-hooks.ts";
import { noteAppCall } from "./first-visit.ts";
import { isPassingDown } from "./network.ts";
import { isKnownRenewal, mayBeListed } from "./opening.ts";
import { mayWrite, ruleFor } from "./rules.ts";
import { currentSession, mayHoldCalls, report, waitForSession } from "./session-link.ts";
import { givenOptions, isRunning } from "./settings.ts";
import { awaitVerdict, unjudged } from "./unjudged.ts";
import { guardCall } from "./write-guard.ts";
import { ledger } from "./write-ledger.ts";

/** Notes the body on the call. Returns one that is safe to send later, whatever the app does to its own. */
export function noteBody<Body>(call: OutgoingCall, body: Body): Body | URLSearchParams | Uint8Array<ArrayBuffer> {
  call.urlEncoded = body instanceof URLSearchParams;
  if (call.urlEncoded || typeof body === "string") call.body = `${body}`;
  else if (
    body instanceof Uint8Array &&
    body.length <= MAX_BODY_CHARS &&
    /json/.test(`${call.headers.get("content-type")}`)
  ) {
    call.body = attempt(() => new TextDecoder("utf-8", { fatal: true, ignoreBOM: true }).decode(body));
    if (call.body) return body.slice();
  }
  call.opaque = body != null && call.body === undefined;
  return call.urlEncoded ? new URLSearchParams(call.body) : body;
}

/** Goes to the network now and is learned from later. */
export function reportLater(call: OutgoingCall): Interception {
  const sent = Date.now();
  noteAppCall();
  let guard = call.ahead || isKnownRenewal(call) ? undefined : guardCall(call);
  let learner: Interception | undefined;
  const isSettled = call.ahead || ruleFor(call.url) === LEFT_ALONE;
  // The ledger deals with the list for a write that is announced, but it may be a sign-out too.
  const judged = isSettled ? undefined : awaitVerdict(guard ? undefined : call);
  report(
    (session, at) => {
      judged?.();
      learner = session.intercept({ at, ...call });
      if (!learner || learner.write) return;
      // It was a GraphQL query, say, and need not hold prefetching up.
      guard?.withdraw();
      guard = undefined;
    },
    call.copy ? MAX_BODY_CHARS : (call.url + call.body).length,
  );
  return {
    write: !!guard,
    watch: true,
    onReply(reply) {
      const past = reply && { ms: Date.now() - sent, ...reply, source: undefined };
      guard?.onReply(reply);
      report(() => learner?.onReply(past));
    },
    onBodyRead(text) {
      guard?.onBodyRead?.();
      report(() => learner?.onBodyRead?.(text), text?.length);
    },
  };
}

function admit(call: OutgoingCall) {
  const session = currentSession();
  return session ? session.intercept(call) : reportLater(call);
}

/** Holds the call until `decided` gives its real interception. */
function defer(decided: Promise<Interception | undefined>): Interception {
  const interception: Interception = {
    onReply() {},
    wait: decided.then(
      async (admitted) => {
        const hit = await admitted?.wait;
        Object.assign(interception, admitted);
        return hit;
      },
      () => undefined,
    ),
  };
  return interception;
}

/** A read for which an answer is held or on its way waits a moment for the session. */
function admitOrHold(call: OutgoingCall, mayWait: unknown, isListed: unknown) {
  const holds = mayWait && mayHoldCalls() && (isListed || isPathHeld(givenOptions().app, ledger, call.url));
  return holds ? defer(waitForSession().then(() => admit(call))) : admit(call);
}

/** Call before sending. Without an interception, the call is none of our business. */
export function intercept(call: OutgoingCall): Interception | undefined {
  if (isPassingDown(call.url)) return;
  const isListed = mayBeListed(call);
  if (!isListed && currentSession()) return admit(call);
  // Only the engine can tell every GraphQL query from a mutation, but this keeps plain writes from waiting.
  const mayRead = call.copy || /"query"/.test(`${call.body}`) || !mayWrite(call);
  const mayWait = isRunning() && !call.urgent && !call.opaque && mayRead;
  if (!(mayWait && isListed)) return admitOrHold(call, mayWait, false);
  const callsBefore = [...unjudged];
  const answered = waitForHooks().then(() => hooks?.answerFromOpening(call, callsBefore));
  return defer(
    answered.then((hit) =>
      hit ? { onReply() {}, wait: answered } : admitOrHold({ ...call, early: true }, true, true),
    ),
  );
}
