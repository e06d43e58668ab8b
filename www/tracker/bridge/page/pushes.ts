// Tells when the app last had a message that may be news of its data.

import { isHeartbeat, type Likeness, likenessOf, noteReaction } from "./heartbeats.ts";

const MAX_KINDS = 16;

/** When each kind of message last came. A kind may turn out later to be a heartbeat. */
const lastOfKind = new Map<Likeness, number>();
const kinds = new WeakMap<Event, Likeness>();
/** That of any other message. */
let lastAt = 0;

export function lastPushAt(): number | undefined {
  const times = [...lastOfKind].map(([kind, at]) => (isHeartbeat(kind) ? 0 : at));
  return Math.max(lastAt, ...times) || undefined;
}

/** Call when the app makes a call. Schedulers post messages to a port or to their own window, and those bring no news. */
export function isHandlingPush() {
  const { event } = window;
  const kind = event && kinds.get(event);
  if (kind) noteReaction(kind);
  return event instanceof MessageEvent && !(event.target instanceof MessagePort) && event.source !== window;
}

/** What is learned of heartbeats is stored for `app`, if there is one. */
export function seeMessage(event: Event, app: string | undefined) {
  if (!(event instanceof MessageEvent) || (event.target as BroadcastChannel).name?.startsWith("forefetch:")) return;
  const kind = likenessOf(event, app);
  if (!kind) {
    lastAt = Date.now();
    return;
  }
  kinds.set(event, kind);
  lastOfKind.delete(kind);
  lastOfKind.set(kind, Date.now());
  for (const [oldest, at] of [...lastOfKind].slice(0, -MAX_KINDS)) {
    lastOfKind.delete(oldest);
    lastAt = Math.max(lastAt, at);
  }
}
