/**
 * Which URLs a setting applies to.
 *
 * - A glob matches the whole path: `*` stays within a segment and `**` crosses segments. One that starts with
 *   `http` includes the origin, and one with a `?` includes the query.
 * - A RegExp is tried on the path, on the path with its query, and on the whole URL.
 * - A function is given the parsed URL.
 */
export type Pattern = string | RegExp | ((url: URL) => boolean);

/** Settings for the URLs that match. The first matching rule wins. */
export interface Rule {
  /** The URLs that this rule is for. */
  match: Pattern;
  /** This POST only reads, so it may be prefetched and drops nothing. */
  readOnly?: boolean;
  /** `false`: never prefetch or serve it. A GET then counts as a write, unless the rule also says `readOnly`. */
  prefetch?: boolean;
  /** How long an answer stays good. Overrides the server's cache headers. */
  maxAgeSeconds?: number;
  /** Answer any number of requests until expiry, and keep real responses too. */
  reuse?: boolean;
  /** Query parameters that do not change the answer. */
  ignoreParams?: string[];
  /** Two reads are the same if they differ only in time values, each by at most this much. Default 0. */
  timeToleranceSeconds?: number;
  /** Weight against other prefetches and cache entries. Default 1. */
  priority?: number;
  /** What this write drops, in place of everything. */
  invalidates?: Pattern | Pattern[];
  /** The values in these requests may go to the sync server. */
  share?: boolean;
  /** Routes with the same tag share one segment of the cache. */
  segment?: string;
  /** The properties that `pick()` is expected to ask for, before any are learned. */
  properties?: string[];
}

/** Coarse facts about a user, such as region or role, that choose their cohort. */
export type Traits = Record<string, string | number | boolean>;

/** The sync server's token for this user, or a function that gives a fresh one. */
export type Token = string | (() => string | undefined | Promise<string | undefined>);

/** What `init()` takes. A scalar option also works as a kebab-case `data-` attribute of the script tag. */
export interface Options {
  /** Namespace of all stored data. */
  app: string;
  /** Groups apps on the sync server. */
  project?: string;
  /** Whose model and cache to use. Default: this browser's anonymous profile. */
  user?: string | number | null;
  /** Chooses the user's cohort. */
  traits?: Traits;
  /** `"observe"` learns and reports what it would have saved, and sends nothing speculative. Default `"prefetch"`. */
  mode?: "prefetch" | "observe";
  /** The share of visits, from 0 to 1, that run as `"observe"`, for comparison. Default 0. */
  holdout?: number;
  /** The share of hits, from 0 to 1, that are read again and compared. Default 0. */
  audit?: number;
  /** The origins that are tracked. `"/"` is the page's, which is the default. */
  origins?: string[];
  /** URLs left wholly alone: not recorded, prefetched, served or counted as writes. */
  ignores?: Pattern[];
  /** When set, nothing else is ever sent ahead or served. Other writes still drop what is held. */
  only?: Pattern[];
  /** Names of readable cookies whose changes drop nothing. */
  ignoreCookies?: string[];
  /** Names of request headers that do not change the answer. Prefetches go without them. */
  ignoreHeaders?: string[];
  /** Same-origin pages that may be prefetched as navigations. Default none. */
  pages?: Pattern[];
  /** Settings for particular URLs. */
  rules?: Rule[];
  /** Lifetime of an answer where the server states none. Default 60. */
  maxAgeSeconds?: number;
  /** Ceiling on unused prefetches per real read. Default 0.25. */
  maxWaste?: number;
  /** Nothing less likely than this is prefetched. */
  minProbability?: number;
  /** Prefetches in flight at once. Default 4, and 6 for the screen that the user is at; 8 and 16 over HTTP/2 or HTTP/3. */
  concurrency?: number;
  /** Ceiling on the bytes held. Default 20 MB. */
  maxBytes?: number;
  /** Ceiling on the responses held. Default 500. */
  maxEntries?: number;
  /** Size each segment of the cache by its forecast demand. Default true. */
  shaping?: boolean;
  /** Shorter lifetimes and refresh-ahead for the `reuse` entries that this user reads most. Default false. */
  affinity?: boolean;
  /** How long the trace of a dropped entry is kept, so that a 304 can revive it. */
  echoSeconds?: number;
  /** Gives the credential headers for prefetches. They stay in memory. */
  headers?: () => HeadersInit | undefined | Promise<HeadersInit | undefined>;
  /** What `Forefetch.map()` gave, or its URL. With it, a new user's first visit is fast too. */
  map?: AppMap | string | URL;
  /** The sync server. Default: none, and nothing leaves the browser. */
  sync?: { url: string; token?: Token };
  /** Log each decision with its reason. */
  debug?: boolean;
  /** Where `forefetch.wasm` is. Default: beside the script. */
  wasmUrl?: string;
}

