// What the blocking script and the lazy bridge know of each other. Types only: they are bundled apart.

import type { Ledger } from "./ledger.ts";
import type { Decision, Export, Options, Pattern, Prediction, Stats, Token } from "./public.ts";

export type Pairs = [string, string][];

/** A request of the app's, whichever API made it. */
export interface Call {
  method: string;
  url: string;
  headers: Pairs;
  body?: string;
  /** FormData, a Blob, a stream, or text past the limit. */
  opaqueBody?: boolean;
  /** Settles once the body of a Request object has been copied into `body`. */
  peek?: Promise<unknown>;
  /** Whether cookies would go with it. */
  cookies: boolean;
  /** Why it is recorded but never served or delayed. */
  bypass?: "no_cors" | "sync_xhr" | "cache_mode" | "unusual";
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
  begin(call: Call): Passage | undefined;
  route(url: string, at: number): void;
  click(path: EventTarget[], at: number): void;
  feature(name: string): void;
  invalidate(pattern?: Pattern | Pattern[]): void;
  wake(): void;
}

export interface Core {
  version: string;
  /** As given. */
  options: Partial<Options>;
  /** Without the faulty ones, once the bridge has checked them. */
  checked?: Options;
  /** The script tag's `data-` attributes. */
  attributes?: DOMStringMap;
  token?: Token;
  /** Between `init()` and `stop()`. */
  running?: boolean;
  live?: Live;
  /** What happened while there was no agent. Absent once it is known that none will come. */
  queue?: ((live: Live) => void)[];
  /** Lets go of the calls that wait for the agent. */
  release?(): void;
  /** The page as the tag found it. */
  arrival: [url: string, reload: boolean, at: number];
  listeners: Set<[event: string, listener: (decision: Decision) => void]>;
  ledger: Ledger;
  /** The fetch that was there before ours. */
  fetch: typeof fetch;
  ruleFor(url: string): number;
  matches(pattern: Pattern | Pattern[], url: URL): boolean;
  tracks(url: URL): boolean;
  hint(urls: string[], until: number): void;
  /** Announces what may be a write without the agent's help. */
  guard(call: Call): Passage | undefined;
}

/** The lazy half of the public methods. */
export interface Bridge {
  /** Brings the agent in line with `core.options` and `core.running`. The old one stops at once. */
  sync(wasm: Promise<Response> | undefined): Promise<void>;
  forecast(): Promise<Prediction[] | undefined>;
  stats(): Promise<Partial<Stats>>;
  flush(): Promise<void>;
  export(): Promise<Export | undefined>;
  clear(): Promise<void>;
  /** What the inspector reads, besides `stats` and `forecast`. */
  source: object;
}

/** Where the lazy files are, which differs between the script tag and a bundler. */
export interface Files {
  bridge(): Promise<{ connect(core: Core): Bridge }>;
  inspector(): Promise<{ open(source: object): void }>;
  wasm(): URL;
}
