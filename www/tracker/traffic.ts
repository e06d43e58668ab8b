// The way in for every call: to the agent, or past it while it is not up.

import { attempt } from "./attempt.ts";
import { core, hinted, mayWrite, tell } from "./core.ts";
import { HOLD_MS, MAX_BODY_CHARS } from "./limits.ts";
import type { Call, Pairs, Passage } from "./seam.ts";

/** Set while calls wait for a body to be read. Later ones wait behind them, to keep the app's order. */
let line: Promise<unknown> | undefined;
/** Resolves when the agent is up or has had its time. There is one hold per page. */
let hold: Promise<void> | undefined;
let sending: string | undefined;

export function callTo(method: string, address: string | URL, headers: Pairs = []): Call {
  const url = new URL(address, document.baseURI);
  return {
    method: `${method}`.toUpperCase(),
    url: url.href,
    headers,
    cookies: url.origin === origin,
    bypass: url.username || url.password ? "unusual" : undefined,
  };
}

/** Notes the body on the call. Returns one that is safe to send later, whatever the app does to its own. */
export function attach<Body>(call: Call, body: Body): Body | URLSearchParams {
  const form = body instanceof URLSearchParams;
  if ((form || typeof body === "string") && `${body}`.length <= MAX_BODY_CHARS) call.body = `${body}`;
  else if (body != null) call.opaqueBody = true;
  if (!form) return body;
  if (!call.headers.some(([name]) => name === "content-type")) {
    call.headers.push(["content-type", "application/x-www-form-urlencoded;charset=UTF-8"]);
  }
  return new URLSearchParams(body);
}

/** Calls the layer below. If that comes back to us with the same URL, as a polyfill does, it is the same call. */
export function below<T>(url: string | undefined, send: () => T): T {
  const outer = sending;
  sending = url;
  try {
    return send();
  } finally {
    sending = outer;
  }
}

/** Goes to the network now and is learned from later. */
function unattended(call: Call): Passage {
  const at = Date.now();
  const guard = core.guard(call);
  let learner: Passage | undefined;
  tell(
    (live) => {
      learner = live.begin({ ...call, at });
    },
    call.url.length + (call.body?.length ?? 0),
  );
  return {
    write: !!guard,
    watch: !!core.queue,
    end(reply) {
      const past = reply && { ...reply, source: undefined, ms: Date.now() - at };
      guard?.end(reply);
      tell(() => learner?.end(past));
    },
    read(json) {
      guard?.read?.();
      if (json) tell(() => learner?.read?.(json), json.length);
    },
  };
}

const admit = (call: Call) => (core.live ? core.live.begin(call) : unattended(call));

function holdFor(call: Call): Promise<void> | undefined {
  if (core.live || !core.running || !core.queue || (hold && !core.release)) return;
  // Only the engine can tell a GraphQL query from a mutation, but this keeps plain writes from waiting.
  const mayRead =
    !mayWrite(call.method, call.url) || call.peek || /"query"\s*:(?!\s*"\s*mutation)/.test(`${call.body}`);
  if (!mayRead || !hinted(call.url)) return;
  hold ??= new Promise((resolve) => {
    core.release = () => {
      core.release = undefined;
      resolve();
    };
    setTimeout(core.release, HOLD_MS);
  });
  return hold;
}

/** Call before sending. Without a passage, the call is none of our business. */
export function begin(call: Call): Passage | undefined {
  if (call.url === sending) return;
  if (call.bypass || (call.opaqueBody && !call.peek)) return admit(call);
  const held = holdFor(call);
  const peek = (core.live || held) && call.peek;
  if (!held && !peek && !line) return admit(call);

  const turn = Promise.all([held, peek, line]);
  if (!held) {
    line = turn;
    turn.then(() => {
      if (line === turn) line = undefined;
    });
  }
  const passage: Passage = {
    end() {},
    wait: turn.then(() => {
      const admitted = attempt(() => admit(call));
      Object.assign(passage, admitted);
      return admitted?.wait;
    }),
  };
  return passage;
}