/** What each of the app's screens reads, and which control leads where. docs/map.md has the schema. */
export interface AppMap {
  /** Names the format. */
  format: string;
  /** The version of the format. */
  version: number;
  /** Each screen, with its reads. */
  screens: object[];
  /** The order in which screens were visited. */
  walks?: object[][];
}

/** One thing that Forefetch decided, and why. */
export interface Decision {
  /** What happened. Also the name of its event. */
  kind: "hit" | "miss" | "write" | "prefetch" | "stored" | "waste" | "drop" | "skip" | "pause" | "login";
  /** Why, as a stable snake_case code. */
  reason: string;
  /** The request's method, or empty when no request is concerned. */
  method: string;
  /** The request's URL, with secret-looking values blanked. */
  url: string;
  /** The request without its values, such as `GET /api/reports/:id`. */
  route: string;
  /** When, as `Date.now()`. */
  at: number;
  /** The waiting that a hit saved. */
  savedMs: number;
  /** How likely the request was thought to be. */
  probability: number;
}

/** A screen that the user is likely to open next. */
export interface Expectation {
  /** Its absolute URL. */
  url: string;
  /** Its address without values, such as `/orders/:id`. */
  screen: string;
  /** From 0 to 1. */
  probability: number;
}

/** A screen that has loaded. */
export interface ScreenLoad {
  /** The page's URL, with secret-looking values blanked. */
  url: string;
  /** Its address without values, such as `/orders/:id`. For a tab or a filter, the control's name follows. */
  screen: string;
  /** Measured: the time for which at least one of its reads was open. */
  waitedMs: number;
  /** How many reads it made. */
  reads: number;
  /** How many of them Forefetch answered. In `observe` mode and in a held-out visit, how many it would have. */
  hits: number;
  /** Whether this visit is held out. */
  holdout: boolean;
  /** `waitedMs`, split by reason code. */
  causes: Record<string, number>;
}

/** A served answer that an audit has found to be out of date. */
export interface StaleAnswer {
  /** The request's URL, with secret-looking values blanked. */
  url: string;
  /** The request without its values. */
  route: string;
  /** How old the answer was when it was served. */
  ageMs: number;
}

/** A request that the user is expected to make. */
export interface Prediction {
  /** Its method. */
  method: string;
  /** Its absolute URL. */
  url: string;
  /** Its body, or empty. */
  body: string;
  /** The request without its values. */
  route: string;
  /** The screen that it is for, such as `/orders/:id`. Empty for a read outside any screen. */
  screen: string;
  /** From 0 to 1. */
  probability: number;
  /** When to prefetch it, as `Date.now()`. */
  fetchAt: number;
  /** When it is no longer expected. */
  evictAt: number;
}

/** Something that keeps Forefetch from helping, with its cure. */
export interface Advice {
  /** A stable snake_case code. */
  code: string;
  /** The cause and the cure, in words. */
  message: string;
  /** A rule or option to paste, where one helps. */
  rule?: string;
  /** How often it was seen. */
  count: number;
  /** What was seen, in words. */
  evidence?: string;
  /** The most waiting that following it would save in a day. */
  savedMs?: number;
}

