// What the wasm exports, and what it asks of the page. The other side is the root crate.

import type { Decision, Expectation, Options, Prediction, Rule, ScreenLoad, StaleAnswer, Stats } from "../public.ts";
import type { NavigationType, Pairs, SentAhead, Transport } from "../shared/contract.ts";
import type { ListedRead, Verdicts } from "../shared/opening-list.ts";
import type { Control } from "./page/controls.ts";

type Limit = "maxAgeSeconds" | "maxWaste" | "minProbability" | "concurrency" | "maxBytes" | "maxEntries";
type CachePolicy = "shaping" | "affinity" | "echoSeconds";

/** The checked options. The engine has the defaults; patterns stay here. */
export interface Config
  extends Pick<
    Options,
    "app" | "project" | "ignoreCookies" | "ignoreHeaders" | "holdout" | "audit" | Limit | CachePolicy
  > {
  user?: string;
  traits?: Pairs;
  observe?: boolean;
  hasPages: boolean;
  hasMap?: boolean;
  only?: number;
  syncUrl?: string;
  pageOrigin: string;
  device: "phone" | "tablet" | "desktop";
  multiplexed?: boolean;
  rules: (Omit<Rule, "match" | "invalidates"> & { narrows?: boolean })[];
}

export interface PageState {
  stamp: number;
  writingUntil: number;
  cookies: string;
  /** Undefined where no visits are held out. */
  isHeldOut?: boolean | undefined;
  visible: boolean;
  online: boolean;
  saveData: boolean;
  lastInput: number;
  /** How long the main thread was held since the last call, while a request of ours was out. */
  stalledMs: number;
}

/** Listeners may pass decisions on to analytics, so only the inspector sees the start of a request's body. */
export type InspectedDecision = Decision & { body: string };

/** An event that is no decision. A screen's reason may come more than once. */
export type Notice =
  | [event: "expect", news: Expectation]
  | [event: "stale", news: StaleAnswer]
  | [event: "screen", news: Omit<ScreenLoad, "causes"> & { causes: [reason: string, ms: number][] }];

/** The opening list as the engine draws it up. */
export interface EngineList extends Verdicts {
  reads: (Omit<ListedRead, "secretHeaders" | "rule"> & { credentialNames: string[]; tokenNames: string[] })[];
  /** Otherwise it may only replace a list that is still there. */
  isNew: boolean;
}

/** No method throws, and none calls back into the agent. */
export interface Host {
  fetch(url: string, init: RequestInit): Promise<Response>;
  /** The rule's index, or one of `rule-codes.ts`. */
  ruleFor(url: string): number;
  /** Whether `ignores` covers a page or link, or its hash route. The URL may be relative. */
  ignoresPage(url: string): boolean;
  /** Rule -1 stands for the pattern of the `invalidate()` under way. */
  invalidates(rule: number, url: string): boolean;
  /** Whether `only` is set, and does not cover it. */
  leavesOut(url: string): boolean;
  /** Whether the page shows a sign-in form, or may be about to. */
  asksForPassword(): boolean | undefined;
  /** Whether anybody listens to `expect`. */
  expectsScreens(): boolean;
  notify(...notice: Notice): void;
  /** Asks for `inView()`, once the page has settled. */
  look(): void;
  /** Sooner than a timer, which a busy or hidden page puts off. */
  nextTask(): Promise<void>;
  /** Whether it is among `pages`. */
  listsPage(url: string): boolean;
  /** Whether it is among `pages`, and this browser can prefetch it. */
  allowsPage(url: string): boolean;
  prefetchPage(url: string, isWanted: boolean): void;
  /** The tokens in the page, and what the `headers` option gives. */
  headers(): Promise<Pairs>;
  syncToken(): Promise<string | undefined>;
  pageState(): PageState;
  /** Sets the shared stamp, and opens this tab's write until a time or closes it with 0. */
  announce(stamp: number, write: number, until: number): void;
  /** Sends it to the other tabs, whose agents get it through `receiveIndex`. */
  shareIndex(index: Uint8Array): void;
  storeHeldPaths(urls: string[], stamp: number, until: number): void;
  /** Without a list, the user may have signed out, and no list of the app's may stay. */
  storeOpeningList(list?: EngineList): void;
  decided(decision: InspectedDecision): void;
  degraded(code: string, detail: string): void;
}

