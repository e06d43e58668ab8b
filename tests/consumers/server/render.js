// Code shared with a browser, as server-side rendering would run it.

import { deepEqual, equal } from "node:assert/strict";
import { createRequire } from "node:module";

const globals = () => Reflect.ownKeys(globalThis);
const before = { names: globals(), fetch };

for (const { Forefetch } of [await import("forefetch"), createRequire(import.meta.url)("forefetch")]) {
  await Forefetch.init({ app: "server" });
  await Forefetch.identify("42");
  await Promise.all([Forefetch.ready, Forefetch.invalidate(), Forefetch.inspect(), Forefetch.logout()]);
  deepEqual(await Forefetch.forecast(), []);
  equal((await Forefetch.stats()).requests, 0);
}

deepEqual({ names: globals(), fetch }, before);
console.log("rendered");
