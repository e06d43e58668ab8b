// Learns where the app finds the value of each token header, so that a prefetch can read it afresh.
// The place is stored, and never the value.

import { attempt } from "../../shared/attempt.ts";
import type { Pairs } from "../../shared/contract.ts";
import { appKey } from "../../shared/storage-keys.ts";
import { readToken, type TokenPlace } from "../../shared/token-place.ts";

const VERSION = 1;
const MAX_PLACES = 8;
/** A shorter value could be in the page by chance. */
const MIN_TOKEN_CHARS = 6;
/** Under a name that says nothing, a value must look more like a token. */
const MIN_UNNAMED_CHARS = 16;
/** A header that is new on every call is searched for only this often. */
const MAX_SEARCHES = 8;
const TOKEN_NAME = /csrf|xsrf|token|nonce|forgery|verification|crumb/;
const STANDARD_NAME = /^(accept|content-|authorization$|cache-control|if-|range$|x-requested-with)/;

const mayBeToken = (header: string, value: string) =>
  TOKEN_NAME.test(header)
    ? value.length >= MIN_TOKEN_CHARS
    : value.length >= MIN_UNNAMED_CHARS && !STANDARD_NAME.test(header);

function* candidates(): Generator<TokenPlace> {
  for (const element of document.querySelectorAll("meta,input[type=hidden]")) {
    const isMeta = element.localName === "meta";
    const by = ["name", "property", "id"].find((attribute) => element.getAttribute(attribute));
    const selector = `${isMeta ? "meta" : "input[type=hidden]"}[${by}="${CSS.escape(`${element.getAttribute(`${by}`)}`)}"]`;
    if (by) yield { selector, name: isMeta ? "content" : "value" };
  }
  for (const selector of ["html", "head", "body"]) {
    for (const name of document.querySelector(selector)?.getAttributeNames() ?? []) yield { selector, name };
  }
  for (const cookie of attempt(() => document.cookie.split("; ")) ?? []) {
    const name = cookie.slice(0, cookie.indexOf("="));
    // Decoded first: a value with nothing to decode today may have something tomorrow.
    yield* [{ name, decode: true }, { name }];
  }
}

export class TokenPlaces {
  readonly #key: string;
  readonly #places: Map<string, TokenPlace>;
  /** Each header whose latest value was nowhere in the page, with that value. Its place is not trusted meanwhile. */
  readonly #unplaced = new Map<string, { value: string; searches: number }>();

  constructor(app: string) {
    this.#key = appKey(app, "tokens");
    const stored = attempt(() => {
      const { version, places } = JSON.parse(`${localStorage.getItem(this.#key)}`);
      const isSound = ([header]: [string]) => /^[\w-]+$/.test(header);
      return version === VERSION ? new Map<string, TokenPlace>(places.filter(isSound)) : undefined;
    });
    this.#places = stored ?? new Map();
  }

  /** A token that `isPast` may have been renewed since, so missing it says nothing. */
  learn(headers: Headers, isPast: boolean, onFound: (header: string) => void) {
    for (const [header, value] of headers) {
      const { value: missing, searches = 0 } = this.#unplaced.get(header) ?? {};
      if (!mayBeToken(header, value) || missing === value) continue;
      const known = this.#places.get(header);
      const holdsIt = (place: TokenPlace) => readToken(place) === value;
      const place = known && holdsIt(known) ? known : searches < MAX_SEARCHES && [...candidates()].find(holdsIt);
      if (place) onFound(header);
      if (place) this.#unplaced.delete(header);
      else if (!isPast) this.#unplaced.set(header, { value, searches: searches + 1 });
      if (!place || place === known || (!known && this.#places.size >= MAX_PLACES)) continue;
      this.#places.set(header, place);
      attempt(() => localStorage.setItem(this.#key, JSON.stringify({ version: VERSION, places: [...this.#places] })));
    }
  }

  placeOf(header: string) {
    return this.#unplaced.has(header) ? undefined : this.#places.get(header);
  }

  /** Each header whose place holds a value now. */
  read(): Pairs {
    return [...this.#places.keys()].flatMap((header): Pairs => {
      const place = this.placeOf(header);
      const value = place && readToken(place);
      return value && /^[ -~]+$/.test(value) ? [[header, value]] : [];
    });
  }

  erase() {
    this.#places.clear();
    attempt(() => localStorage.removeItem(this.#key));
  }
}
