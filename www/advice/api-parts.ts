// Where an API begins, and the part of it that a route is in.

import { originOf, type Route } from "./evidence.ts";

/** A segment that names an API or its version. One of a path's first few ends the API's root. */
const API_SEGMENT = /^(_?api|rest|rpc|trpc|odata|wp-json|v\d+|\d\.\d)$/i;
const ROOT_SEGMENTS = 3;

export function rootOf(route: Route): string {
  const origin = originOf(route);
  const segments = route.path.slice(origin.length).split("/").slice(1, -1).slice(0, ROOT_SEGMENTS);
  const root = segments.slice(0, segments.findLastIndex((segment) => API_SEGMENT.test(segment)) + 1);
  // Any other word there may be a tenant's name.
  return origin + root.map((segment) => (API_SEGMENT.test(segment) ? `/${segment}` : "/*")).join("");
}

/** A glob for all below the first name after the root: `/api/orders/**` for an order's lines. */
export function partOf(route: Route): string {
  const root = rootOf(route);
  const segments = route.path.split("/");
  const depth = root.split("/").length;
  const name = segments.findIndex((segment, at) => at >= depth && !segment.includes("*"));
  const named = segments.slice(depth, name < 0 ? depth : name + 1).filter(Boolean);
  return [root, ...named, "**"].join("/");
}
