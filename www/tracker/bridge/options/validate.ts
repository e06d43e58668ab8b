// Checks the owner's options. A faulty one is reported once and left out.

import type { Options, Rule } from "../../public.ts";
import { absolute } from "../../shared/absolute.ts";
import { attempt } from "../../shared/attempt.ts";
import { nearest } from "./nearest-name.ts";

type Fields = Record<string, unknown>;
/** A test, what it asks for, and how to read the value from an attribute. */
type Check = [accepts: (value: unknown) => unknown, expected: string, parse?: (text: string) => unknown];

const isText = (value: unknown) => typeof value === "string" && value !== "";
const isFunction = (value: unknown) => typeof value === "function";
const isObject = (value: unknown): value is Fields => !!value && typeof value === "object" && !Array.isArray(value);
const isGlob = (value: unknown) => typeof value === "string" && /^(\/|\*\*|https?:)/.test(value);
const isPattern = (value: unknown) => isGlob(value) || value instanceof RegExp || isFunction(value);
const isOrigin = (value: unknown) =>
  value === "/" || (isText(value) && attempt(() => /^https?:/.test(new URL(`${value}`).protocol)));
const isUrl = (value: unknown) => (isText(value) || value instanceof URL) && attempt(() => absolute(`${value}`));
const isScalar = (value: unknown) => value == null || /string|number|boolean/.test(typeof value);
const isIgnorableHeader = (value: unknown) => isText(value) && !/authorization/i.test(`${value}`);
const listOf = (accepts: Check[0]) => (value: unknown) => Array.isArray(value) && [...value].every(accepts);

const number = (least: number, most: number, whole?: boolean): Check => [
  (value) => typeof value === "number" && value >= least && value <= most && !(whole && value % 1),
  `a ${whole ? "whole " : ""}number from ${least} to ${most}`,
  (text) => (text.trim() ? Number(text) : text),
];

const PATTERN = 'a glob that starts with "/", "**" or an origin, a RegExp or a function';
const TEXT: Check = [isText, "a string that is not empty"];
const TEXTS: Check = [listOf(isText), "an array of strings"];
const ADDRESS: Check = [isUrl, "a URL"];
const SECONDS = number(0, 31_536_000);
const FLAG: Check = [
  (value) => typeof value === "boolean",
  "true or false",
  (text) => (text === "false" ? false : text === "" || text === "true" || text),
];

const OPTIONS: Record<keyof Options, Check> = {
  app: TEXT,
  project: TEXT,
  user: [(value) => typeof value === "string" || Number.isFinite(value), "a string or a number"],
  traits: [(value) => isObject(value) && Object.values(value).every(isScalar), "an object of strings"],
  mode: [(value) => value === "prefetch" || value === "observe", '"prefetch" or "observe"'],
  origins: [listOf(isOrigin), 'an array of origins such as "https://api.example.com"'],
  ignores: [listOf(isPattern), `an array, each item ${PATTERN}`],
  only: [listOf(isPattern), `an array, each item ${PATTERN}`],
  ignoreCookies: TEXTS,
  ignoreHeaders: [listOf(isIgnorableHeader), "an array of header names, without Authorization"],
  pages: [listOf(isPattern), `an array, each item ${PATTERN}`],
  rules: [listOf(isObject), "an array of objects"],
  maxAgeSeconds: SECONDS,
  maxWaste: number(0, 100),
  minProbability: number(0, 1),
  holdout: number(0, 1),
  audit: number(0, 1),
  concurrency: number(1, 64, true),
  maxBytes: number(0, 2 ** 32 - 1, true),
  maxEntries: number(0, 100_000, true),
  shaping: FLAG,
  affinity: FLAG,
  echoSeconds: SECONDS,
  headers: [isFunction, "a function"],
  sync: [isObject, "an object with a url"],
  map: [(value) => isUrl(value) || isObject(value), "what Forefetch.map() gave, or its URL"],
  debug: FLAG,
  wasmUrl: ADDRESS,
};

const RULE: Record<keyof Rule, Check> = {
  match: [isPattern, PATTERN],
  readOnly: FLAG,
  prefetch: FLAG,
  maxAgeSeconds: SECONDS,
  reuse: FLAG,
  ignoreParams: TEXTS,
  timeToleranceSeconds: SECONDS,
  priority: number(0, 1000),
  invalidates: [(value) => [value].flat().every(isPattern), `${PATTERN}, or an array of them`],
  share: FLAG,
  segment: TEXT,
  properties: TEXTS,
};

const SYNC: Record<string, Check> = {
  url: ADDRESS,
  token: [(value) => typeof value === "string" || isFunction(value), "a string or a function"],
};

