import type { Options } from "../public.ts";

/** The options that may be pasted into everybody's page: none that belongs to this visit, as its user or a token. */
export function shareable({ user, traits, headers, sync, ...shared }: Options): Options {
  return sync && !sync.token ? { ...shared, sync } : shared;
}
