// Goes through the evidence once, and finds every cause, those behind other causes too.

import type { Options } from "../tracker/public.ts";
import { complete, type Evidence, type Finding, type Route, total } from "./evidence.ts";
import { forFault } from "./faults.ts";
import { covers } from "./globs.ts";
import { beyondJson, ruleFor, ruleInForce } from "./merge.ts";
import { forOnly } from "./only.ts";
import { Walk } from "./pages.ts";
import type { Change, Proposal, RuleFields } from "./proposal.ts";
import { forCredentials, forCrowds, forReads } from "./reads.ts";
import { literal } from "./source-text.ts";
import { type Verdict, verdictOf } from "./verdict.ts";
import { forWrites, withNeighbours } from "./writes.ts";

export interface Review {
  /** Largest saving first. */
  proposals: Proposal[];
  /** POSTs that may be reads, but that only the owner can clear. */
  unproven: Proposal[];
  /** The option `only`, unless the owner has set it. It cures no fault, so it is no part of `stats()`. */
  closedList: Proposal | undefined;
  /** What stays a write, and why. */
  writes: Verdict[];
}

export function review({ routes: records, findings, views = [], options: given }: Evidence): Review {
  const options: Partial<Options> = given ?? {};
  const all = records.map(complete);
  const walk = new Walk(views, options);
  const routes = all
    .filter(({ path }) => path && !options.ignores?.some((pattern) => covers(pattern, path)))
    .map((route) => walk.withoutNames(route));
  const ruleOf = ({ path }: Route): RuleFields => ruleInForce(options, path) ?? {};
  const isWrite = (route: Route) =>
    route.treatedAs === "write" && !(route.method === "POST" && ruleOf(route).readOnly && !route.mutations);
  const isSettled = (route: Route) => {
    const { readOnly, prefetch, invalidates } = ruleOf(route);
    return readOnly === false || prefetch === false || !!invalidates;
  };

  const declaredWrites = routes.filter((route) => isWrite(route) && isSettled(route));
  const verdicts = withNeighbours(
    routes.filter((route) => isWrite(route) && !isSettled(route)).map(verdictOf),
    declaredWrites,
  );
  const isRead = (route: Route) =>
    !isWrite(route) || verdicts.some((verdict) => verdict.route === route && verdict.kind === "read" && !verdict.doubt);
  const isServable = (route: Route) =>
    !route.hazard &&
    !isSettled(route) &&
    route.failed < route.calls &&
    (!route.forbidden || route.forbidden === "poll");
  const reads = routes.filter((route) => isRead(route) && isServable(route));
  const underOwnRule = routes.filter(({ path }) => ruleInForce(options, path));

  const readMs = total(reads, "waitedMs") / Math.max(1, total(reads, "calls"));
  const ofWrites = forWrites(verdicts, underOwnRule, readMs);
  const ofDocuments = walk.advise(routes);
  const pages = ofDocuments.flatMap(({ change, doubt }) => (change?.option === "pages" && !doubt ? change.add : []));
  const ofRoutes = [
    ...ofDocuments,
    ...ofWrites.filter(({ doubt }) => !doubt),
    ...forReads(reads, [...underOwnRule, ...routes.filter((route) => !isRead(route))], ruleOf),
    ...(options.concurrency ? [] : forCrowds(reads)),
    ...(options.headers ? [] : forCredentials(reads)),
  ];
  const ofPage = [...findings, ...cookieFindings(all, options)].map(forFault);
  const names = [...ofRoutes, ...ofPage].some(({ change }) => change) ? beyondJson(options) : [];
  if (names.length > 0) ofPage.push(forFault({ code: "not_json", detail: names.join(" and ") }));
  return {
    proposals: [...ofRoutes, ...ofPage].sort((a, b) => b.savedMs - a.savedMs || b.count - a.count),
    unproven: ofWrites.filter(({ doubt }) => doubt),
    closedList: options.only ? undefined : forOnly(reads, routes, [...(options.pages ?? []), ...pages]),
    writes: verdicts.filter(({ kind }) => kind === "write"),
  };
}

function cookieFindings(routes: Route[], { ignoreCookies }: Partial<Options>): Finding[] {
  const names = new Set(routes.flatMap((route) => route.changedCookies));
  return [...names]
    .filter((name) => !ignoreCookies?.includes(name))
    .map((detail) => ({ code: "cookie_changed", detail }));
}

export const changesOf = (proposals: Proposal[]): Change[] => proposals.flatMap(({ change }) => change ?? []);

/** What to paste for one proposal. A rule holds the other `changes` for its path too. */
export function pasteFor({ change, text }: Proposal, changes: Change[], options: Partial<Options>): string | undefined {
  if (!change) return text;
  if (change.option === "rules") return literal(ruleFor(change.match, [...changes, change], options));
  if ("value" in change) return `${change.option}: ${literal(change.value)}`;
  return `${change.option}: [${change.option === "origins" ? "location.origin, " : ""}${literal(change.add)}]`;
}
