// What the tests know of a page's Forefetch. It comes from events, timers and storage that every page has, since
// stats() loads code that a production page lacks. Each function runs in the page, and so stands alone.

/** On a busy machine the engine has decided before a test can ask to listen. */
export function watchDecisions() {
  const key = Symbol.for("test decisions");
  const stamp = () => {
    try {
      return JSON.parse(localStorage.getItem("forefetch:writes"))[1];
    } catch {
      return undefined;
    }
  };
  const take = (list, fits) => (list.some(fits) ? list.splice(list.findIndex(fits), 1)[0] : undefined);

  const listen = () => {
    if (globalThis[key] || !globalThis.Forefetch?.on) return;
    const seen = { decisions: [], flying: [], held: [], changes: 0, stamp };
    globalThis[key] = seen;
    Forefetch.on("decision", (decision) => {
      const { kind, reason, url } = decision;
      // What is dropped may have lost its URL.
      const same = (one) => !url || one.url === url;
      seen.decisions.push(decision);
      if (/prefetch|stored|waste|drop/.test(kind)) seen.changes += 1;
      if (kind === "prefetch") seen.flying.push({ url, at: performance.now() });
      else if (kind === "stored") seen.held.push({ url, stamp: stamp(), prefetched: !!take(seen.flying, same) });
      else if (kind === "hit") take(seen.held, (one) => same(one) && one.prefetched);
      else if (/waste|drop/.test(kind) && reason !== "preflight") take(seen.held, same) ?? take(seen.flying, same);
    });
  };
  document.addEventListener("readystatechange", listen);
  listen();
}

/** Keeps the time at which each timer of Forefetch's is due. A job that waits for its turn waits on one of them. */
export function watchTimers() {
  /** Any quiet period outlasts these, and they are too many to take a stack trace of each. */
  const BRIEF_MS = 20;
  const key = Symbol.for("test timers");
  if (globalThis[key]) return;
  const due = new Map();
  globalThis[key] = due;
  let running;
  globalThis.setTimeout = new Proxy(setTimeout, {
    apply(native, self, given) {
      const [callback, ms, ...rest] = given;
      // One that sets itself again only keeps time, as the watch for long tasks does.
      const isWork = ms > BRIEF_MS && callback !== running && /\/forefetch[^/]*\.js|wasm/.test(new Error().stack);
      if (typeof callback !== "function" || !isWork) return Reflect.apply(native, self, given);
      const ring = () => {
        due.delete(id);
        running = callback;
        try {
          callback(...rest);
        } finally {
          running = undefined;
        }
      };
      const id = Reflect.apply(native, self, [ring, ms]);
      due.set(id, performance.now() + ms);
      return id;
    },
  });
  globalThis.clearTimeout = new Proxy(clearTimeout, {
    apply(native, self, given) {
      due.delete(given[0]);
      return Reflect.apply(native, self, given);
    },
  });
}

/** `changes` counts what was sent, stored and dropped. `nextTimerMs` is absent if no timer is set. */
export function activity() {
  /** A session that is stopped reports no end to its flights. After this long the server's own count must do. */
  const FLIGHT_MS = 2000;
  const now = performance.now();
  const { flying = [], changes = 0 } = globalThis[Symbol.for("test decisions")] ?? {};
  const due = [...globalThis[Symbol.for("test timers")].values()];
  return {
    changes,
    flying: flying.filter(({ at }) => now - at < FLIGHT_MS).length,
    nextTimerMs: due.length ? Math.min(...due) - now : undefined,
  };
}

/** At least this many responses are held: those stored here since the last write, or the paths that any tab has on disk. */
export function countHeld() {
  const seen = globalThis[Symbol.for("test decisions")];
  if (!seen) return 0;
  const counts = [seen.held.filter(({ stamp }) => stamp === seen.stamp()).length];
  try {
    for (const key of Object.keys(localStorage).filter((name) => /^forefetch:.*:hint$/.test(name))) {
      const [, stamp, until, paths] = JSON.parse(localStorage.getItem(key));
      if (stamp === seen.stamp() && until > Date.now()) counts.push(paths.length);
    }
  } catch {
    // Some tests block or damage the storage.
  }
  return Math.max(...counts);
}
