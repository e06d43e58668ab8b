// The opening list as it is stored: what the app reads when a page opens, for the blocking script to send at once.

import type { Options } from "../public.ts";
import { attempt } from "./attempt.ts";
import { appKey } from "./storage-keys.ts";
import type { TokenPlace } from "./token-place.ts";

export interface ListedRead {
  /** As `entryPageOf` gives it. */
  page: string;
  url: string;
  init: RequestInit & { method: string; headers: [string, string][] };
  body: string | null;
  /** The headers whose values are never stored. One without a place comes from the `headers` option. */
  secretHeaders: { header: string; place?: TokenPlace; isToken?: boolean }[];
  /** What `ruleFor` said of it. */
  rule: number;
  /** It is sent only from then on, and for so long. */
  from: number;
  forMs: number;
  probability: number;
  /** How long after its sending it is still worth waiting for. */
  patienceMs: number;
  /** The marks of a reply that the engine would serve, and for how long after its sending. */
  answer: { head: number; body?: number; notFound: boolean; lifetimeMs: number } | null;
}

/** What the engine has decided for the time before it is up. */
export interface Verdicts {
  /** The marks of the calls that void nothing. Any other call voids the list. */
  harmlessCalls: number[];
  /** The addresses at which the app renews its token. Those POSTs are no writes. */
  renewals: string[];
  /** Prefixes of the cookies, as `name=value`, whose changes mean nothing. */
  ignoredCookies: string[];
  /** The same for request headers, as `name:value`. */
  ignoredHeaders: string[];
  /** What the marks of a reply's head and body are made from. */
  decisiveHeaders: string[];
  decisiveMembers: string[];
}

export interface OpeningList extends Verdicts {
  /** A checksum. */
  owner: number;
  /** The app names its user only after its first reads, so the list goes out before. */
  identifiesLate: boolean;
  /** The most that is sent. */
  concurrency: number;
  /** Each leaves out what it has in common with the one before, as the days of a dated read have nearly all. */
  reads: Partial<ListedRead>[];
}

export function readsOf(list: OpeningList): ListedRead[] {
  let read = {} as ListedRead;
  return list.reads.map((changes) => {
    read = { ...read, ...changes };
    return read;
  });
}

/** A sign-in page is anonymous, and must not overwrite the list of the user who signs in there. */
export const OPENING_KEYS = ["opening", "opening-anonymous"] as const;

/** FNV-1a. */
export function checksum(text: string): number {
  let hash = 0x811c9dc5;
  for (let at = 0; at < text.length; at++) hash = Math.imul(hash ^ text.charCodeAt(at), 0x01000193);
  return hash >>> 0;
}

export const entryPageOf = (url: string) => url.replace(/\?[^#]*/g, "");

/** Changes with the build, and with every option that bears on what may be sent. */
export const optionsText = ({ user, traits, sync, debug, ...options }: Partial<Options>) =>
  FOREFETCH_BUILD + JSON.stringify(options, (_, value) => (value?.call || value?.exec ? `${value}` : value));

/** The checksum binds it to the options, and shows damage. */
export const seal = (json: string, options: Partial<Options>) => `${checksum(optionsText(options) + json)}\n${json}`;

export function eraseOpeningLists(app: string | undefined) {
  for (const name of OPENING_KEYS) attempt(() => localStorage.removeItem(appKey(app, name)));
}
