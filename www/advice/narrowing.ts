// Advises `invalidates` for a write, from the reads that were made both before and after it.

import { isAboutAccess } from "./access.ts";
import { partOf } from "./api-parts.ts";
import { counted, daysOf, nameOf } from "./describe.ts";
import { type Route, total } from "./evidence.ts";
import { byPath, covers } from "./globs.ts";
import type { Change, Proposal } from "./proposal.ts";
import type { Verdict } from "./verdict.ts";

const NAMED_PATHS = 4;
const DOUBT =
  "That shows what these calls changed, and not what others can: another field, record or method, a later effect, or " +
  "a screen that you have not opened. Add each read that it can ever change.";

const unique = (items: string[]) => [...new Set(items)];
const savesView = ({ savesView, calls }: Route) => savesView === calls;

function listed(title: string, routes: Route[]): string {
  const paths = unique(routes.map(({ path }) => path));
  const more = paths.length > NAMED_PATHS ? ` and ${paths.length - NAMED_PATHS} more` : "";
  return paths.length > 0 ? ` ${title}: ${paths.slice(0, NAMED_PATHS).join(", ")}${more}.` : "";
}

/** One record that stayed the same clears none of its neighbours, so whole parts of the API are dropped. */
function reach(writes: Route[], reads: Route[]) {
  const changed = reads.filter(({ key }) => writes.some(({ changes }) => changes[key]));
  const parts = unique([...writes, ...changed].map(partOf));
  return { changed, invalidates: parts.filter((part) => !parts.some((it) => it !== part && covers(it, part))) };
}

/** `reads` are all of the app's, and `held` those that could be served. */
export function forNarrowing(verdicts: Verdict[], reads: Route[], held: Route[], readMs: number): Proposal[] {
  // A sign-in or a change of rights may change any answer.
  const open = verdicts.filter(({ kind, route }) => kind === "write" && !isAboutAccess({ path: route.path }));
  return byPath(open.map(({ route }) => route)).flatMap(({ glob, routes }) => {
    // A rule has no method, and its star may cover another write.
    const writes = verdicts.map(({ route }) => route).filter(({ path }) => covers(glob, path));
    const { changed, invalidates } = reach(writes, reads);
    const kept = held.filter(({ path }) => !invalidates.some((part) => covers(part, path)));
    const same = kept.filter(({ key }) => writes.every(({ changes }) => changes[key] === false));
    if (same.length === 0) return [];
    const unseen = kept.filter((route) => !same.includes(route));
    // What a user asks for has effects that one walk cannot show: a transfer moves a balance only when it is due.
    const isUnasked = writes.every(({ click, calls }) => click === 0 && calls > 1);
    const calls = total(writes, "calls");
    return {
      code: "wide_write",
      message: `${nameOf(routes, glob)} empties the whole cache. With this rule it drops only its own part of the API, and the parts that were seen to change. Any other answer from before it may then be served.`,
      evidence:
        `Replies were compared before and after ${counted(calls, "call")}.` +
        `${listed("Changed", changed)}${listed("The same", same)}${listed("Not compared, and kept", unseen)}`,
      about: routes,
      count: calls,
      savedMs: (Math.max(total(writes, "voided"), calls) * readMs) / daysOf(writes),
      change: { option: "rules", match: glob, fields: { invalidates } },
      ...(!(isUnasked && unseen.length === 0) && { doubt: DOUBT }),
    };
  });
}

/**
 * A view's settings are a collection: one is made at first and changed later, and a walk may show only one of the two.
 * To ignore it is to serve none of it, which costs little if the app reads it only as it opens.
 */
export function withViewsCure(proposal: Proposal, all: Route[]): Proposal {
  const { change, about: writes = [] } = proposal;
  if (change?.option !== "ignores" || !writes.every(savesView)) return proposal;
  const collection = change.add.replace(/\/\*?\/?$/, "");
  const ending = change.add.endsWith("/") ? "/" : "";
  const globs = [collection, `${collection}/*`].map((glob) => glob + ending);
  const isCovered = ({ path }: Route) => globs.some((glob) => covers(glob, path));
  const others = all.filter((route) => route.treatedAs === "write" && isCovered(route) && !savesView(route));
  const reads = all.filter(({ treatedAs }) => treatedAs === "read");
  const below = reads.filter(({ path }) => covers(`${collection}/**`, path));
  const isShown = below.some((route) => !isCovered(route) || route.route + route.click > 0);
  const { invalidates } = reach(writes, reads);
  const changeFor = (glob: string): Change =>
    isShown ? { option: "rules", match: glob, fields: { invalidates } } : { option: "ignores", add: glob };
  const also = others.length > 0 ? [] : globs.filter((glob) => glob !== change.add).map(changeFor);
  const cure = isShown ? "let it drop only its own part of the API" : "ignore it";
  const message = `${nameOf(writes, change.add)} saves how a list is paged or sorted, and empties the cache each time. If that is all that it can change, ${cure}.`;
  const doubt = "The same address may also change who the user is, or what they may do.";
  const isShared = writes.some(({ path }) => isAboutAccess({ path }));
  return { ...proposal, message, change: changeFor(change.add), also, ...(isShared && { doubt }) };
}
