// Advice for a multi-page app: the patterns to put in `pages`, and those that only the owner can clear.

import type { Options } from "../tracker/public.ts";
import type { Route } from "./evidence.ts";
import { covers, groupBy } from "./globs.ts";
import { ruleInForce } from "./merge.ts";
import { type PageLink, type PageView, pathOf, type Sign, signsOfChange } from "./page-views.ts";
import type { Proposal } from "./proposal.ts";
import { SiteMap } from "./site-map.ts";

const WARNING =
  "Viewing a page may change something, such as marking a notification read, and a prefetch would do that for a page that the user never opens.";
/** Parameters that choose a record, as in /viewtopic.php?t=12. */
const ID_PARAM = /[?&](id|[a-z]id|t|topic|thread|post|item|message)=/i;
/** A number that is all that the query holds, and no page's number. */
const LONE_NUMBER = /\?(?!(page|p|start|offset|limit|per_page|year)=)[^&]+=1$/i;

/** The views that one pattern stands for. */
interface Kind {
  pattern: string;
  views: PageView[];
  /** Why it is not ticked. */
  reason?: string | undefined;
}

const pathOfView = ({ page }: PageView) => pathOf(page[0]);
const counted = (count: number, noun: string) => `${count} ${noun}${count === 1 ? "" : "s"}`;

/** The pages of one walk or several. */
export class Walk {
  readonly #views: PageView[];
  readonly #options: Partial<Options>;
  readonly #map: SiteMap;
  /** The views that a link of another page led to. The rest came from a form, a redirect or outside. */
  readonly #chosen: PageView[];

  constructor(views: PageView[], options: Partial<Options>) {
    const isKept = (view: PageView) => !options.ignores?.some((pattern) => covers(pattern, pathOfView(view)));
    this.#views = views.filter(isKept).sort((a, b) => a.at - b.at);
    this.#options = options;
    this.#map = new SiteMap(this.#views, options.user?.toString());
    const isLinked = ({ page }: PageView, from: PageView) =>
      from.page[1] !== page[1] && from.links.some(([, id]) => id === page[1]);
    const chosen = this.#views.filter((view) => !view.redirected && this.#views.some((from) => isLinked(view, from)));
    this.#chosen = chosen.filter(({ page: [, , , isAction] }) => !isAction);
  }

