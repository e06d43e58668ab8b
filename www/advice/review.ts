// Goes through the evidence once, and finds every cause, those behind other causes too.

import type { Options } from "../tracker/public.ts";
import { complete, type Evidence, type Finding, type Route, total } from "./evidence.ts";
import { forFault } from "./faults.ts";
import { covers, groupBy } from "./globs.ts";
import { forLifetimes } from "./lifetimes.ts";
import { forLowGain } from "./low-gain.ts";
import { beyondJson, mergeRules, OWN_ORIGIN, ruleFor, ruleInForce } from "./merge.ts";
import { withoutPlaceNames } from "./names.ts";
import { forNarrowing, withViewsCure } from "./narrowing.ts";
import { forOnly } from "./only.ts";
import { untrackedOrigins } from "./origins.ts";
import { Walk } from "./pages.ts";
import type { Change, Proposal, RuleFields } from "./proposal.ts";
import { forHashedPosts, forHeaders, forRouter } from "./protocols.ts";
import { forCredentials, forCrowds, forReads } from "./reads.ts";
import { literal } from "./source-text.ts";
import { type Verdict, verdictOf } from "./verdict.ts";
import { forWrites, withNeighbours } from "./writes.ts";

export interface Review {
  /** Largest saving first. */
  proposals: Proposal[];
  /** Writes that may be reads, or may change little, but that only the owner can clear. */
  unproven: Proposal[];
  /** The option `only`, unless the owner has set it. It cures no fault, so it is no part of `stats()`. */
  closedList: Proposal | undefined;
  /** What stays a write, and why. */
  writes: Verdict[];
}

/** The advice for the routes of the origins that are tracked, or would be. */
function reviewRoutes(routes: Route[], options: Partial<Options>) {
  const ruleOf = ({ path }: Route): RuleFields => ruleInForce(options, path) ?? {};
  const isWrite = (route: Route) =>
    route.treatedAs === "write" &&
    !(["GET", "POST"].includes(route.method) && ruleOf(route).readOnly && !route.mutations);
  const isSettled = (route: Route) => {
    const { readOnly, prefetch, invalidates } = ruleOf(route);
    return readOnly === false || prefetch === false || (!!invalidates && isWrite(route));
  };

  // No pattern may take in what the owner calls a write, nor a sign-in or a token's renewal.
  const untouchable = routes.filter((route) =>
    isWrite(route) ? isSettled(route) : route.hazard && route.method !== "GET",
  );
  const verdicts = withNeighbours(
    routes.filter((route) => isWrite(route) && !isSettled(route)).map(verdictOf),
    untouchable,
  );
  const isRead = (route: Route) =>
    !isWrite(route) || verdicts.some((verdict) => verdict.route === route && verdict.kind === "read" && !verdict.doubt);
  const isServable = (route: Route) =>
    !route.hazard &&
    !route.byRouter &&
    !isSettled(route) &&
    route.failed < route.calls &&
    (!route.forbidden || route.forbidden === "poll");
  const reads = routes.filter((route) => isRead(route) && isServable(route));
  const underOwnRule = routes.filter(({ path }) => ruleInForce(options, path));

  const readMs = total(reads, "waitedMs") / Math.max(1, total(reads, "calls"));
  const ofWrites = forWrites(verdicts, underOwnRule, readMs).map((proposal) => withViewsCure(proposal, routes));
  ofWrites.push(...forNarrowing(verdicts, routes.filter(isRead), reads, readMs));
  const proposals = [
    ...ofWrites.filter(({ doubt }) => !doubt),
    ...forLifetimes(reads, routes, options),
    ...forReads(reads, [...underOwnRule, ...routes.filter((route) => !isRead(route))], ruleOf),
    ...forHeaders(reads, options.ignoreHeaders ?? []),
    ...forHashedPosts(routes),
    ...(options.concurrency ? [] : forCrowds(reads)),
    ...(options.headers ? [] : forCredentials(reads)),
  ];
  const writes = verdicts.filter(({ kind }) => kind === "write");
  return { proposals, unproven: ofWrites.filter(({ doubt }) => doubt), writes, reads };
}

