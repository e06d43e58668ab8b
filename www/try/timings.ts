// Times each of the owner's walks, so that one with the saved options and map can be set beside one without.

import type { Trial } from "../inspector/trial.ts";
import { attempt } from "../tracker/shared/attempt.ts";

/** Outside Forefetch's own keys, which starting as a new user deletes. */
const KEY = "forefetch-try:walks";
const MAX_LOADS = 300;

interface Timing {
  walk: number;
  screen: string;
  waitedMs: number;
  isServed: boolean;
}

const stored: { walk: number; loads: Timing[] } = attempt(() => JSON.parse(`${sessionStorage.getItem(KEY)}`)) ?? {
  walk: 0,
  loads: [],
};

const store = () => attempt(() => sessionStorage.setItem(KEY, JSON.stringify(stored)));
const sum = (loads: Timing[]) => loads.reduce((total, { waitedMs }) => total + waitedMs, 0);
const ofThisWalk = () => stored.loads.filter(({ walk }) => walk === stored.walk);

/** A page that `pages` covers is a read of its first screen's. Any other is waited for all the same. */
function documentMs(): number {
  const [entry] = performance.getEntriesByType("navigation") as PerformanceNavigationTiming[];
  return entry ? entry.responseStart - entry.fetchStart : 0;
}

export function timeScreens(changed: () => void): void {
  const { walk } = stored;
  let pageMs = documentMs();
  Forefetch.on("decision", ({ kind, url }) => {
    if ((kind === "hit" || kind === "miss") && url === location.href.split("#")[0]) pageMs = 0;
  });
  Forefetch.on("screen", ({ screen, waitedMs, hits, causes }) => {
    const load = { walk, screen, waitedMs: waitedMs + pageMs, isServed: hits > 0 && !causes.observed };
    stored.loads = [...stored.loads.slice(1 - MAX_LOADS), load];
    pageMs = 0;
    store();
    changed();
  });
}

export function beginWalk(): void {
  stored.walk += 1;
  store();
}

export const compare: Trial["compare"] = () => {
  const loads = ofThisWalk();
  const rows = [...new Set(loads.map(({ screen }) => screen))].flatMap((screen) => {
    const own = loads.filter((load) => load.screen === screen);
    const plain = stored.loads.filter((load) => load.screen === screen && load.walk < stored.walk && !load.isServed);
    return plain.length ? [{ screen, withoutMs: sum(plain) / plain.length, withMs: sum(own) / own.length }] : [];
  });
  return rows.sort((one, other) => other.withoutMs - one.withoutMs);
};

/** With `withoutMs`, only the screens that can be compared are counted. */
export function score(): { screens: number; waitedMs: number; withoutMs?: number } {
  const without = new Map(compare().map(({ screen, withoutMs }) => [screen, withoutMs]));
  const loads = ofThisWalk().filter(({ screen }) => without.size === 0 || without.has(screen));
  const withoutMs = loads.reduce((total, { screen }) => total + (without.get(screen) ?? 0), 0);
  return { screens: loads.length, waitedMs: sum(loads), ...(without.size > 0 && { withoutMs }) };
}
