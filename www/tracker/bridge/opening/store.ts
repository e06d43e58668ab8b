// Stores the list that the engine has drawn up, in the form that the blocking script sends.

import { attempt } from "../../shared/attempt.ts";
import type { Tracker } from "../../shared/contract.ts";
import { checksum, type ListedRead, OPENING_KEYS, type OpeningList, seal } from "../../shared/opening-list.ts";
import { appKey } from "../../shared/storage-keys.ts";
import type { Config, EngineList } from "../agent.ts";
import type { TokenPlaces } from "../page/token-places.ts";

/** The blocking script reads all of it on every page. */
const MAX_LIST_CHARS = 48_000;
/** The app would send them within a moment anyway, so they do not wait for lanes as guesses do. */
const MAX_READS = 16;

export function storeOpeningList(tracker: Tracker, config: Config, tokens: TokenPlaces, drawn: EngineList) {
  const options = tracker.settings.given();
  let chars = 0;
  const { reads: drawnReads, isNew, ...verdicts } = drawn;
  const reads = drawnReads.flatMap(({ credentialNames, tokenNames, ...rest }): ListedRead[] => {
    const secret = (header: string) => ({
      header,
      place: tokens.placeOf(header),
      isToken: tokenNames.includes(header),
    });
    const secretHeaders = credentialNames.map(secret);
    if (!options.headers && secretHeaders.some(({ place }) => !place)) return [];
    const read = { ...rest, secretHeaders, rule: tracker.rules.ruleFor(rest.url) };
    chars += JSON.stringify(read).length;
    return chars > MAX_LIST_CHARS ? [] : [read];
  });
  const list: OpeningList = {
    owner: checksum(config.user ?? ""),
    identifiesLate: !!config.user && tracker.opening.identifiedLate(),
    ...verdicts,
    concurrency: config.concurrency ?? MAX_READS,
    reads,
  };
  const key = appKey(config.app, OPENING_KEYS[config.user ? 0 : 1]);
  if (!isNew && !attempt(() => localStorage.getItem(key))) return;
  // First, so that a full storage does not leave the old one.
  attempt(() => localStorage.removeItem(key));
  if (reads.length) attempt(() => localStorage.setItem(key, seal(JSON.stringify(list), options)));
}
