// Finds few patterns for many routes, without taking in a route that must stay out.

import { globMatches, matches } from "../tracker/blocking/pattern.ts";
import type { Pattern } from "../tracker/public.ts";
import { attempt } from "../tracker/shared/attempt.ts";
import type { Route } from "./evidence.ts";

export interface Group {
  glob: string;
  routes: Route[];
}

/** Whether `pattern` applies to the paths that the glob `path` stands for. */
export function covers(pattern: Pattern, path: string): boolean {
  if (pattern === path) return true;
  // Two stars stand for paths of any depth and spelling.
  const samples = path.includes("**") ? ["1", "x/y/z"].map((sample) => path.replaceAll("**", sample)) : [path];
  return samples.every((one) => attempt(() => matches(pattern, new URL(one.replaceAll("*", "1"), location.origin))));
}

export function groupBy<Item>(items: Item[], keyOf: (item: Item) => string): Item[][] {
  const groups = new Map<string, Item[]>();
  for (const item of items) groups.set(keyOf(item), [...(groups.get(keyOf(item)) ?? []), item]);
  return [...groups.values()];
}

export function byPath(routes: Route[]): Group[] {
  return groupBy(routes, ({ path }) => path).map((same) => ({ glob: same[0]?.path ?? "", routes: same }));
}

/** Routes that begin and end alike share a glob, such as `/api/*` + `/filter`, unless it would cover one of `others`. */
export function generalise(routes: Route[], others: Route[]): Group[] {
  const ends = ({ path }: Route) => {
    const [, beginning, ending] = /^((?:https?:\/\/[^/]+)?\/[^/*]+)\/.*(\/[^/*]+\/?)$/.exec(path) ?? [];
    return beginning ? `${beginning} ${ending}` : path;
  };
  return groupBy(routes, ends).flatMap((alike) => {
    const each = byPath(alike);
    const glob = commonGlob(each.map((group) => group.glob.split("/")));
    const isSafe = !others.some(({ path }) => globMatches(glob, path));
    return each.length > 1 && isSafe ? { glob, routes: alike } : each;
  });
}

function commonGlob(paths: string[][]): string {
  const [first = []] = paths;
  const isShared = (at: number) => paths.every((path) => path.at(at) === first.at(at));
  if (paths.every((path) => path.length === first.length)) {
    return first.map((segment, at) => (isShared(at) ? segment : "*")).join("/");
  }
  const ending = first.slice(first.at(-1) ? -1 : -2);
  const room = Math.min(...paths.map((path) => path.length)) - ending.length;
  const differsAt = first.findIndex((_, at) => at === room || !isShared(at));
  return [...first.slice(0, differsAt), "**", ...ending].join("/");
}