  /** A route below a page has that page's names in its path, which no advice should hold. */
  withoutNames(route: Route): Route {
    if (!route.path.startsWith("/") || ruleInForce(this.#options, route.path)) return route;
    const segments = route.path.split("/");
    const sharedWith = (view: PageView) => {
      const own = pathOfView(view).split("/");
      // The last segment of a write may say what it does.
      const end = segments.length - (route.treatedAs === "write" ? 1 : 0);
      return [...segments, ""].findIndex((segment, at) => at === end || segment !== own[at]);
    };
    const above = segments.slice(0, Math.max(0, ...this.#chosen.map(sharedWith))).join("/");
    return { ...route, path: this.#map.patternOf(above) + route.path.slice(above.length) };
  }

  /** What lies below a record's page is read as it is viewed, and may be what marks it read. */
  withDoubt(proposal: Proposal): Proposal {
    const { change } = proposal;
    if (change?.option !== "rules" || !change.fields.maxAgeSeconds) return proposal;
    const records = this.#chosen.map(pathOfView).filter((path) => this.#map.isRecord(path));
    const page = records
      .map((path) => this.#map.patternOf(path).replace(/\/$/, ""))
      .findLast((pattern) => change.match.startsWith(`${pattern}/`));
    const doubt = `It belongs to ${page}, a page of one record, and may mark that record as read.`;
    return page ? { doubt, ...proposal } : proposal;
  }

  advise(routes: Route[]): Proposal[] {
    const isBackground = (label: string) =>
      routes.some((route) => route.label === label && route.verdict && route.verdict.kind !== "write");
    const signs = signsOfChange(this.#views, {
      isWrite: (label) => !isBackground(label),
      isRecord: (view) => this.#isRecord(view),
      ignoredCookies: this.#options.ignoreCookies ?? [],
    });
    const patternOf = (view: PageView) => this.#map.patternOf(pathOfView(view));
    const links = [...new Map(this.#views.flatMap((view) => view.links).map((link) => [link[1], link])).values()];
    const kinds: Kind[] = groupBy(this.#chosen, patternOf).map((views) => {
      const pattern = patternOf(views[0] as PageView);
      const reason = seenToChange(pattern, signs) ?? this.#risk(views) ?? clash(pattern, links, routes);
      return { pattern, views, reason };
    });
    spreadDoubt(kinds);

    const isListed = (view: PageView) => this.#options.pages?.some((pattern) => covers(pattern, pathOfView(view)));
    return kinds.flatMap((kind) => {
      if (!kind.views.every(isListed)) return proposal(kind);
      const reason = seenToChange(kind.pattern, signs);
      const message = `pages covers ${kind.pattern}. ${reason} ${WARNING} Take it out, unless you know the cause.`;
      return reason ? { code: "page_changes", message, count: kind.views.length, savedMs: 0 } : [];
    });
  }

  #isRecord(view: PageView): boolean {
    return this.#map.isRecord(pathOfView(view)) || ID_PARAM.test(view.page[0]) || LONE_NUMBER.test(view.page[0]);
  }

  #risk(views: PageView[]): string | undefined {
    if (views.some((view) => this.#isRecord(view)))
      return "It seems to show one record, which the server may mark as read without any sign in the browser.";
    const { only } = this.#options;
    const isRefused = (path: string) =>
      ruleInForce(this.#options, path)?.prefetch === false || (only && !only.some((one) => covers(one, path)));
    return views.map(pathOfView).some(isRefused)
      ? "Your rules, or the option only, keep it from being sent."
      : undefined;
  }
}

function seenToChange(pattern: string, signs: Sign[]): string | undefined {
  const sign = signs.find(({ view }) => covers(pattern, pathOfView(view)));
  return sign && `Viewing it seems to change something: ${sign.what}, with no write between.`;
}

/** What else a pattern would take in. It ignores the query, so that is all that shares its path too. */
function clash(pattern: string, links: PageLink[], routes: Route[]): string | undefined {
  const covered = links.filter(([address]) => covers(pattern, pathOf(address)));
  const [action] = covered.find(([, , , isAction]) => isAction) ?? [];
  if (action) return `It would also cover ${action}, which is named for an action.`;
  const [record] = covered.find(([address]) => ID_PARAM.test(address)) ?? [];
  if (record) return `It would also cover ${record}, which seems to show one record.`;
  // A page may read a part of itself, and its forms may post to it.
  const isForeign = ({ path, method, treatedAs }: Route) =>
    path !== pattern || (method === "GET" && treatedAs === "write");
  const route = routes.find((one) => one.path.startsWith("/") && covers(pattern, one.path) && isForeign(one));
  return route && `It would also cover ${route.label}, which is no page.`;
}

/** A pattern is as doubtful as any page that it covers. */
function spreadDoubt(kinds: Kind[]) {
  const doubtful = kinds.filter(({ reason }) => reason);
  for (const { pattern, views } of doubtful) {
    const paths = [pattern, ...views.map(pathOfView)];
    for (const kind of kinds.filter((other) => !other.reason && paths.some((path) => covers(other.pattern, path)))) {
      kind.reason = `It would also cover pages of ${pattern}, which is in doubt.`;
      doubtful.push(kind);
    }
  }
}

function proposal({ pattern, views, reason }: Kind): Proposal {
  const waitedMs = views.reduce((sum, view) => sum + Math.max(0, view.waitedMs), 0);
  const days = new Set(views.map(({ at }) => new Date(at).toDateString())).size;
  const seen = `${counted(views.length, "view")} on ${counted(days, "day")}, with ${Math.round(waitedMs)} ms of waiting.`;
  return {
    code: reason ? "page_may_change" : "page_wait",
    message: reason
      ? `Users wait for the page ${pattern}, but suggest() leaves it out. ${reason} ${WARNING}`
      : `Users wait for the page ${pattern}, which the browser could prefetch. ${WARNING} Check that this one does not.`,
    evidence: reason ? seen : `${seen} No change was seen, but most changes do not show in a browser.`,
    count: views.length,
    savedMs: waitedMs / days,
    change: { option: "pages", add: pattern },
    ...(reason && { doubt: "Tick it only if viewing it changes nothing, or the server skips that for a prefetch." }),
  };
}
