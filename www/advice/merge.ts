// Merges changes into the owner's options.

import type { Options, Pattern, Rule } from "../tracker/public.ts";
import { shareable } from "../tracker/shared/shareable.ts";
import type { Route } from "./evidence.ts";
import { covers } from "./globs.ts";
import type { Change, RuleFields } from "./proposal.ts";

const unique = <Item>(items: Item[]) => [...new Set(items)];
const isText = (pattern: unknown): pattern is string => typeof pattern === "string";

/** In `origins`. The page's address would be wrong elsewhere, as when the walk is made behind a proxy. */
export const OWN_ORIGIN = "/";

export function spellOrigin(given: string): string {
  const { origin } = new URL(given, location.href);
  return origin === location.origin ? OWN_ORIGIN : origin;
}

export const ruleInForce = (options: Partial<Options>, path: string) =>
  options.rules?.find(({ match }) => covers(match, path));

const isException = (fields: RuleFields) => "maxAgeSeconds" in fields && !fields.maxAgeSeconds;

/** Such a rule is for one request, and outranks what is said of its path. */
const hasQuery = (match: Pattern) => isText(match) && match.includes("?");

/** Only the first matching rule applies, so this one carries the owner's, and every change that covers its path. */
export function ruleFor(match: string, changes: Change[], options: Partial<Options>): Rule {
  const covering = changes.flatMap((change) =>
    change.option === "rules" && covers(change.match, match) ? change.fields : [],
  );
  const parts: RuleFields[] = [ruleInForce(options, match) ?? {}, ...covering];
  const ignoreParams = unique(parts.flatMap((fields) => fields.ignoreParams ?? []));
  // An exception to a lifetime holds whichever came first.
  const exception = hasQuery(match)
    ? covering.find(({ maxAgeSeconds }) => maxAgeSeconds)
    : (covering.find(({ maxAgeSeconds }) => maxAgeSeconds === 0) ?? covering.find(isException));
  return Object.assign({ match }, ...parts, exception, { match }, ignoreParams.length > 0 && { ignoreParams });
}

export function mergeRules(changes: Change[], options: Partial<Options>): Rule[] {
  const globs = unique(changes.flatMap((change) => (change.option === "rules" ? change.match : [])));
  const breadth = (glob: string) =>
    globs.filter((other) => covers(glob, other) && (glob.includes("**") || !other.includes("**"))).length;
  // What is left out goes first, since a rule that is no wider may still overlap it.
  const rank = ({ match, maxAgeSeconds }: Rule) => (hasQuery(match) ? 2 : Number(maxAgeSeconds === 0));
  const advised = globs
    .sort((a, b) => breadth(a) - breadth(b))
    .map((glob) => ruleFor(glob, changes, options))
    .sort((a, b) => rank(b) - rank(a));
  // A rule that a wider one now repeats is not needed.
  const fieldsOf = (rule: Rule) => JSON.stringify(Object.entries({ ...rule, match: "" }).sort());
  const needed = advised.filter((rule, index) => {
    const wider = advised.slice(index + 1).find(({ match }) => covers(match, `${rule.match}`));
    return !wider || ruleInForce(options, `${rule.match}`) || fieldsOf(wider) !== fieldsOf(rule);
  });
  // Each goes just before the rule that it builds on, so that it hides no other of the owner's.
  const before = (own?: Rule) => needed.filter(({ match }) => ruleInForce(options, `${match}`) === own);
  const own = (options.rules ?? []).flatMap((rule) => [
    ...before(rule),
    ...(globs.includes(rule.match as string) ? [] : [rule]),
  ]);
  return [...own, ...before(undefined)];
}

export function merge(options: Options, changes: Change[]): Options {
  const merged = { ...shareable(options) };
  // A whole map has a file of its own.
  if (typeof merged.map === "object") delete merged.map;
  for (const change of changes) {
    if (change.option === "concurrency") merged.concurrency = change.value;
    else if (change.option === "only") merged.only ??= change.value;
    else if (change.option !== "rules") {
      const before = merged[change.option] ?? (change.option === "origins" ? [OWN_ORIGIN] : []);
      Object.assign(merged, { [change.option]: unique([...before, change.add]) });
    }
  }
  if (merged.origins) merged.origins = unique(merged.origins.map(spellOrigin));
  const rules = mergeRules(changes, options);
  return rules.length > 0 ? { ...merged, rules } : merged;
}

/** The names of the options whose patterns JSON cannot hold. */
export function beyondJson({ ignores = [], only = [], pages = [], rules = [] }: Partial<Options>): string[] {
  const patterns = {
    ignores,
    only,
    pages,
    rules: rules.flatMap(({ match, invalidates = [] }) => [match, invalidates].flat()),
  };
  return Object.entries(patterns).flatMap(([name, list]) => (list.every(isText) ? [] : name));
}

/** Globs for a pattern that permits. A star may match more than a RegExp does, and a function may look at anything. */
function noWiderThan(pattern: Pattern, paths: string[]): string[] {
  if (isText(pattern)) return [pattern];
  if (typeof pattern === "function") return [];
  return paths.filter(
    (path) => path && !path.includes("*") && new URL(path, location.origin).pathname.search(pattern) >= 0,
  );
}

/** Leaving a RegExp out would lift what it forbids, so it becomes the globs of the routes that it is seen to match. */
export function asJson(options: Options, routes: Route[]): Options {
  const paths = unique(routes.map(({ path }) => path));
  const globs = (pattern: Pattern) => (isText(pattern) ? [pattern] : paths.filter((path) => covers(pattern, path)));
  const plain = ({ match, invalidates, ...fields }: Rule) => {
    // A write that narrows nothing drops everything, which is safe.
    const narrowing = invalidates && [invalidates].flat().every(isText) && { invalidates };
    return globs(match).map((glob) => ({ match: glob, ...fields, ...narrowing }));
  };
  const { ignores, only, pages, rules } = options;
  const lists = {
    ignores: ignores?.flatMap(globs),
    only: only?.flatMap((pattern) => noWiderThan(pattern, paths)),
    pages: pages?.filter(isText),
    rules: rules?.flatMap(plain),
  };
  return JSON.parse(JSON.stringify({ ...options, ...lists }));
}
