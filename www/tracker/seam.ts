// What the blocking script and the lazy bridge know of each other. Types only: they are bundled apart.

import type { Ledger } from "./ledger.ts";
import type { patch } from "./patch.ts";
import type { Decision, Export, Options, Pattern, Prediction, Stats, Token } from "./public.ts";

export type Pairs = [string, string][];

/** A request as the app made it, by either API. */
export interface Outgoing {
  method: string;
  url: string;
  headers: Headers;
  /** The fetch options mode, cache, credentials, redirect, integrity and priority. */
  settings: unknown[];
  body?: string;
  /** The body was a URLSearchParams. */
  form?: boolean;
  /** The body is not text, so the call cannot be delayed. */
  opaque?: boolean;
  /** A clone of a Request whose body may be that of a read. */
  copy?: Request;
  /** Why else it cannot be delayed. */
  urgent?: "sync_xhr" | "unusual";
  pick?: string[];
  /** Set on a call that went out before the wasm was up. */
  at?: number;
}

/** What the network answered, as far as the headers. */
export interface Reply {
  status: number;
  redirected: boolean;
  /** An XMLHttpRequest gives them as text. */
  headers: Headers | string;
  /** As counted by an XMLHttpRequest. */
  bytes?: number;
  /** Where the body is. Absent, like `ms` present, for a call that went out before the wasm was up. */
  source?: Response | XMLHttpRequest;
  ms?: number;
}

/** One call's way through Forefetch. No method throws. */
export interface Passage {
  /** Send nothing until this resolves, and then only if it gives no hit. Never rejects. */
  wait?: Promise<Hit | undefined>;
  write?: boolean;
  /** Whether `read` wants the reply's text. */
  watch?: boolean;
  /** The network has answered, or without a reply, has failed. */
  end(reply?: Reply): void;
  /** The app has finished reading the reply. */
  read?(json?: string): void;
}

/** A held response. Either method may throw before it has done anything, which means the network. */
export interface Hit {
  toResponse(signal?: AbortSignal | null): Response;
  toXhr(standIn: StandIn): void;
}

/** An XMLHttpRequest that the app has sent and the browser has not. */
export interface StandIn {
  xhr: XMLHttpRequest;
  body?: string;
  /** From `overrideMimeType()`. */
  mime?: string;
  /** False once it is aborted, timed out or opened again. */
  active(): boolean;
  /** Shadows native properties until the next `open()`. */
  show(view: object): void;
  /** From here on it can neither abort nor time out. */
  finish(): void;
}

/** The running agent, for one user. No method throws. */
export interface Live {
  begin(call: Outgoing): Passage | undefined;
  route(url: string, at: number): void;
  click(path: EventTarget[], at: number): void;
  feature(name: string): void;
  checkListener(event: string, listener: unknown): void;
  watchPipes(stream: ReadableStream, done: () => void): void;
  invalidate(pattern?: Pattern | Pattern[]): void;
  /** For an app that never named its user, where `logout()` changes no option. */
  signOut(): void;
  wake(): void;
}

export type News = (live: Live, at: number) => void;

export interface Core {
  version: string;
  /** As given. */
  options: Partial<Options>;
  /** Without the faulty ones, once the bridge has checked them. */
  checked?: Options;
  /** The script tag's `data-` attributes. */
  attributes?: DOMStringMap;
  /** From `identify()`. Empty once a user has left, whose token the options may hold. */
  token?: Token;
  wasm?: Promise<WebAssembly.Module>;
  /** Between `init()` and `stop()`. */
  running?: boolean;
  live?: Live;
  /** What happened while there was no agent. Absent once it is known that none will come. */
  queue?: [news: News, pageUrl: string, at: number][];
  /** Lets go of the calls that wait for the agent. */
  release?(): void;
  /** The page as the tag found it. */
  arrival: [url: string, reload: boolean, at: number];
  listeners: Set<[event: string, listener: (decision: Decision) => void]>;
  ledger: Ledger;
  /** The fetch that was there before ours. */
  fetch: typeof fetch;
  patch: typeof patch;
  ruleFor(url: string, anyOrigin?: boolean): number;
  matches(pattern: Pattern | Pattern[], url: URL): boolean;
  tracks(url: URL): boolean;
  /** Announces a navigation if it is a write. */
  navigating(method: string, url: string): void;
  /** Announces what may be a write without the agent's help. */
  guard(call: Outgoing): Passage | undefined;
}

/** The lazy half of the public methods. */
export interface Bridge {
  /** Brings the agent in line with `core.options` and `core.running`. The old one stops at once. */
  sync(): Promise<void>;
  forecast(): Promise<Prediction[] | undefined>;
  stats(): Promise<Stats>;
  flush(): Promise<void>;
  export(): Promise<Export | undefined>;
  clear(): Promise<void>;
  inspect(): Promise<void>;
}

/** Where the lazy files are, which differs between the script tag and a bundler. */
export interface Files {
  bridge(): Promise<{ connect(core: Core, files: Files): Bridge }>;
  inspector(): Promise<{ open(source: object): void }>;
  wasm(): URL | string;
}
