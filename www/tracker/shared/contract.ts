// What the blocking script and the lazy bridge know of each other. Types only: they are bundled apart.

import type { AppMap, Export, Options, Pattern, Prediction, Stats, Token } from "../public.ts";
import type { ListedRead, OpeningList } from "./opening-list.ts";

export type Pairs = [string, string][];

/** The fetch options that decide whether a call may be answered by us. Not yet checked by the browser. */
export type FetchOptions = Pick<
  RequestInit,
  "mode" | "cache" | "credentials" | "redirect" | "integrity" | "priority" | "referrer" | "referrerPolicy"
>;

/** `form` stands for any navigation, and `beacon` for `fetchLater()` too. */
export type Transport = "fetch" | "xhr" | "beacon" | "form";

/** A request as the app made it. */
export interface OutgoingCall extends FetchOptions {
  transport: Transport;
  method: string;
  url: string;
  headers: Headers;
  body?: string;
  /** The body was a URLSearchParams. */
  urlEncoded?: boolean;
  /** The body is not text, so the call cannot be delayed. */
  opaque?: boolean;
  /** A clone of a Request whose body may be that of a read. */
  copy?: Request;
  /** Why else it cannot be delayed. */
  urgent?: "sync_xhr" | "unusual";
  pick?: string[];
  signal?: AbortSignal | null;
  /** Made while the app was handling a push. */
  pushed?: boolean;
  /** Set on a call that went out before the wasm was up. */
  at?: number;
  /** It has waited for the opening list or the wasm. */
  early?: boolean;
  /** Set on a call that the opening list has answered. */
  ahead?: SentAhead;
}

export interface SentAhead {
  sentAt: number;
  probability: number;
  latencyMs?: number;
}

/** What the network answered, as far as the headers. */
export interface NetworkReply {
  status: number;
  redirected: boolean;
  /** An XMLHttpRequest gives them as text. */
  headers: Headers | string;
  /** As counted by an XMLHttpRequest. */
  bytes?: number;
  /** Where the body is. Absent for a call that went out before the wasm was up. */
  source?: Response | XMLHttpRequest;
  /** How long it took, where the agent did not see both its start and its end on time. */
  ms?: number;
}

/** What Forefetch wants of one call. No method throws. */
export interface Interception {
  /** Send nothing until this resolves, and then only if it gives no hit. Never rejects. */
  wait?: Promise<Hit | undefined>;
  write?: boolean;
  /** Whether `onBodyRead` wants the reply's text. */
  watch?: boolean;
  /** The network has answered, or without a reply, has failed. */
  onReply(reply?: NetworkReply): void;
  /** The app has finished reading the reply. */
  onBodyRead?(text?: string): void;
}

/** A held response. Either method may throw before it has done anything, which means the network. */
export interface Hit {
  toResponse(signal?: AbortSignal | null): Response;
  toXhr(held: HeldXhr): void;
}

/** An XMLHttpRequest that the app has sent and the browser has not. */
export interface HeldXhr {
  xhr: XMLHttpRequest;
  body?: string;
  /** From `overrideMimeType()`, which the app may call as late as the headers. */
  mime(): string | undefined;
  /** False once it is aborted, timed out or opened again. */
  active(): boolean;
  /** Shadows native properties until the next `open()`. */
  shadow(properties: object): void;
  /** From here on it can neither abort nor time out. */
  finish(): void;
}

/** An XMLHttpRequest whose interception says to wait. */
export interface WaitingXhr extends Pick<HeldXhr, "xhr" | "body" | "mime"> {
  sentAt: number;
  interception: Interception;
  /** Call before firing any event. */
  register(standIn: XhrStandIn): void;
  /** Hands it to the browser, with what is left of its timeout. */
  send(timeout: number): void;
}

export interface XhrStandIn {
  abort(): void;
  reopen(): void;
}

/** What the bridge does for calls with or without the wasm. */
export interface BridgeHooks {
  /** Gives nothing unless the list vouches for both the request and its reply. Never rejects. */
  answerFromOpening(call: OutgoingCall, unjudgedBefore: OutgoingCall[]): Promise<Hit | undefined>;
  /** Hears each message of a socket or channel that the app listens to. */
  seeMessage(event: MessageEvent): void;
  standInFor(waiting: WaitingXhr): void;
  muteLoadstart(event: Event): void;
}

export type NavigationType = "push" | "replace" | "traverse" | "reload";

/** The running agent, for one user. No method throws. */
export interface SessionHandle {
  intercept(call: OutgoingCall): Interception | undefined;
  /** Whether a navigation to this address is named for an action. */
  isAction(url: string): boolean;
  /** Without `call.at`, nothing has been announced yet. */
  unansweredWrite(call: OutgoingCall, rule: number): void;
  /** From `fetchLater()`: the browser sends it after that time, or else when the page goes. */
  deferredWrite(
    options: { activateAfter?: number } | undefined,
    signal: AbortSignal | null | undefined,
    at: number,
  ): void;
  route(url: string, at: number, how?: NavigationType): void;
  click(path: EventTarget[], at: number): void;
  feature(name: string): void;
  checkListener(event: string, listener: unknown): void;
  watchStream(stream: ReadableStream, done: () => void): void;
  invalidate(pattern?: Pattern | Pattern[]): void;
  /** For an app that never named its user, where `logout()` changes no option. */
  signOut(): void;
  wake(): void;
}