export function review({ routes: records, findings, views = [], options: given, hasExpectListener }: Evidence): Review {
  const options: Partial<Options> = given ?? {};
  const all = records.map(complete);
  const walk = new Walk(views, options);
  const seen = all
    .filter(({ path }) => path && !options.ignores?.some((pattern) => covers(pattern, path)))
    .map((route) => withoutPlaceNames(walk.withoutNames(route), options));

  // The rules for an origin that may be somebody else's come only with its tick.
  const isOfOrigin = ({ code }: Finding) => code === "untracked_origin";
  const untracked = untrackedOrigins(seen, findings.filter(isOfOrigin), options);
  const ofOrigins = untracked.map(({ proposal, routes }) =>
    proposal.doubt ? { ...proposal, also: sureChanges(reviewRoutes(routes, options).proposals) } : proposal,
  );
  const routes = seen.filter((route) => !untracked.some((one) => one.proposal.doubt && one.routes.includes(route)));
  const { proposals, unproven, writes, reads } = reviewRoutes(routes, options);

  const ofDocuments = walk.advise(routes);
  const pages = sureChanges(ofDocuments).flatMap((change) => (change.option === "pages" ? change.add : []));
  const ofPage = [...findings.filter((one) => !isOfOrigin(one)), ...cookieFindings(all, options)].map(forFault);
  const found = [
    ...ofOrigins,
    ...ofDocuments,
    ...proposals.map((proposal) => walk.withDoubt(proposal)),
    ...(hasExpectListener ? [] : forRouter(routes)),
    ...ofPage,
  ];
  found.push(...forLowGain(routes, found));
  const names = found.some(({ change }) => change) ? beyondJson(options) : [];
  if (names.length > 0) found.push(forFault({ code: "not_json", detail: names.join(" and ") }));
  return {
    proposals: found.sort((a, b) => b.savedMs - a.savedMs || b.count - a.count),
    unproven,
    closedList: options.only ? undefined : forOnly(reads, routes, [...(options.pages ?? []), ...pages]),
    writes,
  };
}

function cookieFindings(routes: Route[], { ignoreCookies }: Partial<Options>): Finding[] {
  const names = new Set(routes.flatMap((route) => route.changedCookies));
  return [...names]
    .filter((name) => !ignoreCookies?.includes(name))
    .map((detail) => ({ code: "cookie_changed", detail }));
}

export const changesOf = (proposals: Proposal[]): Change[] =>
  proposals.flatMap(({ change, also = [] }) => (change ? [...also, change] : []));

export const sureChanges = (proposals: Proposal[]) => changesOf(proposals.filter(({ doubt }) => !doubt));

/** What to paste for one proposal. A rule holds the other `changes` for its path too. */
export function pasteFor(proposal: Proposal, changes: Change[], options: Partial<Options>): string | undefined {
  const { change, text } = proposal;
  if (!change) return text;
  if (change.option === "rules") {
    const own = changesOf([proposal]);
    const matches = mergeRules(own, {}).map(({ match }) => `${match}`);
    return matches.map((match) => literal(ruleFor(match, [...changes, ...own], options))).join(",\n");
  }
  if ("value" in change) return `${change.option}: ${literal(change.value)}`;
  const added = changesOf([proposal]).flatMap((one) => (one.option === change.option && "add" in one ? one.add : []));
  return `${change.option}: ${literal([...new Set([...(change.option === "origins" ? [OWN_ORIGIN] : []), ...added])])}`;
}

/** For several of one kind. Those that add to the same list become one line. */
export function pasteForAll(proposals: Proposal[], changes: Change[], options: Partial<Options>): string {
  const pastes = groupBy(proposals, ({ change, text }) => change?.option ?? `${text}`).map(([first, ...rest]) => {
    return first && pasteFor({ ...first, also: [...(first.also ?? []), ...changesOf(rest)] }, changes, options);
  });
  return pastes.filter(Boolean).join(",\n");
}
