// Word from one page to the next of which paths have an answer held, readable before the wasm is up.

import { attempt } from "./attempt.ts";
import type { Core } from "./seam.ts";

const VERSION = 1;
const keyOf = (core: Core) => `forefetch:${core.options.app}:hint`;

/** Short enough to say nothing about the URL. */
function hash(url: string): number {
  return [...new URL(url).pathname].reduce((sum, char) => (sum * 31 + char.charCodeAt(0)) % 65_521, 0);
}

export function isHinted(core: Core, url: string): boolean | undefined {
  return attempt(() => {
    const [version, stamp, until, hashes] = JSON.parse(localStorage.getItem(keyOf(core)) as string);
    return (
      version === VERSION && stamp === core.ledger.read().stamp && until > Date.now() && hashes.includes(hash(url))
    );
  });
}

export function leaveHint(core: Core, urls: string[], until: number) {
  attempt(() => {
    if (!urls.length) return localStorage.removeItem(keyOf(core));
    const hint = [VERSION, core.ledger.read().stamp, until, [...new Set(urls.map(hash))]];
    localStorage.setItem(keyOf(core), JSON.stringify(hint));
  });
}
