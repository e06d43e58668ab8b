// ForesightJS says when a control is about to be used and leaves the fetching to its callbacks. These fill a small
// cache with the guarantees that Forefetch gives: one use, 60 seconds, and emptied by a write.
import { ForesightManager } from "js.foresight";
import { watchControls } from "./watch.js";

const LIFETIME_MS = 60_000;

export function start(requestsFor, isWrite) {
  const { fetch } = window;
  const held = new Map();
  const keyOf = (url, body) => `${new URL(url, location.href)} ${body ?? ""}`;

  async function prefetch({ url, method, body, next }) {
    const key = keyOf(url, body);
    if (held.has(key)) return;
    const response = fetch(url, { method, body, headers: body ? { "content-type": "application/json" } : {} });
    held.set(key, response);
    setTimeout(() => held.get(key) === response && held.delete(key), LIFETIME_MS);
    if (next) await prefetch(next(await (await response).clone().json()));
  }

  window.fetch = (input, init) => {
    if (isWrite(init?.method)) held.clear();
    const key = keyOf(input.url ?? input, init?.body);
    const response = held.get(key);
    held.delete(key);
    return response ?? fetch(input, init);
  };

  watchControls((controls) => {
    for (const element of controls) {
      // The link to the page that is showing would never be followed.
      const callback = () => element.href !== location.href && Promise.all(requestsFor(element).map(prefetch));
      if (requestsFor(element).length > 0)
        ForesightManager.instance.register({ element, callback, reactivateAfter: 5000 });
    }
  });
}
