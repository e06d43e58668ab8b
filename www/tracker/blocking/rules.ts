// Which of the owner's settings a URL falls under.

import { attempt } from "../shared/attempt.ts";
import type { OutgoingCall, UrlRules } from "../shared/contract.ts";
import { LEFT_ALONE, NO_RULE, UNDECIDED } from "../shared/rule-codes.ts";
import { matches } from "./pattern.ts";
import { isRunning, optionsInForce } from "./settings.ts";

/** Before `init()` the origins are not known, so any of them might be tracked. */
export function tracks(url: URL): boolean {
  const { origins } = optionsInForce();
  if (!/^https?:/.test(url.protocol)) return false;
  return origins
    ? origins.some((one) => (one === "/" ? origin : new URL(one).origin) === url.origin)
    : !isRunning() || url.origin === origin;
}

export function ruleFor(href: string, anyOrigin?: boolean): number {
  const { ignores, rules } = optionsInForce();
  return (
    attempt(() => {
      const url = new URL(href);
      if (!(anyOrigin || tracks(url)) || matches(ignores ?? [], url)) return LEFT_ALONE;
      return rules?.findIndex((rule) => matches(rule.match, url)) ?? NO_RULE;
    }) ?? UNDECIDED
  );
}

export function leavesOut(href: string): boolean {
  const { only } = optionsInForce();
  return !!only && !attempt(() => matches(only, new URL(href)));
}

/** As GraphQL clients write it. A saved search also has a `query`, beside other members. */
const GRAPHQL_QUERY = /^(?=\{"(query|operationName|variables)").*"query":"(\s|\\n)*(query\b[^"]*)?\{/;

/**
 * Whether other tabs must hear of a call at once, while the engine cannot be asked. What is not a write here is no read
 * yet: it waits for the engine's verdict, and meanwhile voids the opening list.
 */
export function mayWrite({ method, url, body = "" }: OutgoingCall, rule = ruleFor(url)): boolean {
  const { prefetch, readOnly } = optionsInForce().rules?.[rule] ?? {};
  if (rule === LEFT_ALONE || /^(HEAD|OPTIONS|PROPFIND|REPORT|SEARCH)$/.test(method)) return false;
  if (/^(GET|QUERY)$/.test(method)) return prefetch === false && readOnly !== true;
  // A GraphQL query, in a body that has no room for a mutation.
  const queries = GRAPHQL_QUERY.test(body) && !/mutation|\\u/.test(body);
  return method !== "POST" || !(readOnly === true || queries);
}

export const rules: UrlRules = { ruleFor, leavesOut, matches, tracks };
