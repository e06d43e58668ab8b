// The waiting that is left, by screen and by cause.

import type { Evidence } from "../advice/evidence.ts";
import { covers, groupBy } from "../advice/globs.ts";
import { pathOf } from "../advice/page-views.ts";
import type { Load } from "./source.ts";

/** The cause of waiting for a document that `pages` does not cover. It is no read, so the engine has no code for it. */
export const WHOLE_PAGE = "whole_page";
/** Less is an app's shell, which comes from a static server. */
const SLOW_PAGE_MS = 100;
const VISIT_GAP_MS = 30 * 60_000;

export interface Waiting {
  screens: ScreenWaiting[];
  loads: number;
  waitedMs: number;
  savedMs: number;
}

export interface ScreenWaiting {
  screen: string;
  loads: number;
  waitedMs: number;
  causes: { reason: string; routes: string[]; waitedMs: number }[];
}

const sum = (values: number[]) => values.reduce((total, value) => total + value, 0);
const longestFirst = (one: { waitedMs: number }, other: { waitedMs: number }) => other.waitedMs - one.waitedMs;

function documentWaits({ views = [], options }: Evidence): Load[] {
  const first = views.findLastIndex(({ at }, index) => (views[index + 1]?.at ?? at) - at > VISIT_GAP_MS) + 1;
  return views.slice(first).flatMap(({ page: [address], waitedMs }): Load[] => {
    const path = pathOf(address);
    if (waitedMs < SLOW_PAGE_MS || options?.pages?.some((pattern) => covers(pattern, path))) return [];
    const screen = path.replace(/\/(?!v\d\b)[^/]*\d[^/]*/g, "/:id");
    return [{ screen, waitedMs, savedMs: 0, reads: 0, causes: [[WHOLE_PAGE, `GET ${screen}`, waitedMs]] }];
  });
}

function causesOf(loads: Load[]): ScreenWaiting["causes"] {
  const parts = loads.flatMap(({ causes }) => causes).sort((one, other) => other[2] - one[2]);
  const causes = groupBy(parts, ([reason]) => reason).map((same) => ({
    reason: same[0]?.[0] ?? "",
    routes: [...new Set(same.map(([, route]) => route).filter(Boolean))],
    waitedMs: sum(same.map(([, , ms]) => ms)),
  }));
  return causes.sort(longestFirst);
}

export function waitingOf(loads: Load[], evidence: Evidence): Waiting {
  const documents = documentWaits(evidence);
  const screens = groupBy([...loads, ...documents], ({ screen }) => screen).map((same) => {
    const ofDocuments = same.filter((load) => documents.includes(load)).length;
    return {
      screen: same[0]?.screen ?? "",
      // A document and its reads are one loading.
      loads: Math.max(ofDocuments, same.length - ofDocuments),
      waitedMs: sum(same.map((load) => load.waitedMs)),
      causes: causesOf(same),
    };
  });
  return {
    screens: screens.sort(longestFirst),
    loads: sum(screens.map((screen) => screen.loads)),
    waitedMs: sum(screens.map((screen) => screen.waitedMs)),
    savedMs: sum(loads.map((load) => load.savedMs)),
  };
}