/** What Forefetch has done and what it holds. */
export interface Stats {
  /** Real reads, hit or not. */
  requests: number;
  /** Reads answered by Forefetch. In `observe` mode, those that would have been. */
  hits: number;
  /** Speculative requests sent. */
  prefetches: number;
  /** Prefetches that answered nothing. */
  wasted: number;
  /** An estimate of the waiting that hits saved. */
  savedMs: number;
  /** Measured: how long this page's screens have waited for their reads. */
  waitedMs: number;
  /** Whether this visit is held out. */
  holdout: boolean;
  /** Hits that were read again and compared. */
  audited: number;
  /** Those of them that were out of date. */
  stale: number;
  /** Bytes held. */
  cacheBytes: number;
  /** Responses held. */
  cacheEntries: number;
  /** What keeps Forefetch from helping. */
  advice: Advice[];
  /** The cache's segments. For diagnosis; absent while the wasm is not running. */
  segments?: unknown;
  /** How many entries are in each class of affinity. For diagnosis. */
  affinity?: unknown;
  /** The traces of dropped entries. For diagnosis. */
  echoes?: unknown;
  /** What `pick()` has learned. For diagnosis. */
  propertyLists?: unknown;
}

/** All that is recorded about the current user. `forefetch replay` reads it as JSON. */
export interface Export {
  /** Names the format. */
  format: "forefetch-export";
  /** The version of the format. */
  version: number;
  /** The `app` option. */
  app?: string;
  /** The `project` option. */
  project?: string;
  /** The current user. */
  user?: string;
  /** The visits, oldest first. */
  visits: { start: number; lengthMs: number }[];
  /** The actions, oldest first. A read has no `url` if it could not be stored or served. */
  actions: {
    at: number;
    utcOffsetMinutes: number;
    kind: "login" | "read" | "write" | "click" | "route" | "feature";
    label: string;
    method?: string;
    url?: string;
    body?: string;
    durationMs?: number;
    bytes?: number;
  }[];
}

/** Every method settles, even where the wasm or storage is unavailable. Only `pick()` can reject. */
export interface Api {
  /** Starts Forefetch; nothing is stored before. Calling it again changes the options given. Resolves like `ready`. */
  init(options: Options): Promise<void>;
  /** Resolves once Forefetch has started, or has found that it cannot. Never rejects. */
  readonly ready: Promise<void>;
  /** Says who is signed in. From this call on, nothing of the previous user's is served. */
  identify(user: string | number, details?: { traits?: Traits; token?: Token }): Promise<void>;
  /** Deletes the user's held responses in every tab and returns to the anonymous profile. */
  logout(): Promise<void>;
  /** Counts one use of a named feature. */
  track(name: string): void;
  /** Drops what is held or in flight, in every tab: all of it, or what matches. Takes effect at once. */
  invalidate(pattern?: Pattern | Pattern[]): Promise<void>;
  /** The requests expected next, likeliest first. */
  forecast(): Promise<Prediction[]>;
  /** Counts, cache size and advice. */
  stats(): Promise<Stats>;
  /** The present options merged with all advice gathered on this device, as plain JSON that `init()` takes. */
  suggest(): Promise<Options>;
  /** Says that this read, or the screen at this address, is coming. It passes every safety rule, and needs no history. */
  prefetch(url: string | URL, init?: RequestInit): Promise<void>;
  /** The map learned on this device, merged with the one that was given. */
  map(): Promise<AppMap>;
  /** Resolves once all that was learned is stored. */
  flush(): Promise<void>;
  /** The named properties of a JSON resource. Rejects as `fetch` does, and on an error status. */
  pick<T extends object = Record<string, unknown>>(url: string | URL, properties: (keyof T & string)[]): Promise<T>;
  /** All that is recorded about the current user. */
  export(): Promise<Export>;
  /** Deletes what is stored in this browser. */
  clear(): Promise<void>;
  /** Stops recording, prefetching and serving, until the next `init()`. */
  stop(): Promise<void>;
  /** Listens to one kind of decision, or to all with `"decision"`. Returns a function that stops listening. */
  on(event: Decision["kind"] | "decision", listener: (decision: Decision) => void): () => void;
  /** Listens for the screens that are likely next, to hand them to a router's own prefetch. */
  on(event: "expect", listener: (expectation: Expectation) => void): () => void;
  /** Listens for each screen's measured waiting, once it has loaded. */
  on(event: "screen", listener: (load: ScreenLoad) => void): () => void;
  /** Listens for the answers that an audit finds to have been out of date. */
  on(event: "stale", listener: (answer: StaleAnswer) => void): () => void;
  /** Opens the inspector panel. */
  inspect(): Promise<void>;
}

declare global {
  /** Set by the script tag, and by importing the package in a browser. */
  var Forefetch: Api;
}
