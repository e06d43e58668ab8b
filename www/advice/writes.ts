// Advice for what counts as a write, and so empties the cache, though it does not behave like one.

import { isAboutAccess } from "./access.ts";
import { daysOf, inWords, nameOf } from "./describe.ts";
import { type Kind, type Route, total } from "./evidence.ts";
import { byPath, covers, type Group, generalise } from "./globs.ts";
import type { Proposal } from "./proposal.ts";
import type { Verdict } from "./verdict.ts";

type Cure = (name: string, glob: string) => Pick<Proposal, "code" | "message" | "change">;

const CURES: Record<Exclude<Kind, "write">, Cure> = {
  read: (name, match) => ({
    code: "post_looks_like_read",
    message: `${name} behaves like a read, but counts as a write and empties the cache each time. If it changes nothing on the server, say so: it will then be sent ahead.`,
    change: { option: "rules", match, fields: { readOnly: true } },
  }),
  quiet: (name, match) => ({
    code: "costly_write",
    message: `${name} empties the cache each time, and may be a read or telemetry. This rule stops that, and never sends it ahead. If it is a read, take prefetch: false out.`,
    change: { option: "rules", match, fields: { readOnly: true, prefetch: false } },
  }),
  background: (name, add) => ({
    code: "costly_write",
    message: `${name} behaves like telemetry or the saved state of a view, and empties the cache each time. If it changes nothing that your app reads, ignore it.`,
    change: { option: "ignores", add },
  }),
};

/** Even a route's own glob may cover another route, or another method. A route is then as doubtful as that one. */
export function withNeighbours(verdicts: Verdict[], untouchable: Route[]): Verdict[] {
  return verdicts.map((verdict) => {
    const { route, kind, doubt } = verdict;
    if (kind === "write") return verdict;
    const isCovered = (other: Route) => covers(route.path, other.path);
    // GraphQL's mutations go by POST to the path of its queries, and stay writes under any rule.
    const isBeyondRules = ({ method, mutations, calls }: Route) =>
      route.method === "GET" && method === "POST" && mutations === calls;
    const covered = verdicts.filter((other) => isCovered(other.route) && !isBeyondRules(other.route));
    const clash = covered.find((other) => other.kind !== kind)?.route ?? untouchable.find(isCovered);
    if (clash) return { route, kind: "write", doubt: `A pattern for it would also cover ${clash.label}.` };
    const shared = doubt ?? covered.find((other) => other.doubt)?.doubt;
    return shared ? { route, kind, doubt: shared } : verdict;
  });
}

/** `keptOut` are further routes that no wider pattern may cover. `readMs` is what a read usually takes. */
export function forWrites(verdicts: Verdict[], keptOut: Route[], readMs: number): Proposal[] {
  const routesWhere = (test: (verdict: Verdict) => unknown) => verdicts.filter(test).map(({ route }) => route);
  const isProven = ({ kind, doubt }: Verdict) => kind === "read" && !doubt;
  // One about access has a rule of its own, which can go before those that leave such routes out.
  const mayShare = (verdict: Verdict) => isProven(verdict) && !isAboutAccess(verdict.route);
  const groups = [
    ...generalise(routesWhere(mayShare), [...keptOut, ...routesWhere((verdict) => !isProven(verdict))]),
    ...byPath(routesWhere((verdict) => !mayShare(verdict) && verdict.kind !== "write")),
  ];
  return groups.flatMap(({ glob, routes }: Group) => {
    const { kind = "write", doubt } = verdicts.find(({ route }) => route === routes[0]) ?? {};
    if (kind === "write") return [];
    // Each write costs at least the read that follows it.
    const lostMs = Math.max(total(routes, "voided"), total(routes, "calls")) * readMs;
    return {
      ...CURES[kind](nameOf(routes, glob), glob),
      about: routes,
      evidence: inWords(routes),
      count: total(routes, "calls"),
      savedMs: (kind === "read" ? Math.max(lostMs, total(routes, "waitedMs")) : lostMs) / daysOf(routes),
      ...(doubt && { doubt }),
    };
  });
}
