// What advice is made from. crates/engine/src/routes/usage.rs says what each count means.

import type { Options } from "../tracker/public.ts";
import type { PageView } from "./page-views.ts";

// biome-ignore format: one line for each kind of count
const COUNTS = [
  "calls", "days", "writes", "hits", "voided", "waitedMs", "timeValues", "mutations", "byRouter", "hashed",
  "beacon", "load", "route", "click", "timer", "inCrowd", "empty204", "failed",
  "listReplies", "dataReplies", "scalarReplies", "bareReplies", "vagueReplies", "acknowledged", "sameReplyAgain",
  "otherReplyAgain", "reportsPage", "savesView",
] as const;

export type Count = (typeof COUNTS)[number];

/** What a route that counts as a write behaves like. `quiet` may be a read or telemetry. */
export type Kind = "read" | "quiet" | "background" | "write";

export interface Route extends Record<Count, number> {
  /** With its method, such as `GET /api/reports/:id`. Empty for what belongs to no route. */
  label: string;
  method: string;
  /** A glob for its paths, with the origin if that is not the page's. */
  path: string;
  treatedAs: "read" | "write";
  /** For a write: the engine's verdict, with a code for its doubt. */
  verdict?: { kind: Kind; doubt: string | null };
  /** It is named like a change, a sign-in or a credential. */
  hazard?: boolean;
  caching: "allowed" | "no_store" | "no_cache" | "revalidate";
  /** Why the engine will not prefetch it, whatever the rules say. */
  forbidden: string | null;
  volatileParams: string[];
  missingCredentials: string[];
  changedCookies: string[];
  /** Request headers that are new on each call, and those of them that cannot be left out. */
  volatileHeaders: string[];
  neededHeaders: string[];
  /** The reason code of its latest miss, if it has had one. */
  misses: string[];
  /** Its queries that only choose the members of the reply. */
  selections: string[];
  key: number;
  /** For a write: whether the reads of a route, by its `key`, had another reply after it than before. */
  changes: Record<number, boolean>;
}

/** A fault of the page as a whole. */
export interface Finding {
  code: string;
  /** The origin or error concerned. */
  detail?: string;
  count?: number;
}

export interface Evidence {
  /** As the engine writes them, without the counts that are zero. */
  routes: Partial<Route>[];
  findings: Finding[];
  views?: PageView[] | undefined;
  /** The options with their misspelt names put right, unless Forefetch has not been started. */
  options: Options | undefined;
  optionFaults?: string[];
  hasExpectListener?: boolean;
}

export function complete(route: Partial<Route>): Route {
  const zeros = Object.fromEntries(COUNTS.map((name) => [name, 0])) as Record<Count, number>;
  const { label = "" } = route;
  const names = {
    volatileParams: [],
    missingCredentials: [],
    changedCookies: [],
    volatileHeaders: [],
    neededHeaders: [],
    misses: [],
    selections: [],
  };
  const method = label.split(" ", 1).join();
  return {
    ...zeros,
    ...names,
    label,
    method,
    path: "",
    treatedAs: "read",
    caching: "allowed",
    forbidden: null,
    key: 0,
    changes: {},
    ...route,
  };
}

/** Empty for the page's own. */
export const originOf = ({ path }: Route) => /^https?:\/\/[^/]+/.exec(path)?.[0] ?? "";

export function total(routes: Route[], ...counts: Count[]): number {
  return routes.reduce((sum, route) => counts.reduce((more, count) => more + route[count], sum), 0);
}
