// Tells when the app last had a message that may be news of its data.

import { attempt } from "../../shared/attempt.ts";

let lastAt: number | undefined;

export const lastPushAt = () => lastAt;

/** Schedulers post messages to a port or to their own window, and those bring no news. */
export function isHandlingPush() {
  const { event } = window;
  return event instanceof MessageEvent && !(event.target instanceof MessagePort) && event.source !== window;
}

export function seeMessage(event: Event) {
  const isOurs = attempt(() => (event.target as BroadcastChannel).name.startsWith("forefetch:"));
  if (event instanceof MessageEvent && !isOurs) lastAt = Date.now();
}
