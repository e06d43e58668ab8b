// Advice for what a framework does to its requests: headers that are new each time, routers, and hashed queries.

import { measured } from "./describe.ts";
import { type Route, total } from "./evidence.ts";
import { byPath } from "./globs.ts";
import type { Proposal } from "./proposal.ts";

const namesIn = (routes: Route[], list: "volatileHeaders" | "neededHeaders") => [
  ...new Set(routes.flatMap((route) => route[list])),
];

export const freshHeaders = (routes: Route[]) => [
  ...namesIn(routes, "volatileHeaders"),
  ...namesIn(routes, "neededHeaders"),
];

export function forHeaders(reads: Route[], ignored: string[]): Proposal[] {
  const needed = namesIn(reads, "neededHeaders");
  const isOpen = (name: string) => !ignored.some((one) => one.toLowerCase() === name);
  // A time or an id beside a signature is likely signed too.
  const unsigned = reads.filter((route) => route.neededHeaders.length === 0);
  const volatile = namesIn(unsigned, "volatileHeaders").filter((name) => isOpen(name) && !needed.includes(name));
  return [
    ...volatile.map((name): Proposal => {
      const routes = unsigned.filter((route) => route.volatileHeaders.includes(name));
      const isHarmless = total(routes, "sameReplyAgain") > total(routes, "otherReplyAgain");
      return {
        code: "volatile_header",
        message: `No read repeats, because the header ${JSON.stringify(name)} is new on every call. If the answer does not depend on it, ignore it. Prefetches then go without it.`,
        ...measured(routes),
        change: { option: "ignoreHeaders", add: name },
        ...(!isHarmless && { doubt: "The same request has not been seen to get the same answer with another value." }),
      };
    }),
    ...needed.filter(isOpen).map((name) => ({
      code: "needed_header",
      message: `Reads with the header ${JSON.stringify(name)} cannot be sent ahead. It is new on every call, and it seems to be a credential or a signature, or the server names it in Vary. Only the app can leave it off its reads.`,
      ...measured(reads.filter((route) => route.neededHeaders.includes(name))),
    })),
  ];
}

export function forRouter(all: Route[]): Proposal[] {
  const routes = all.filter((route) => route.byRouter && route.method === "GET");
  if (routes.length === 0) return [];
  return [
    {
      code: "router_prefetch",
      message:
        "The app's router fetches each screen itself. Hand it the forecast with this line, which is for Next.js: put " +
        "it where you have the router. With another router, call its own prefetch. The router then holds the data " +
        "by its own rules: Forefetch's lifetimes do not apply, and its writes drop nothing there.",
      ...measured(routes),
      text: 'Forefetch.on("expect", ({ url }) => router.prefetch(url, { kind: "full" }))',
    },
  ];
}

/** Beside queries by GET, hashes by POST are the app's mutations. */
export function forHashedPosts(all: Route[]): Proposal[] {
  const hasGet = ({ path }: Route) => all.some((route) => route.method === "GET" && route.path === path);
  const loaded = all.filter((route) => route.hashed && route.load + route.route > 0 && !hasGet(route));
  return byPath(loaded).map(({ glob, routes }) => ({
    code: "hashed_post",
    message: `POST ${glob} sends GraphQL as a hash, so a query looks like a mutation: each counts as a write and is never sent ahead. Have the client send its persisted queries by GET, then walk through the app again. In Apollo Client, that is useGETForHashedQueries.`,
    ...measured(routes),
  }));
}
