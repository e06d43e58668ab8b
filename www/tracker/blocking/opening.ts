// Sends the opening list while the app's bundle is still loading. The engine wrote it, and the bridge hands out the
// replies.

import type { Opening, OpeningFlight, OutgoingCall, PageLoad, SentList } from "../shared/contract.ts";
import { isPathHeld } from "../shared/held-paths.ts";
import { isHeldOut } from "../shared/holdout.ts";
import { MAX_EARLY_CALLS, OPENING_MS } from "../shared/limits.ts";
import {
  checksum,
  entryPageOf,
  type ListedRead,
  OPENING_KEYS,
  type OpeningList,
  readsOf,
  seal,
} from "../shared/opening-list.ts";
import { isSavingData } from "../shared/save-data.ts";
import { appKey } from "../shared/storage-keys.ts";
import { readToken, type TokenPlace } from "../shared/token-place.ts";
import { untrackedFetch } from "./network.ts";
import { leavesOut, ruleFor } from "./rules.ts";
import { currentSession } from "./session-link.ts";
import { givenOptions, isRunning, userOf } from "./settings.ts";
import { unjudged } from "./unjudged.ts";
import { ledger, readLedger } from "./write-ledger.ts";

const flights: OpeningFlight[] = [];
/** The app's first URLs, which it is too late to send ahead. */
const called: string[] = [];
let sent: SentList | undefined;
let renewals: string[] = [];
let identifiedLate = false;

/** A hidden input comes after the tag, but before the script that reads it. */
const tokenOnceParsed = (place: TokenPlace) =>
  new Promise<string | null | undefined>((resolve) => {
    const look = () => {
      const token = readToken(place);
      if (!token && document.readyState === "loading") return;
      observer.disconnect();
      resolve(token);
    };
    const observer = new MutationObserver(look);
    observer.observe(document, { childList: true, subtree: true });
    look();
  });

async function send(read: ListedRead, stamp: number, given: () => Promise<HeadersInit | undefined>) {
  const { url, init, body } = read;
  const headers = new Headers(init.headers);
  for (const { header, place } of read.secretHeaders) {
    const value = place ? await tokenOnceParsed(place) : new Headers(await given()).get(header);
    if (!value) return;
    headers.set(header, value);
  }
  if (currentSession() || !isRunning() || called.includes(url) || readLedger().stamp !== stamp) return;
  const controller = new AbortController();
  const response = untrackedFetch(url, { ...init, body, headers, signal: controller.signal }).catch(() => undefined);
  flights.push({ read, headers, controller, response, sentAt: Date.now() });
}

/** Call when the options have changed. A page sends one list at most. */
export function sendOpeningList({ url, at, refused }: PageLoad) {
  const options = givenOptions();
  if (isHeldOut(options)) return;
  const user = userOf(options);
  const { stamp, writingUntil } = readLedger();
  const now = Date.now();
  const isPaused = refused || document.hidden || !navigator.onLine || isSavingData() || writingUntil > now;
  for (const name of OPENING_KEYS) {
    if (sent || isPaused || currentSession() || now - at > OPENING_MS) return;
    const key = appKey(options.app, name);
    const stored = `${localStorage.getItem(key)}`;
    const json = `${stored.split("\n")[1]}`;
    const list: OpeningList = stored === seal(json, options) && JSON.parse(json);
    if (!list || (list.owner !== checksum(user) && (user || !list.identifiesLate))) continue;
    renewals = list.renewals;
    const reads = readsOf(list).filter(
      (read) =>
        read.page === entryPageOf(url) &&
        read.from <= now &&
        now < read.from + read.forMs &&
        ruleFor(read.url) === read.rule &&
        !leavesOut(read.url) &&
        !isPathHeld(options.app, ledger, read.url),
    );
    if (!reads.length) continue;
    // It goes once. The engine leaves the next one, when it has seen that the user is still signed in.
    localStorage.removeItem(key);
    sent = { list, options, stamp, flights, cookies: document.cookie };
    let headers: ReturnType<NonNullable<typeof options.headers>>;
    for (const read of reads.slice(0, list.concurrency))
      send(read, stamp, async () => (headers ??= options.headers?.())).catch(() => {});
  }
}

/** A slow reply could set a cookie after a sign-out. */
export function abortOpening() {
  for (const { controller } of flights) controller.abort();
}

/** Call when an anonymous page is told its user. */
export function noteIdentified() {
  identifiedLate = called.length > 0;
}

export const isKnownRenewal = ({ method, url }: OutgoingCall) => method === "POST" && renewals.includes(url);

/** Notes the call, and tells whether a request of the list with its method and path is on its way. */
export function mayBeListed({ method, url }: OutgoingCall): boolean {
  // The app has had a newer answer than the list's, or wants one.
  if (method === "GET" && called.includes(url)) return false;
  if (called.length < MAX_EARLY_CALLS) called.push(url);
  const path = entryPageOf(url);
  const fits = ({ read, taken }: OpeningFlight) =>
    !taken && read.init.method === method && entryPageOf(read.url) === path;
  return flights.some(fits);
}

export const opening: Opening = { sent: () => sent, unjudged, identifiedLate: () => identifiedLate };
