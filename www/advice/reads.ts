// Advice for reads that cannot be served ahead, those included that are reads only once other advice is taken.

import { daysOf, measured } from "./describe.ts";
import { type Route, total } from "./evidence.ts";
import { byPath, generalise } from "./globs.ts";
import { forRule, type Proposal, type RuleFields } from "./proposal.ts";
import { freshHeaders } from "./protocols.ts";

/** The default lifetime of an answer: a window that is this far behind is no staler than any other hit. */
const TOLERANCE = { timeToleranceSeconds: 60 };
const CROWDED_CALLS = 4;
const CROWDED_SHARE = 0.08;
/** What the opening list sends at once by default, which a lower setting would cut. */
const LANES = 16;

const quote = JSON.stringify;
const unique = (names: string[]) => [...new Set(names)];

/** `ruleOf` gives the owner's rule for a route. No wider pattern may cover one of `keptOut`. */
export function forReads(reads: Route[], keptOut: Route[], ruleOf: (route: Route) => RuleFields): Proposal[] {
  const busters = (route: Route) => route.volatileParams.filter((name) => !ruleOf(route).ignoreParams?.includes(name));
  const isTimed = (route: Route) =>
    route.timeValues > 0 &&
    ruleOf(route).timeToleranceSeconds === undefined &&
    (route.volatileParams.length === 0 || busters(route).length > 0);

  return [
    // A time may be the end of a window, so it is never ignored: another day's window would get today's answer.
    ...generalise(reads.filter(isTimed), keptOut).map((group) => {
      const names = unique(group.routes.flatMap(busters));
      const holder = names.length ? names.map((name) => quote(name)).join(" and ") : "it";
      const sentence = `never repeats because ${holder} holds the present time. If an answer from up to a minute earlier will do, allow for that.`;
      return forRule(names.length ? "volatile_param" : "present_time", group, sentence, TOLERANCE);
    }),
    ...byPath(reads.filter((route) => !route.timeValues && busters(route).length)).map((group) => {
      const ignoreParams = unique(group.routes.flatMap(busters));
      const sentence = `never repeats because ${ignoreParams.map((name) => quote(name)).join(" and ")} changes on every call. If the answer does not depend on it, ignore it.`;
      return forRule("volatile_param", group, sentence, { ignoreParams });
    }),
  ];
}

/** One for each header that is missing when the page loads. No function could supply one that is new on each call. */
export function forCredentials(reads: Route[]): Proposal[] {
  const waiting = reads.filter(({ hits }) => !hits);
  const fresh = freshHeaders(reads);
  const names = unique(waiting.flatMap((route) => route.missingCredentials)).filter((name) => !fresh.includes(name));
  return names.map((name) => {
    const routes = waiting.filter((route) => route.missingCredentials.includes(name));
    return {
      code: "missing_credentials",
      message: `${routes[0]?.label} needs the ${name} header, which is never stored, so prefetching waits for the app's first request. Supply the value that the app sends. That takes a function, which suggest() cannot hold.`,
      ...measured(routes),
      text: `headers: async () => ({ ${quote(name)}: ${/^authorization$/i.test(name) ? '"Bearer " + ' : ""}await getToken() })`,
    };
  });
}

/** A screen that asks for a dozen things at once is over before a few lanes have fetched them. */
export function forCrowds(reads: Route[]): Proposal[] {
  const [count, calls] = [total(reads, "inCrowd"), total(reads, "calls")];
  if (count < Math.max(CROWDED_CALLS, CROWDED_SHARE * calls)) return [];
  return [
    {
      code: "many_at_once",
      message:
        "The app makes more reads at once than Forefetch sends by default, so prefetches come too late. If the server can take it, allow more. Over HTTP/1.1, a call that was not foreseen may then wait for a connection.",
      evidence: `${count} of ${calls} reads began while eight or more were open.`,
      count,
      savedMs: (count * total(reads, "waitedMs")) / calls / daysOf(reads),
      change: { option: "concurrency", value: LANES },
    },
  ];
}
