// Carries the cache's index between the tabs of an app.

import { attempt } from "../shared/attempt.ts";
import { appKey } from "../shared/storage-keys.ts";

export class IndexChannel {
  #channel?: BroadcastChannel;
  readonly #ended = new AbortController();

  constructor(app: string, receive: (index: Uint8Array) => void) {
    const open = () => {
      this.#channel?.close();
      this.#channel = attempt(() => new BroadcastChannel(appKey(app, "index")));
      this.#channel?.addEventListener("message", ({ data }) => data instanceof Uint8Array && receive(data));
    };
    open();
    // An open channel would keep the page out of the back/forward cache. The agent's own listener is earlier.
    addEventListener("pagehide", () => this.#channel?.close(), { signal: this.#ended.signal });
    addEventListener("pageshow", ({ persisted }) => persisted && open(), { signal: this.#ended.signal });
  }

  send(index: Uint8Array) {
    attempt(() => this.#channel?.postMessage(index));
  }

  close() {
    this.#ended.abort();
    this.#channel?.close();
  }
}
