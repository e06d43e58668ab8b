// Listens beside the app to its sockets, event streams and channels, whose messages may tell it of new data.
// Workers and frames are left alone: editors and widgets talk all the time, and seldom of the app's data.

import { attempt } from "../shared/attempt.ts";
import { hooks } from "./bridge-hooks.ts";
import { listen } from "./listen.ts";
import { patch, patched } from "./patch.ts";

const see = (event: Event) => patched && hooks?.seeMessage(event as MessageEvent);

export function watchChannels() {
  for (const name of ["WebSocket", "EventSource", "BroadcastChannel"] as const) {
    const prototype = globalThis[name]?.prototype as EventTarget;
    const onmessage = {
      get setter() {
        return Object.getOwnPropertyDescriptor(prototype, "onmessage")?.set;
      },
      set setter(set) {
        Object.defineProperty(prototype, "onmessage", { set });
      },
    };
    patch(onmessage, "setter", (native, channel: EventTarget, args: unknown[]) => {
      listen(channel, "message", see, true);
      return native(...args);
    });
    patch(prototype, "addEventListener", (_native, channel, args: unknown[]) => {
      attempt(() => listen(channel, args[0], see, true));
      return listen(channel, ...args);
    });
  }
}
