// Takes each of the app's calls through the agent, from its verdict to the end of its reply.

import { attempt } from "../../shared/attempt.ts";
import type { Interception, NetworkReply, OutgoingCall } from "../../shared/contract.ts";
import { GRACE_MS, PROMPT_MS } from "../../shared/limits.ts";
import { LEFT_ALONE, NO_RULE, UNDECIDED, WATCHED } from "../../shared/rule-codes.ts";
import type { Verdict } from "../agent.ts";
import { complainOnce } from "../options/validate.ts";
import { afterReading } from "../scheduling.ts";
import type { Session } from "../session.ts";
import { callFor, readRequestBody } from "./engine-call.ts";
import { checkCameFromServer, isHttpCacheable } from "./http-cache.ts";
import { copyOf, headersOf, isRedirectToPage, lengthOf, startOf } from "./network-reply.ts";
import { inspectHit, inspectOnce } from "./reply-text.ts";

/** Set while a call waits for its body to be read. Later ones wait behind it, to keep the app's order. */
let line: Promise<unknown> | undefined;

function sample(session: Session, { ticket, sample }: Verdict, reply?: NetworkReply) {
  const report = (start?: Uint8Array) => start && session.use((agent) => agent.sampled(ticket, start));
  if (sample && reply) startOf(reply).then(report, () => {});
}

function responded(session: Session, ticket: number, reply?: NetworkReply) {
  const status = reply?.redirected ? 302 : (reply?.status ?? 0);
  const headers = reply ? headersOf(reply) : [];
  session.use((agent) => agent.responded(ticket, status, reply ? lengthOf(reply) : 0, reply?.ms, headers));
}

function storeReply(session: Session, ticket: number, reply: NetworkReply, sentAt: number) {
  const copy = attempt(() => copyOf(reply));
  if (!copy) return;
  const store = () => session.use((agent) => agent.storeReply(ticket, copy));
  if (!isHttpCacheable(copy.headers)) return store();
  checkCameFromServer(copy.url, sentAt, (fromServer) => (fromServer ? store() : copy.body?.cancel().catch(() => {})));
}

function reading(session: Session, verdict: Verdict, began: number, isTracked = true): Interception {
  const { ticket, watch, store, answer } = verdict;
  const sentAt = performance.now();
  const inspect = inspectOnce(session, verdict);
  let replied: NetworkReply | undefined;
  return {
    watch,
    wait:
      answer &&
      session.hit(answer, (stored, xhr) => {
        xhr?.addEventListener("loadend", () => session.use((agent) => agent.delivered(ticket)), { once: true });
        if (watch) inspectHit(session, ticket, stored, xhr);
      }),
    onReply(reply) {
      replied = reply;
      sample(session, verdict, reply);
      // A cookie that we cannot read may have changed on the way.
      if (reply && isTracked && isRedirectToPage(reply)) session.invalidate();
      const timed = reply && !answer ? { ms: Date.now() - began, ...reply } : reply;
      const report = () => responded(session, ticket, timed);
      // A plain success only teaches. Any other reply may have to pause prefetching at once.
      if (reply?.status === 200 && !store && !answer) return session.postpone(report, afterReading);
      report();
      if (store && reply) attempt(() => storeReply(session, ticket, reply, sentAt));
    },
    onBodyRead: (text) => inspect(text, replied),
  };
}

function writing(session: Session, verdict: Verdict & { opened?: string }, rule: number): Interception {
  const { ticket, watch, opened } = verdict;
  const { ledger } = session.page.tracker;
  const holdOff = (until: number) => ledger.announce(ledger.read().stamp, `${session.name}-${ticket}`, until);
  const inspect = inspectOnce(session, verdict);
  let promptUntil = 0;
  let isRead = false;
  /** Prefetches sent now would be thrown away when the body ends: usually at once, and later if it streams. */
  function awaitBody(response?: Response) {
    holdOff(Date.now() + PROMPT_MS);
    setTimeout(() => response?.bodyUsed && !isRead && holdOff(Date.now() + GRACE_MS), PROMPT_MS / 2);
  }
  return {
    write: true,
    watch,
    onReply(reply) {
      sample(session, verdict, reply);
      // The server may still be at work on a write that failed or was aborted.
      if (!reply) ledger.write(GRACE_MS);
      else if (lengthOf(reply) || reply.source instanceof XMLHttpRequest) promptUntil = performance.now() + PROMPT_MS;
      else if (reply.status !== 204) awaitBody(reply.source);
      responded(session, ticket, reply);
      if (session.ended) ledger.write(0, opened);
    },
    onBodyRead(text) {
      isRead = true;
      inspect(text);
      if (performance.now() < promptUntil) return;
      holdOff(0);
      session.invalidate(session.options.rules?.[rule]?.invalidates);
    },
  };
}

