import type { Pattern, Rule } from "../tracker/public.ts";
import { measured, nameOf } from "./describe.ts";
import type { Route } from "./evidence.ts";
import type { Group } from "./globs.ts";

/** A lifetime that is given as undefined keeps out that of a wider rule. */
export type RuleFields = Omit<Rule, "match" | "maxAgeSeconds"> & { maxAgeSeconds?: number | undefined };

/** A change of the options. */
export type Change =
  | { option: "rules"; match: string; fields: RuleFields }
  | { option: "ignores" | "pages" | "origins" | "ignoreCookies" | "ignoreHeaders"; add: string }
  | { option: "only"; value: Pattern[] }
  | { option: "concurrency"; value: number };

/** A cause and its cure. */
export interface Proposal {
  code: string;
  message: string;
  /** What was seen, in words. */
  evidence?: string;
  about?: Route[];
  count: number;
  /** The most waiting that the cure would save in a day. */
  savedMs: number;
  change?: Change;
  /** Further changes, which are taken or left with that one. */
  also?: Change[];
  /** Something to paste that is no JSON option. */
  text?: string;
  /** What the owner must know before taking the change. `suggest()` then leaves it out. */
  doubt?: string;
}

/** `sentence` goes on from the name of the routes. */
export function forRule(code: string, { glob, routes }: Group, sentence: string, fields: RuleFields): Proposal {
  const message = `${nameOf(routes, glob)} ${sentence}`;
  return { code, message, ...measured(routes), change: { option: "rules", match: glob, fields } };
}