/** Leaving one of these out would allow what the owner meant to forbid. */
const RESTRAINTS = /^(user|mode|ignores|only|rules|match)$/;
/** What frameworks and consent managers put on script tags. */
const FOREIGN_ATTRIBUTE = /^(nscript|cfasync|test|turbo|cookie|consent|category|hid$|nHead|rh$|react|astro|v-)/;

const EVENTS = "decision hit miss write prefetch stored waste drop skip pause login expect screen stale".split(" ");

export const complain = (fault: string) => console.error(`Forefetch: ${fault}`);

const reported = new Set<string>();

export function complainOnce(fault: string) {
  if (!reported.has(fault)) complain(fault);
  reported.add(fault);
}

export function checkEvent(event: string, listener: unknown) {
  if (!EVENTS.includes(event))
    complain(`event "${event}" is unknown. Did you mean "${nearest(`${event}`, EVENTS)[0]}"?`);
  else if (!isFunction(listener)) complain("on() needs a function.");
}

/** Undefined, which stands for everything, in place of what is no pattern. */
export function checkPatterns<T>(patterns: T): T | undefined {
  if (patterns === undefined || RULE.invalidates[0](patterns)) return patterns;
  complain(`invalidate() takes ${RULE.invalidates[1]}. Everything was dropped.`);
  return undefined;
}

/** Returns the good fields, and whether any was faulty. */
function checkFields(given: Fields, checks: Record<string, Check>, where: string, report: Report, required: string) {
  const good: Fields = {};
  let faulty = false;
  let excused = false;
  for (const [name, value] of Object.entries(given)) {
    const check = Object.hasOwn(checks, name) ? checks[name] : undefined;
    if (check && value == null) continue;
    if (check?.[0](value)) {
      good[name] = value;
      continue;
    }
    const [meant, distance] = nearest(name, Object.keys(checks));
    const fault = check ? `must be ${check[1]}.` : `is unknown. Did you mean "${meant}"?`;
    report(`option "${where}${name}" ${fault}`, distance <= 2 && RESTRAINTS.test(meant));
    faulty = true;
    excused ||= meant === required;
  }
  if (!(required in good) && !excused) report(`option "${where}${required}" is required.`, RESTRAINTS.test(required));
  return { good, faulty };
}

type Report = (fault: string, restraint: boolean) => void;

function respelled(given: Fields, checks: Record<string, Check>): Fields {
  const respell = ([name, value]: [string, unknown]) => {
    const [meant, distance] = nearest(name, Object.keys(checks));
    return [distance <= 2 && !(meant in given) && checks[meant]?.[0](value) ? meant : name, value];
  };
  return Object.fromEntries(Object.entries(given).map(respell));
}

/** For advice, which must neither lose a misspelt option nor pass on the caution that it caused. Never in force. */
export function intendedOptions(given: Partial<Options>, attributes?: DOMStringMap) {
  const faults: string[] = [];
  checkOptions(given, attributes, (fault) => faults.push(fault));
  const meant = respelled(given, OPTIONS);
  if (OPTIONS.rules[0](meant.rules)) meant.rules = (meant.rules as Fields[]).map((rule) => respelled(rule, RULE));
  return { options: checkOptions(meant, attributes, () => {}), faults };
}

/** Undefined when there is no usable `app`. */
export function checkOptions(
  given: Partial<Options>,
  attributes: DOMStringMap = {},
  tell = complainOnce,
): Options | undefined {
  let cautious = false;
  const report: Report = (fault, restraint) => {
    cautious ||= restraint;
    tell(restraint ? `${fault} Until this is fixed, nothing is prefetched.` : fault);
  };

  const fields: Fields = { ...given };
  for (const [name, text] of Object.entries(attributes)) {
    if (fields[name] !== text) continue;
    if (FOREIGN_ATTRIBUTE.test(name)) delete fields[name];
    else fields[name] = OPTIONS[name as keyof Options]?.[2]?.(`${text}`) ?? text;
  }
  const { good } = checkFields(fields, OPTIONS, "", report, "app");
  good.rules = (good.rules as Fields[] | undefined)?.flatMap((given, index) => {
    const { good: rule, faulty } = checkFields(given, RULE, `rules[${index}].`, report, "match");
    // The faulty field may have been the one that forbade prefetching.
    return rule.match ? [faulty ? { ...rule, prefetch: false } : rule] : [];
  });
  if (good.sync) {
    const { good: sync } = checkFields(good.sync as Fields, SYNC, "sync.", report, "url");
    good.sync = sync.url ? sync : undefined;
  }
  if (cautious) good.mode = "observe";
  return good.app ? (good as unknown as Options) : undefined;
}