export interface Call {
  method: string;
  url: string;
  headers: Pairs;
  body?: string;
  /** FormData, a Blob, a stream, or text past the limit. */
  opaqueBody: boolean;
  transport: Transport;
  /** Empty for the page's own. */
  referrerPolicy: string;
  /** Made while the app was handling a message from a socket, a worker or another tab. */
  pushed: boolean;
  /** When the app last had a message from a socket or another tab. */
  lastPushAt?: number;
  isLowPriority: boolean;
  /** The user is in another window. */
  away: boolean;
  /** Made before the agent was up, or the page had loaded. */
  early: boolean;
  /** Whether cookies would go with it. */
  cookies: boolean;
  /** Why it is recorded but never served. */
  bypass?: "no_cors" | "sync_xhr" | "cache_mode" | "unusual";
  pick?: string[];
  /** Set on a call that went out before the wasm was up, which is only learned from. */
  at?: number;
  /** Set on a request of the opening list, and on the call that one has answered. */
  ahead?: SentAhead;
}

export interface StoredReply {
  status: number;
  statusText: string;
  headers: Pairs;
  url: string;
  type: ResponseType;
  body: Uint8Array<ArrayBuffer>;
}

export interface Verdict {
  ticket: number;
  write: boolean;
  /** Pass the reply's text to `inspect`. */
  watch: boolean;
  /** Pass the start of the reply to `sampled`, even if the app never reads it. */
  sample: boolean;
  /** Pass a copy of the reply to `storeReply`. */
  store: boolean;
  /** Undefined means the network, under the same ticket. */
  answer?: Promise<StoredReply | undefined>;
}

/** A method throws only by a panic, after which none may be called. */
export interface Agent {
  /** Prefetching starts at `resume()`. */
  load(pageUrl: string, reload: boolean, at: number): void;
  openedPage(url: string, wasPrefetched: boolean, ms: number, at: number): void;
  resume(): void;
  /** After `load()`: the reads from here on are the opening of this entry page. */
  beginOpening(page: string, redirected: boolean, at: number): void;
  /** A request of the opening list that has answered no call. Unless it is `usable`, it is only counted. */
  takeOver(call: Call, usable: boolean, response: Promise<Response | undefined>, controller: AbortController): void;
  /** Whether a GET can leave before `request()` hears of it. */
  isSureMiss(url: string): boolean;
  /** Whether a navigation to this address is named for an action. */
  isAction(url: string): boolean;
  /** Whether an address must stay off the disk. */
  holdsSecret(url: string): boolean;
  request(call: Call): Verdict;
  addCredentialName(header: string): void;
  responded(ticket: number, status: number, bytes: number, ms: number | undefined, headers: Pairs): void;
  inspect(ticket: number, text: string): void;
  aborted(ticket: number): void;
  /** An XMLHttpRequest has had its held answer. */
  delivered(ticket: number): void;
  /** For a listener of `expect` that has just come. */
  forecastAgain(): void;
  sampled(ticket: number, start: Uint8Array): void;
  storeReply(ticket: number, response: Response): void;
  route(pageUrl: string, how: NavigationType, at: number): void;
  element(what: "click" | "hover" | "focus" | "press", control: Control, at: number): void;
  /** From the top of the page. */
  inView(controls: Control[]): void;
  input(isTyping: boolean): void;
  /** `isBare` if the app gave only an address, which may then be a screen's. */
  hint(call: Call, isBare: boolean): void;
  /** As JSON. */
  map(): string;
  /** Gives why it was ignored, if it was. */
  takeMap(text: string): string | undefined;
  feature(name: string): void;
  invalidate(narrowed: boolean): void;
  comeBack(): void;
  signOut(): void;
  receiveIndex(index: Uint8Array): void;
  wake(): void;
  hide(leaving: boolean): void;
  forecast(): Prediction[];
  stats(): Omit<Stats, "advice">;
  /** What has been seen of each route, as JSON. */
  evidence(): string;
  details(): object;
  flush(): Promise<void>;
  export(): Promise<string>;
  clear(): Promise<void>;
  close(forget: boolean): Promise<void>;
}

export interface AgentClass {
  start(config: Config, host: Host): Promise<Agent>;
}

/** Runs something on the agent, if one is up. */
export type UseAgent = <T>(action: (agent: Agent) => T) => T | undefined;