/** Something that happened, to be passed to a session. */
export type Report = (session: SessionHandle, at: number) => void;

export interface QueuedReport {
  report: Report;
  pageUrl: string;
  at: number;
}

/** The way from the blocking script to the running session, with a queue for while there is none. */
export interface SessionLink {
  current(): SessionHandle | undefined;
  /** Without a session, reports are queued again. */
  connect(session?: SessionHandle): void;
  takeQueued(): QueuedReport | undefined;
  /** Lets go of the calls that wait for a session. */
  releaseCalls(): void;
  /** No session will come, so nothing is queued or held any more. */
  giveUp(): void;
}

/** What the owner has asked for through the tag and the API. */
export interface Settings {
  /** Unchecked. */
  given(): Partial<Options>;
  /** The script tag's `data-` attributes. */
  attributes(): DOMStringMap | undefined;
  /** From `identify()`. Empty once a user has left, whose token the options may hold. */
  syncToken(): Token | undefined;
  /** Between `init()` and `stop()`. */
  isRunning(): boolean;
  /** The options without the faulty ones, which then take the place of those given. */
  setChecked(options?: Options): void;
}

/** Which of the owner's settings a URL falls under. */
export interface UrlRules {
  /** A rule's index, or one of `rule-codes.ts`. */
  ruleFor(url: string, anyOrigin?: boolean): number;
  /** Whether `only` is set, and does not cover it. */
  leavesOut(url: string): boolean;
  matches(pattern: Pattern | Pattern[], url: URL): boolean;
  tracks(url: URL): boolean;
}

/** A stamp that changes with every write in any tab, and the writes under way. */
export interface WriteLedger {
  read(): { stamp: number; writingUntil: number };
  /** Announces a write that lasts `ms` from now, or the end of one. Returns its id. */
  write(ms?: number, id?: string): string;
  /** Sets the stamp, and opens write `id` until a time or closes it with 0. It ends with the page unless `lasting`. */
  announce(stamp: number, id: string, until: number, lasting?: boolean): void;
}

/** Announces what may be a write without the agent's help. */
export interface WriteGuard {
  call(call: OutgoingCall): Interception | undefined;
  unanswered(transport: "beacon" | "form", method: string, url: string): void;
}

/** The page as the tag found it. */
export interface PageLoad {
  url: string;
  /** Reloaded, or reached from another site or through a redirect, which may have changed a cookie or the data. */
  reload: boolean;
  redirected: boolean;
  /** It came with a 401 or the like, as a sign-in page does that stands in for the page asked for. */
  refused: boolean;
  language: string;
  at: number;
}

/** A request of the opening list that has been sent. */
export interface OpeningFlight {
  read: ListedRead;
  /** With the values of the secret ones. */
  headers: Headers;
  sentAt: number;
  /** Never rejects. */
  response: Promise<Response | undefined>;
  controller: AbortController;
  /** It has answered a call, or the engine has taken it over. */
  taken?: boolean;
}

/** The list that this page has sent, and how things stood then. */
export interface SentList {
  list: OpeningList;
  options: Partial<Options>;
  stamp: number;
  cookies: string;
  flights: OpeningFlight[];
}

export interface Opening {
  sent(): SentList | undefined;
  /** The first calls that went out with no engine to judge them. Any that the list does not vouch for voids it. */
  readonly unjudged: OutgoingCall[];
  /** Whether the app named its user only after it had made a call. */
  identifiedLate(): boolean;
}

export interface Subscription {
  event: string;
  listener(news: object): void;
}

/** Replaces a method until `stop()`. */
export type Patch = <Owner, Name extends keyof Owner, This = Owner>(
  owner: Owner,
  name: Name,
  wrapper: (native: (...args: unknown[]) => unknown, self: This, args: never) => unknown,
) => void;

/** The parts of the blocking script that the bridge may use. Each keeps its own state. */
export interface Tracker {
  readonly version: string;
  readonly settings: Settings;
  readonly rules: UrlRules;
  readonly ledger: WriteLedger;
  readonly guard: WriteGuard;
  readonly link: SessionLink;
  readonly opening: Opening;
  readonly pageLoad: PageLoad;
  readonly subscriptions: Iterable<Subscription>;
  readonly patch: Patch;
  /** The fetch that was there before ours. */
  readonly fetch: typeof fetch;
  /** Lets a call go, and tells the session of it as of one that is past. */
  reportLater(call: OutgoingCall): Interception;
  setHooks(hooks: BridgeHooks): void;
  /** Its download, which the first `init()` asks for. */
  wasm(): Promise<Response> | undefined;
}

/** The lazy half of the public methods. */
export interface Bridge {
  /** Brings the agent in line with the settings. The old one stops at once. */
  applySettings(): Promise<void>;
  forecast(): Promise<Prediction[] | undefined>;
  stats(): Promise<Stats>;
  suggest(): Promise<Options>;
  prefetch(url: unknown, init?: RequestInit): Promise<void>;
  map(): Promise<AppMap | undefined>;
  flush(): Promise<void>;
  export(): Promise<Export | undefined>;
  clear(): Promise<void>;
  inspect(): Promise<void>;
}
