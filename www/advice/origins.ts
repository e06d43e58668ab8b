// Advice for an origin that is not tracked. The engine only counts its calls, which is enough to advise on them too.

import type { Options } from "../tracker/public.ts";
import { isAboutAccess } from "./access.ts";
import { daysOf, inWords } from "./describe.ts";
import { type Finding, originOf, type Route, total } from "./evidence.ts";
import { byPath } from "./globs.ts";
import { OWN_ORIGIN, spellOrigin } from "./merge.ts";
import type { Proposal } from "./proposal.ts";

export interface Untracked {
  routes: Route[];
  proposal: Proposal;
}

/** A guess that errs towards "no" under suffixes such as co.uk, without the list of them. */
function isSameSite(origin: string): boolean {
  const [theirs, ours] = [new URL(origin, location.href).hostname, location.hostname];
  const parent = ours.slice(ours.indexOf(".") + 1);
  const isOwnParent = /^[^.]{4,}(\.[^.]+)+$/.test(parent) && !/\d$/.test(parent);
  return theirs === ours || theirs.endsWith(`.${ours}`) || (isOwnParent && `.${theirs}`.endsWith(`.${parent}`));
}

const isTelemetry = (route: Route) =>
  route.treatedAs === "write"
    ? route.verdict?.kind === "background" || route.verdict?.kind === "quiet"
    : route.empty204 + route.bareReplies >= route.calls;

/** Screens read several things from it with the user's token. A vendor's script sends a key of its own. */
function isUsersApi(routes: Route[]): boolean {
  const isSignedRead = (route: Route) =>
    route.missingCredentials.includes("authorization") && route.listReplies + route.dataReplies > 0;
  return byPath(routes.filter((route) => isSignedRead(route) && !isAboutAccess(route))).length > 1;
}

function doubtOf(origin: string, routes: Route[]): string | undefined {
  if (routes.length > 0 && routes.every(isTelemetry)) return "It seems to take only telemetry.";
  return isSameSite(origin) || isUsersApi(routes) ? undefined : "It is another site, and may not be yours.";
}

/** `findings` are this page's. They also name origins whose calls the engine has not heard of. */
export function untrackedOrigins(all: Route[], findings: Finding[], options: Partial<Options>): Untracked[] {
  const tracked = options.origins?.map(spellOrigin) ?? [OWN_ORIGIN];
  const spelled = (route: Route) => originOf(route) || OWN_ORIGIN;
  const found = new Map(findings.map(({ detail = "", count = 1 }) => [spellOrigin(detail), count]));
  const origins = [...new Set([...all.map(spelled), ...found.keys()])].filter((one) => !tracked.includes(one));
  return origins.map((origin) => {
    const routes = all.filter((route) => spelled(route) === origin);
    const doubt = doubtOf(origin, routes);
    const name = origin === OWN_ORIGIN ? "the page's own origin" : origin;
    const proposal: Proposal = {
      code: "untracked_origin",
      message: `Requests to ${name} are not tracked. If that is your API, add it to origins. If it is analytics, add it to ignores.`,
      ...(routes.length > 0 && { evidence: inWords(routes) }),
      count: total(routes, "calls") || (found.get(origin) ?? 1),
      savedMs: doubt ? 0 : total(routes, "waitedMs") / daysOf(routes),
      change: { option: "origins", add: origin },
      ...(doubt && { doubt }),
    };
    return { routes, proposal };
  });
}
