import type { Pattern, Rule } from "../tracker/public.ts";

export type RuleFields = Omit<Rule, "match">;

/** A change of the options. */
export type Change =
  | { option: "rules"; match: string; fields: RuleFields }
  | { option: "ignores" | "pages" | "origins" | "ignoreCookies"; add: string }
  | { option: "only"; value: Pattern[] }
  | { option: "concurrency"; value: number };

/** A cause and its cure. */
export interface Proposal {
  code: string;
  message: string;
  /** What was seen, in words. */
  evidence?: string;
  count: number;
  /** The most waiting that the cure would save in a day. */
  savedMs: number;
  change?: Change;
  /** Something to paste that is no JSON option. */
  text?: string;
  /** What the owner must know before taking the change. `suggest()` then leaves it out. */
  doubt?: string;
}
