// Advice for reads that the server forbids keeping: one rule where a whole API does so, or else one for each route.

import type { Options } from "../tracker/public.ts";
import { accessGlobs, harmlessSelections, isAboutAccess } from "./access.ts";
import { rootOf } from "./api-parts.ts";
import type { Route } from "./evidence.ts";
import { byPath, covers, type Group, groupBy } from "./globs.ts";
import { ruleInForce } from "./merge.ts";
import { type Change, forRule, type Proposal, type RuleFields } from "./proposal.ts";

const LIFETIME = { maxAgeSeconds: 30 };
const NEVER_AHEAD = { maxAgeSeconds: 0 };
/** Fewer paths, or a smaller share of them, show no habit of the API's. */
const FEWEST_PATHS = 3;
const LEAST_SHARE = 0.75;

const CAUSES = {
  no_store: "is not prefetched because the server sends no-store.",
  no_cache: "cannot be answered early because the server sends no-cache or max-age=0.",
};

const refuses = ({ caching }: Route) => caching !== "allowed";
const codeOf = ({ caching }: Route) => (caching === "no_store" ? "no_store" : "no_cache");
const countPaths = (routes: Route[]) => byPath(routes).length;

function forGroup(group: Group, more = ""): Proposal {
  const isNoStore = group.routes.filter((route) => codeOf(route) === "no_store").length * 2 >= group.routes.length;
  const code = isNoStore ? "no_store" : "no_cache";
  const cure = `If a slightly old answer will do, give it a lifetime.${isNoStore ? " The body stays in memory." : ""}`;
  return forRule(code, group, `${CAUSES[code]} ${cure}${more}`, LIFETIME);
}

/** The rules that go before the API's own, since the first that matches applies. */
function exceptions(root: string, below: Route[], own: Route[], options: Partial<Options>): Change[] {
  const base = ruleInForce(options, `${root}/**`);
  const hasCapitals = below.some((route) => /[A-Z]/.test(route.path));
  const unseen = accessGlobs(root, hasCapitals);
  // The engine itself never sends what is named like a sign-in or a change.
  const seen = below.filter((route) => isAboutAccess(route) && !route.hazard).map(({ path }) => path);
  const globs = [...seen.filter((path) => !unseen.some((glob) => covers(glob, path))), ...unseen];
  const rules = (matches: string[], fields: RuleFields) =>
    matches
      .filter((match) => ruleInForce(options, match) === base)
      .map((match): Change => ({ option: "rules", match, fields }));
  const keptAsTheyAre = byPath(own).map(({ glob }) => glob);
  return [...rules(globs, NEVER_AHEAD), ...rules(keptAsTheyAre, { maxAgeSeconds: undefined })];
}

function forApi(root: string, reads: Route[], all: Route[], options: Partial<Options>): Proposal | undefined {
  const glob = `${root}/**`;
  const base = ruleInForce(options, glob);
  const below = all.filter(({ path }) => covers(glob, path));
  const isCovered = (route: Route) => below.includes(route) && ruleInForce(options, route.path) === base;
  const covered = reads.filter((route) => isCovered(route) && !isAboutAccess(route));
  const routes = covered.filter(refuses);
  const others = covered.filter(({ path }) => !routes.some((route) => route.path === path));
  const isHabit = countPaths(routes) >= Math.max(FEWEST_PATHS, LEAST_SHARE * countPaths(covered));
  if (!isHabit || below.some(({ byRouter }) => byRouter)) return undefined;
  const more =
    " This covers the screens that you have not opened too. The rules before it leave out permissions, sessions and" +
    " flags by their names: add any others that must always be fresh.";
  return { ...forGroup({ glob, routes }, more), also: exceptions(root, below, others, options) };
}

/** Many apps read the user's name or picture for every screen, from the route that also has their rights. */
function forSelections(route: Route): Proposal[] {
  const sentence =
    "is about the user, but this query asks for nothing that is named like a right. If a slightly old answer will do, " +
    "give it a lifetime. Other queries of the route stay fresh.";
  return harmlessSelections(route).map((query) =>
    forRule(codeOf(route), { glob: `${route.path}?${query}`, routes: [route] }, sentence, LIFETIME),
  );
}

/** `reads` are those that could be served, among `all` routes. */
export function forLifetimes(reads: Route[], all: Route[], options: Partial<Options>): Proposal[] {
  const open = reads.filter(({ path }) => ruleInForce(options, path)?.maxAgeSeconds === undefined);
  const roots = [...new Set(open.filter(refuses).map(rootOf))].sort((a, b) => b.length - a.length);
  const proposals = open.filter(refuses).flatMap(forSelections);
  let left = open;
  for (const root of roots) {
    const proposal = forApi(root, left, all, options);
    if (!proposal) continue;
    proposals.push(proposal);
    const base = ruleInForce(options, `${root}/**`);
    left = left.filter(({ path }) => !covers(`${root}/**`, path) || ruleInForce(options, path) !== base);
  }
  const doubt = "It seems to say who the user is or what they may do, which should not be out of date.";
  const each = groupBy(left.filter(refuses), codeOf).flatMap(byPath);
  return [...proposals, ...each.map((one) => ({ ...forGroup(one), ...(one.routes.some(isAboutAccess) && { doubt }) }))];
}
