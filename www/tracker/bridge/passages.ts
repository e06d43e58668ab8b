// Takes each of the app's calls through the agent, from its verdict to the end of its reply.

import { attempt } from "../attempt.ts";
import { GRACE_MS, MAX_WATCHED_CHARS, PROMPT_MS } from "../limits.ts";
import { LEFT_ALONE, NO_RULE, UNDECIDED } from "../rule-codes.ts";
import type { Outgoing, Passage, Reply } from "../seam.ts";
import type { Verdict } from "./agent.ts";
import { callFor, peek } from "./call.ts";
import { complainOnce } from "./options.ts";
import { copyOf, headersOf, lengthOf } from "./real-reply.ts";
import type { Session } from "./session.ts";
import { nextTask } from "./tasks.ts";

/** Set while a call waits for its body to be read. Later ones wait behind it, to keep the app's order. */
let line: Promise<unknown> | undefined;

/** Time for the app to read a reply before the agent hears of it. */
const afterReading = (callback: () => void) => setTimeout(callback, 4);

function responded(session: Session, ticket: number, reply?: Reply) {
  const status = reply?.redirected ? 302 : (reply?.status ?? 0);
  const headers = reply ? headersOf(reply) : [];
  session.use((agent) => agent.responded(ticket, status, reply ? lengthOf(reply) : 0, reply?.ms, headers));
}

function reading(session: Session, { ticket, watch, keep, answer }: Verdict): Passage {
  let unread = watch;
  const began = Date.now();
  return {
    watch,
    wait: answer && session.hit(answer),
    end(reply) {
      // A plain success only teaches. Any other reply may have to pause prefetching at once.
      if (reply?.status === 200 && !keep && !answer) {
        const timed = { ms: Date.now() - began, ...reply };
        return session.postpone(() => responded(session, ticket, timed), afterReading);
      }
      responded(session, ticket, reply);
      const copy = keep && reply && attempt(() => copyOf(reply));
      if (copy) session.use((agent) => agent.keep(ticket, copy));
    },
    read(json) {
      if (!unread || !json || json.length > MAX_WATCHED_CHARS) return;
      unread = false;
      nextTask(() => session.use((agent) => agent.inspect(ticket, json)));
    },
  };
}

function writing(session: Session, ticket: number, rule: number, opened?: string): Passage {
  const { ledger } = session.page.core;
  const holdOff = (until: number) => ledger.announce(ledger.read().stamp, `${session.name}-${ticket}`, until);
  let promptUntil = 0;
  return {
    write: true,
    end(reply) {
      // The server may still be at work on a write that failed or was aborted.
      if (!reply) ledger.write(GRACE_MS);
      else if (lengthOf(reply)) promptUntil = performance.now() + PROMPT_MS;
      // Prefetches sent now would be thrown away when the body ends, which is usually at once.
      else if (reply.source instanceof Response && reply.status !== 204) holdOff(Date.now() + PROMPT_MS);
      responded(session, ticket, reply);
      if (session.ended) ledger.write(0, opened);
    },
    read() {
      if (performance.now() < promptUntil) return;
      holdOff(0);
      session.invalidate(session.options.rules?.[rule]?.invalidates);
    },
  };
}

function admit(session: Session, outgoing: Outgoing, rule: number): Passage | undefined {
  const verdict = session.request(callFor(outgoing), rule);
  if (!verdict) return outgoing.at ? undefined : session.page.core.guard(outgoing);
  if (!verdict.write) return reading(session, verdict);
  if (!outgoing.at) return writing(session, verdict.ticket, rule, verdict.opened);
  return { write: true, end: (reply) => responded(session, verdict.ticket, reply) };
}

/** For a sure miss: the request leaves first, and the agent works while the network does. */
function admitOnceSent(session: Session, enter: () => Passage | undefined): Passage {
  let admitted: Passage | undefined;
  const passage: Passage = {
    end(reply) {
      session.catchUp();
      admitted?.end(reply);
    },
  };
  session.postpone(() => {
    admitted = enter();
    Object.assign(passage, admitted);
  }, queueMicrotask);
  return passage;
}

/** For a call that has gone out already, so that nothing need wait for its body. Meanwhile it may be a write. */
function admitPast(turn: Promise<Passage | undefined>): Passage {
  return {
    write: true,
    end: (reply) => turn.then((passage) => passage?.end(reply)),
    read: (json) => turn.then((passage) => passage?.read?.(json)),
  };
}

export function begin(session: Session, outgoing: Outgoing): Passage | undefined {
  const { core, journal } = session.page;
  const rule = core.ruleFor(outgoing.url);
  if (rule === UNDECIDED)
    complainOnce("a function pattern threw, so those requests go to the network. It is given a URL object.");
  if (rule < NO_RULE) {
    const url = new URL(outgoing.url);
    const isApiCall = /^https?:/.test(url.protocol) && !callFor(outgoing).bypass;
    if (isApiCall && !core.tracks(url) && core.ruleFor(outgoing.url, true) !== LEFT_ALONE)
      journal.note("untracked_origin", url.origin);
    return outgoing.at ? undefined : core.guard(outgoing);
  }
  // Another wrapper has handed a prefetch of ours back to us.
  if (outgoing.headers.has("x-sec-purpose")) return;

  const peeking = outgoing.copy && peek(outgoing, outgoing.copy).catch(() => {});
  const enter = () => attempt(() => admit(session, outgoing, rule));
  if (outgoing.at) return peeking ? admitPast(peeking.then(enter)) : enter();
  // A reply that is kept must be tied to the cookies that its request left with, so `reuse` has to ask first.
  const isPlain = outgoing.method === "GET" && !outgoing.urgent && !session.options.rules?.[rule]?.reuse;
  if (isPlain && !peeking && !line && session.isSureMiss(outgoing.url)) return admitOnceSent(session, enter);
  if (!peeking && (!line || outgoing.urgent || outgoing.opaque)) return enter();

  const turn = Promise.all([line, peeking]);
  line = turn;
  const passage: Passage = {
    end() {},
    wait: turn.then(() => {
      if (line === turn) line = undefined;
      const admitted = enter();
      Object.assign(passage, admitted);
      return admitted?.wait;
    }),
  };
  return passage;
}
