// The state of the blocking script, and which rule a URL falls under.

import { attempt } from "./attempt.ts";
import { createLedger } from "./ledger.ts";
import { GRACE_MS, MAX_QUEUED, MAX_QUEUED_CHARS, OPEN_WRITE_MS, PROMPT_MS } from "./limits.ts";
import { patch } from "./patch.ts";
import { matches } from "./pattern.ts";
import { LEFT_ALONE, NO_RULE, UNDECIDED } from "./rule-codes.ts";
import type { Core, News, Outgoing, Passage } from "./seam.ts";

export const inForce = () => core.checked ?? core.options;

/** Before `init()` the origins are not known, so any of them might be tracked. */
function tracks(url: URL): boolean {
  const { origins } = inForce();
  if (!/^https?:/.test(url.protocol)) return false;
  return origins ? origins.some((one) => new URL(one).origin === url.origin) : !core.running || url.origin === origin;
}

export function ruleFor(href: string, anyOrigin?: boolean): number {
  const { ignores, rules } = inForce();
  return (
    attempt(() => {
      const url = new URL(href);
      if (!(anyOrigin || tracks(url)) || matches(ignores ?? [], url)) return LEFT_ALONE;
      return rules?.findIndex((rule) => matches(rule.match, url)) ?? NO_RULE;
    }) ?? UNDECIDED
  );
}

/** The cautious reading, for when the engine cannot be asked. */
export function mayWrite(method: string, url: string, rule = ruleFor(url)): boolean {
  if (rule === LEFT_ALONE) return false;
  if (/^(GET|HEAD|OPTIONS|QUERY)$/.test(method)) return /(log|sign)[-_]?(out|off)/i.test(url);
  return method !== "POST" || inForce().rules?.[rule]?.readOnly !== true;
}

export function guardWrite(): Passage {
  const id = core.ledger.write(OPEN_WRITE_MS);
  return {
    write: true,
    // The server may still be at work on a write that failed or was aborted.
    end: (reply) => core.ledger.write(reply ? PROMPT_MS : GRACE_MS, id),
    read: () => core.ledger.write(0, id),
  };
}

let queuedChars = 0;

/** Tells the agent now, or once there is one. `chars` is the text that this keeps alive meanwhile. */
export function tell(news: News, chars = 0) {
  const { live, queue } = core;
  if (live) return news(live, Date.now());
  if (!queue) return;
  if (!queue.length) queuedChars = 0;
  if (queue.length >= MAX_QUEUED || queuedChars + chars > MAX_QUEUED_CHARS) return;
  queuedChars += chars;
  queue.push([news, location.href, Date.now()]);
}

/** Filled in by `install()`, so that importing this on a server touches nothing. */
export const core = {
  version: FOREFETCH_VERSION,
  options: {},
  listeners: new Set(),
  ledger: createLedger(
    () => core.running,
    () => core.live?.wake(),
  ),
  ruleFor,
  matches,
  patch,
  tracks,
  queue: [],
  guard: (call: Outgoing) => (mayWrite(call.method, call.url) ? guardWrite() : undefined),
} as Partial<Core> as Core;
