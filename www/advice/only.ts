// Offers the option `only`: a closed list of the reads that the walk has seen.

import type { Pattern } from "../tracker/public.ts";
import { type Route, total } from "./evidence.ts";
import { covers } from "./globs.ts";
import type { Proposal } from "./proposal.ts";

/** One call that acted is enough, since a route's calls may differ by a value alone. */
const mayAct = (route: Route) =>
  route.method === "GET" &&
  (route.writes > 0 || !!route.hazard || (route.click === route.calls && route.acknowledged + route.empty204 > 0));

/** A glob whose stars match only what has a digit in it, as most ids do and names such as `cancel` do not. */
function withIdsOnly(glob: string): RegExp {
  const parts = glob.split("*").map((part) => part.replace(/[.+?^${}()|[\]\\]/g, "\\$&"));
  return new RegExp(`^${parts.join("(?=[^/?]*\\d)[^/?]+")}(\\?|$)`);
}

/** `routes` are all that were seen, `reads` those that may be sent ahead. `only` binds the owner's `pages` too. */
export function forOnly(reads: Route[], routes: Route[], pages: Pattern[]): Proposal | undefined {
  const listed = reads.filter((route) => !mayAct(route));
  if (!listed.some(({ treatedAs }) => treatedAs === "read")) return undefined;
  const others = routes.filter((route) => !listed.includes(route));
  // A pattern has no method. A write to the path of a read is held back by its own, unless it is a GET.
  const isReadPath = (route: Route) => listed.some(({ path }) => path === route.path);
  const keptOut = others.filter((route) => mayAct(route) || !isReadPath(route));
  const patternFor = (path: string) =>
    [path, withIdsOnly(path)].find((pattern) => !keptOut.some((other) => covers(pattern, other.path)));

  const paths = [...new Set(listed.map(({ path }) => path))].sort();
  const patterns = paths.flatMap((path) => patternFor(path) ?? []);
  if (patterns.length === 0) return undefined;
  const bothWays = others.filter(
    (route) => mayAct(route) && route.writes < route.calls && route.click < route.calls && route.writes > 0,
  );
  const leftOut = [...new Set([...paths, ...bothWays.map(({ path }) => path)])].filter((path) => !patternFor(path));
  return {
    code: "open_list",
    message:
      "Any GET that seems to read may be sent ahead, those that your app gains later too. With this list, nothing " +
      "else ever is. Check that each of these changes nothing, and that a * can only be an id.",
    ...(leftOut.length > 0 && { evidence: `Left out, since an action shares the path: ${leftOut.join(", ")}.` }),
    doubt: "Screens that you have not opened are not on it, and would gain nothing.",
    count: total(listed, "calls"),
    savedMs: 0,
    change: { option: "only", value: [...new Set([...patterns, ...pages])] },
  };
}
