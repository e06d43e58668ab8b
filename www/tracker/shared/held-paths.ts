// A hint from one page to the next of which paths have an answer held, readable before the wasm is up.

import { attempt } from "./attempt.ts";
import type { WriteLedger } from "./contract.ts";
import { appKey } from "./storage-keys.ts";

const VERSION = 1;

/** Short enough to say nothing about the URL. */
function hash(url: string): number {
  return [...new URL(url).pathname].reduce((sum, char) => (sum * 31 + char.charCodeAt(0)) % 65_521, 0);
}

export function isPathHeld(app: string | undefined, ledger: WriteLedger, url: string): boolean | undefined {
  return attempt(() => {
    const [version, stamp, until, hashes] = JSON.parse(localStorage.getItem(appKey(app, "hint")) as string);
    return version === VERSION && stamp === ledger.read().stamp && until > Date.now() && hashes.includes(hash(url));
  });
}

export function storeHeldPaths(app: string | undefined, urls: string[], stamp: number, until: number) {
  attempt(() => {
    if (!urls.length) return localStorage.removeItem(appKey(app, "hint"));
    const hint = JSON.stringify([VERSION, stamp, until, [...new Set(urls.map(hash))]]);
    if (localStorage.getItem(appKey(app, "hint")) !== hint) localStorage.setItem(appKey(app, "hint"), hint);
  });
}