function admit(session: Session, outgoing: OutgoingCall, rule: number, began: number): Interception | undefined {
  attempt(() =>
    session.tokens.learn(outgoing.headers, !!outgoing.at, (name) =>
      session.use((agent) => agent.addCredentialName(name)),
    ),
  );
  const verdict = session.request(callFor(outgoing), rule);
  if (!verdict) return outgoing.at ? undefined : session.page.tracker.guard.call(outgoing);
  if (!verdict.write) {
    const interception = reading(session, verdict, began);
    const aborted = () => session.use((agent) => agent.aborted(verdict.ticket));
    if (interception.wait) outgoing.signal?.addEventListener("abort", aborted);
    interception.wait?.then(() => outgoing.signal?.removeEventListener("abort", aborted));
    return interception;
  }
  if (!outgoing.at) return writing(session, verdict, rule);
  return {
    write: true,
    onReply: (reply) => responded(session, verdict.ticket, reply),
    onBodyRead: inspectOnce(session, verdict),
  };
}

/** For a sure miss: the request leaves first, and the agent works while the network does. */
function admitOnceSent(session: Session, enter: () => Interception | undefined): Interception {
  let admitted: Interception | undefined;
  const interception: Interception = {
    onReply(reply) {
      session.catchUp();
      admitted?.onReply(reply);
    },
  };
  session.postpone(() => {
    admitted = enter();
    Object.assign(interception, admitted);
  }, queueMicrotask);
  return interception;
}

/** For a call that has gone out already, so that nothing need wait for its body. Meanwhile it may be a write. */
function admitPast(turn: Promise<Interception | undefined>): Interception {
  return {
    write: true,
    onReply: (reply) => turn.then((interception) => interception?.onReply(reply)),
    onBodyRead: (text) => turn.then((interception) => interception?.onBodyRead?.(text)),
  };
}

export function intercept(session: Session, outgoing: OutgoingCall): Interception | undefined {
  const { tracker, diagnostics } = session.page;
  const rule = tracker.rules.ruleFor(outgoing.url);
  if (rule === UNDECIDED)
    complainOnce("a function pattern threw, so those requests go to the network. It is given a URL object.");
  if (rule < NO_RULE) {
    const url = new URL(outgoing.url);
    const isApiCall = /^https?:/.test(url.protocol) && !callFor(outgoing).bypass;
    if (!isApiCall || tracker.rules.tracks(url) || tracker.rules.ruleFor(outgoing.url, true) === LEFT_ALONE)
      return outgoing.at ? undefined : tracker.guard.call(outgoing);
    diagnostics.note("untracked_origin", url.origin);
    const began = Date.now();
    return admitOnceSent(session, () => {
      const verdict = session.request(callFor(outgoing), WATCHED);
      return verdict && reading(session, verdict, began, false);
    });
  }
  // A prefetch: Turbo's, or one of ours that another wrapper has handed back.
  if (outgoing.headers.has("x-sec-purpose")) return;

  const readingBody = outgoing.copy && readRequestBody(outgoing, outgoing.copy).catch(() => {});
  // Taken now, since the app's own code may run for long before a sure miss is admitted.
  const began = Date.now();
  const enter = () => attempt(() => admit(session, outgoing, rule, began));
  if (outgoing.at) return readingBody ? admitPast(readingBody.then(enter)) : enter();
  // A reply that is kept must be tied to the cookies that its request left with, so `reuse` has to ask first.
  // So has a GET that counts as a write, since prefetches must be aborted before it leaves.
  const { reuse, prefetch } = session.options.rules?.[rule] ?? {};
  const isPlain = outgoing.method === "GET" && !outgoing.urgent && !reuse && prefetch !== false;
  if (isPlain && !readingBody && !line && session.isSureMiss(outgoing.url)) return admitOnceSent(session, enter);
  // React's StrictMode aborts a first call in the task that made it. By waiting a moment, it uses up no answer.
  const mayBeDropped = outgoing.signal instanceof AbortSignal && (isPlain || !!session.options.rules?.[rule]?.readOnly);
  if (!readingBody && ((!line && !mayBeDropped) || outgoing.urgent || outgoing.opaque)) return enter();

  const turn = Promise.all([line, readingBody]);
  line = turn;
  const interception: Interception = {
    onReply() {},
    wait: turn.then(() => {
      if (line === turn) line = undefined;
      // It was never sent.
      if (outgoing.signal?.aborted) return undefined;
      const admitted = enter();
      Object.assign(interception, admitted);
      return admitted?.wait;
    }),
  };
  return interception;
}
