// Takes the names of records out of an API's paths, where spelling has not shown them to be values.

import type { Options } from "../tracker/public.ts";
import type { Route } from "./evidence.ts";
import { ruleInForce } from "./merge.ts";

/** The name of a place that has parts of its own, as in /projects/apollo/tasks. A repository's has two segments. */
const PLACE =
  /(\/(?:users|members|orgs|organi[sz]ations|teams|tenants|workspaces|projects|spaces|namespaces))\/(?!me\/)[^/]+(?=\/.)/g;
const REPOSITORY = /\/repos\/[^/]+\/[^/]+(?=\/.)/;

export function withoutPlaceNames(route: Route, options: Partial<Options>): Route {
  if (ruleInForce(options, route.path)) return route;
  return { ...route, path: route.path.replace(PLACE, "$1/*").replace(REPOSITORY, "/repos/*/*") };
}
