// What Forefetch itself measures of a visit's waiting, to set beside the benchmark's clock.

/** Runs in every page. A tab's earlier pages leave their totals in sessionStorage. */
export function keepOwnClock() {
  const earlier = Number(sessionStorage.benchWaitedMs ?? 0);
  Forefetch.on("screen", ({ waitedMs }) => {
    sessionStorage.benchWaitedMs = Number(sessionStorage.benchWaitedMs ?? 0) + waitedMs;
  });
  globalThis.ownClock = async () => earlier + (await Forefetch.stats()).waitedMs;
}

export const readOwnClock = (page) => page.evaluate(() => globalThis.ownClock?.());
