// The way in for every call: to the agent, or past it while it is not up.

import { attempt } from "./attempt.ts";
import { core, mayWrite, tell } from "./core.ts";
import { isHinted } from "./hint.ts";
import { HOLD_MS, MAX_BODY_CHARS } from "./limits.ts";
import type { Outgoing, Passage } from "./seam.ts";

/** Resolves when the agent is up or has had its time. There is one hold per page. */
let hold: Promise<void> | undefined;
let sending: string | undefined;

export const absolute = (url: string | URL) => new URL(url, document.baseURI).href;

/** Notes the body on the call. Returns one that is safe to send later, whatever the app does to its own. */
export function attach<Body>(call: Outgoing, body: Body): Body | URLSearchParams {
  call.form = body instanceof URLSearchParams;
  if (call.form || typeof body === "string") call.body = `${body}`;
  else call.opaque = body != null;
  return call.form ? new URLSearchParams(call.body) : body;
}

/** Calls the layer below. If that comes back to us with the same URL, as a polyfill does, it is the same call. */
export function below<T>(url: string | undefined, send: () => T): T {
  sending = url;
  try {
    return send();
  } finally {
    sending = undefined;
  }
}

/** Goes to the network now and is learned from later. */
function unattended(call: Outgoing): Passage {
  const sent = Date.now();
  let guard = core.guard(call);
  let learner: Passage | undefined;
  tell(
    (live, at) => {
      learner = live.begin({ ...call, at });
      if (!learner || learner.write) return;
      // It was a GraphQL query, say, and need not hold prefetching up.
      guard?.read?.();
      guard = undefined;
    },
    call.copy ? MAX_BODY_CHARS : (call.url + call.body).length,
  );
  return {
    write: !!guard,
    watch: true,
    end(reply) {
      const past = reply && { ...reply, source: undefined, ms: Date.now() - sent };
      guard?.end(reply);
      tell(() => learner?.end(past));
    },
    read(json) {
      guard?.read?.();
      tell(() => learner?.read?.(json), json?.length);
    },
  };
}

const admit = (call: Outgoing) => (core.live ? core.live.begin(call) : unattended(call));

/** Call before sending. Without a passage, the call is none of our business. */
export function begin(call: Outgoing): Passage | undefined {
  if (call.url === sending) return;
  const mayHold = !core.live && core.running && core.queue && !call.urgent && !call.opaque && (!hold || core.release);
  // Only the engine can tell a GraphQL query from a mutation, but this keeps plain writes from waiting.
  const mayRead = () => call.copy || /"query"/.test(`${call.body}`) || !mayWrite(call.method, call.url);
  if (!mayHold || !isHinted(core, call.url) || !mayRead()) return admit(call);

  hold ??= new Promise((resolve) => {
    core.release = () => {
      core.release = undefined;
      resolve();
    };
    setTimeout(core.release, HOLD_MS);
  });
  const passage: Passage = {
    end() {},
    wait: hold.then(async () => {
      const admitted = attempt(() => admit(call));
      const hit = await admitted?.wait;
      Object.assign(passage, admitted);
      return hit;
    }),
  };
  return passage;
}
