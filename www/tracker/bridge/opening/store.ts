// Stores the list that the engine has drawn up, in the form that the blocking script sends.

import type { Tracker } from "../../shared/contract.ts";
import { checksum, type ListedRead, OPENING_KEYS, type OpeningList, seal } from "../../shared/opening-list.ts";
import { appKey } from "../../shared/storage-keys.ts";
import type { Config, EngineList } from "../agent.ts";
import type { TokenPlaces } from "../page/token-places.ts";

/** The blocking script reads all of it on every page. */
const MAX_LIST_CHARS = 48_000;
/** The storage is the app's, so the list takes no more than this part of what is free. */
const SHARE_OF_ROOM = 1 / 12;
/** What the browsers give an origin. */
const QUOTA_CHARS = 5 * 2 ** 20;
/** The app would send them within a moment anyway, so they do not wait for lanes as guesses do. */
const MAX_READS = 16;

function changesOnly(reads: ListedRead[]): Partial<ListedRead>[] {
  return reads.map((read, index) => {
    const before: Record<string, unknown> = { ...reads[index - 1] };
    const isChanged = ([name, value]: [string, unknown]) => JSON.stringify(value) !== JSON.stringify(before[name]);
    return Object.fromEntries(Object.entries(read).filter(isChanged));
  });
}

/** No API says what is free. */
function freeChars(): number {
  const used = Object.entries(localStorage).reduce((sum, [key, value]) => sum + key.length + value.length, 0);
  return QUOTA_CHARS - used;
}

export function storeOpeningList(tracker: Tracker, config: Config, tokens: TokenPlaces, drawn: EngineList) {
  const options = tracker.settings.given();
  const { reads: drawnReads, isNew, ...verdicts } = drawn;
  let reads = drawnReads.flatMap(({ credentialNames, tokenNames, ...rest }): ListedRead[] => {
    const secret = (header: string) => ({
      header,
      place: tokens.placeOf(header),
      isToken: tokenNames.includes(header),
    });
    const secretHeaders = credentialNames.map(secret);
    if (!options.headers && secretHeaders.some(({ place }) => !place)) return [];
    return [{ ...rest, secretHeaders, rule: tracker.rules.ruleFor(rest.url) }];
  });
  const list: Omit<OpeningList, "reads"> = {
    owner: checksum(config.user ?? ""),
    identifiesLate: !!config.user && tracker.opening.identifiedLate(),
    ...verdicts,
    concurrency: config.concurrency ?? MAX_READS,
  };
  const key = appKey(config.app, OPENING_KEYS[config.user ? 0 : 1]);
  const stored = localStorage.getItem(key);
  if (!isNew && !stored) return;
  const room = Math.min(MAX_LIST_CHARS, (freeChars() + (stored?.length ?? 0)) * SHARE_OF_ROOM);
  // What is furthest off goes first, then what the page reads last.
  while (reads.length || list.renewals.length) {
    const text = seal(JSON.stringify({ ...list, reads: changesOnly(reads) }), options);
    if (text.length <= room) {
      if (text === stored) return;
      // First, so that a full storage does not leave the old one.
      localStorage.removeItem(key);
      return localStorage.setItem(key, text);
    }
    if (!reads.length) break;
    const furthest = Math.max(...reads.map(({ from }) => from));
    const nearer = reads.filter(({ from }) => from < furthest);
    reads = nearer.length ? nearer : reads.slice(0, Math.floor(reads.length * 0.8));
  }
  localStorage.removeItem(key);
}
