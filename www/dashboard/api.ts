// The server's admin routes, as the dashboard uses them.

export interface App {
  name: string;
  project: string;
  origins: string[];
  anonymous: boolean;
  retentionDays: number;
}

export interface Action {
  kind: "read" | "write" | "click" | "route";
  label: string;
}

export interface Figures {
  logins: number;
  reads: number;
  hits: number;
  prefetches: number;
  wasted: number;
  savedMs: number;
}

export interface Report {
  totals: Figures;
  days: (Figures & { date: string })[];
  /** Actions by weekday, from Monday, and by hour. */
  hours: number[][];
  transitions: { from: Action; to: Action; count: number; probability: number }[];
  paths: { steps: Action[]; probability: number; times: number }[];
  routes: (Figures & { label: string })[];
  audits: { label: string; audited: number; stale: number }[];
  features: { name: string; uses: number; lastUsed: string; fallen: boolean }[];
  properties: { label: string; device: string; name: string; count: number }[];
}

export interface Totals {
  totals: Figures;
  latestBatchAt: number | null;
  /** The latest local date of any user. */
  latestDay: string | null;
}

export type Arm = Record<
  "screens" | "users" | "meanMs" | "p50Ms" | "p95Ms" | "fastShare" | "requestsPerScreen",
  number
>;

export type Interval = Record<"estimate" | "low" | "high", number>;

export interface Comparison {
  prefetching: Arm | null;
  heldOut: Arm | null;
  /** With prefetching, less held out. Null if there is too little data. */
  difference: Partial<Record<keyof Arm, Interval>> | null;
}

export interface Holdout {
  confidence: number;
  usersNeeded: number;
  fastMs: number;
  /** The share of users that was read. */
  sampled: number;
  overall: Comparison;
  screens: (Comparison & { label: string; control: string })[];
}

export interface Warning {
  code: string;
  label: string;
  count: number;
  /** The signed-in users who sent it, and whether they are enough for a rule. */
  users: number;
  confirmed: boolean;
}

export interface Miss {
  label: string;
  reason: string;
  count: number;
  waitedMs: number;
}

export interface Advice {
  usersNeeded: number;
  warnings: Warning[];
  misses: Miss[];
}

export interface Users {
  count: number;
  featuresPerUser: { features: number; users: number }[];
  users: { user: string; features: number }[];
}

export interface Visit {
  user: string;
  start: number;
  lengthMs: number;
  utcOffsetMinutes: number;
  steps: (Action & { at: number })[];
}

export interface Need {
  request: { method: string; url: string };
  shared: boolean;
  probability: number;
  fetchAt: number;
  evictAt: number;
}

export interface AppMap {
  screens: {
    address?: string;
    control?: string;
    pageLoad?: boolean;
    reads?: unknown[];
    toReview?: unknown[];
    leadsTo?: unknown[];
  }[];
}

export class Unauthorized extends Error {}

/** A save was refused, since it would have undone a newer one. */
export class Conflict extends Error {}

const TOKEN_KEY = "forefetch:admin";

/** The token lasts as long as the tab. It is never a cookie, so no other site can make a browser use it. */
export const session = {
  token: () => sessionStorage.getItem(TOKEN_KEY),
  begin: (token: string) => sessionStorage.setItem(TOKEN_KEY, token.trim()),
  end: () => sessionStorage.removeItem(TOKEN_KEY),
};

/** `path` is what follows /v1/apps, a segment at a time. */
export async function call<T>(path: string[], query: Record<string, string> = {}, init: RequestInit = {}): Promise<T> {
  // A browser would resolve these, and so ask about the app instead of the user.
  if (path.some((segment) => /^\.\.?$/.test(segment))) throw new Error("A name of only dots cannot go in a URL.");
  const url = `${["v1/apps", ...path.map(encodeURIComponent)].join("/")}?${new URLSearchParams(query)}`;
  const headers = { ...init.headers, authorization: `Bearer ${encodeURIComponent(session.token() ?? "")}` };
  const response = await fetch(url, { ...init, headers }).catch(() => {
    throw new Error("The server cannot be reached.");
  });
  if (response.status === 401) throw new Unauthorized("That is not the admin token.");
  if (response.ok) return response.status === 204 ? (undefined as T) : response.json();
  const problem = await response.json().catch(() => undefined);
  const message = problem?.message ?? `The server answered ${response.status}.`;
  throw response.status === 412 ? new Conflict(message) : new Error(message);
}
