// The page views that www/tracker/bridge/page/page-views.ts keeps, and the signs in them that a view changed something.

/** `address` has a query's values as `1` if they are numbers, and else empty. `id` and `look` are checksums. */
export type PageLink = [address: string, id: number, look: number, isAction: boolean];

export interface PageView {
  version: number;
  /** A checksum of the user's id. */
  owner: number;
  at: number;
  page: PageLink;
  redirected: boolean;
  waitedMs: number;
  /** A checksum of each readable cookie, and of each small reply by `address#id`. */
  cookies: Record<string, number>;
  reads: Record<string, number>;
  /** The routes of the writes made on this page. */
  writes: string[];
  links: PageLink[];
}

/** Something was different after this view, though nothing had been written. */
export interface Sign {
  view: PageView;
  what: string;
}

/** Counters of analytics and rolling tokens change whatever is viewed. */
const RESTLESS_COOKIE = /^_(?!_Host|_Secure)|csrf|xsrf/i;

export const pathOf = (address: string) => address.replace(/[?#].*/, "");

/** Runs of views that no write comes between. A redirect mostly follows a write, seen or not. */
function stretches(views: PageView[], isWrite: (route: string) => boolean): PageView[][] {
  const all: PageView[][] = [];
  for (const [index, view] of views.entries()) {
    const before = views[index - 1];
    // After a long pause, other people have changed things.
    if (!before || view.redirected || before.writes.some(isWrite) || view.at - before.at > 600_000) all.push([]);
    all.at(-1)?.push(view);
  }
  return all;
}

/** Compares each page with itself on the user's return. */
function signsInLinks(views: PageView[]): Sign[] {
  return views.flatMap((view, index) => {
    const from = views.slice(0, index).findLastIndex(({ page }) => page[1] === view.page[1]);
    const earlier = views[from];
    if (!earlier) return [];
    const looksOn = ({ links }: PageView) => new Map(links.map(([, id, look]) => [id, look]));
    const [before, after] = [looksOn(earlier), looksOn(view)];
    const signs = views.slice(from + 1, index).flatMap((between) => {
      const [was, is] = [before.get(between.page[1]), after.get(between.page[1])];
      const how = is === undefined ? "was gone" : was === undefined ? "had appeared" : "looked different";
      return was === is ? [] : { view: between, what: `a link to it ${how} when you came back` };
    });
    // As a list of what is new does, which counts as seen once it is shown.
    const hasShrunk = after.size < before.size && [...after.keys()].every((id) => before.has(id));
    return signs.length === 0 && hasShrunk ? [{ view, what: "it had lost links when you came back" }] : signs;
  });
}

/** For each value that was seen again, the views since the time before if it has changed, and else none. */
function comparisons(views: PageView[], markOf: (view: PageView) => number | undefined): PageView[][] {
  const seen = views.flatMap((view, index) => (markOf(view) === undefined ? [] : { mark: markOf(view), index }));
  return seen.slice(1).map(({ mark, index }, at) => {
    const before = seen[at] as (typeof seen)[number];
    return mark === before.mark ? [] : views.slice(before.index + 1, index + 1);
  });
}

export interface Context {
  isWrite(route: string): boolean;
  /** Whether it shows one record, and so is the likelier cause where several views may be. */
  isRecord(view: PageView): boolean;
  ignoredCookies: string[];
}

/** `views` are in order of time. */
export function signsOfChange(views: PageView[], { isWrite, isRecord, ignoredCookies }: Context): Sign[] {
  const runs = stretches(views, isWrite);
  const signsIn = (what: string, markOf: (view: PageView) => number | undefined) => {
    const compared = runs.flatMap((run) => comparisons(run, markOf));
    // What is new every time is a clock or a rolling session.
    if (compared.length > 1 && compared.every((suspects) => suspects.length > 0)) return [];
    const blamed = compared.flatMap((suspects) => (suspects.some(isRecord) ? suspects.filter(isRecord) : suspects));
    return blamed.map((view) => ({ view, what }));
  };
  const namesOf = (kind: "cookies" | "reads") => [...new Set(views.flatMap((view) => Object.keys(view[kind])))];
  const cookies = namesOf("cookies").filter((name) => !RESTLESS_COOKIE.test(name) && !ignoredCookies.includes(name));
  return [
    ...runs.flatMap(signsInLinks),
    ...cookies.flatMap((name) =>
      signsIn(`the cookie ${JSON.stringify(name)} changed`, (view) => view.cookies[name] ?? -1),
    ),
    ...namesOf("reads").flatMap((read) => signsIn(`the reply of ${pathOf(read)} changed`, (view) => view.reads[read])),
  ];
}
