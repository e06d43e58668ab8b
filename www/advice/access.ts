// The routes that say who the user is and what they may do. An old answer there is worse than a slow one.

import type { Route } from "./evidence.ts";

/** Parts of a name, which a glob can find on screens that were never opened. */
const STEMS = ["permission", "role", "entitlement", "flag", "feature", "session", "token"];
const WORDS = new RegExp(
  `\\b(${STEMS.join("|")}|perm|privilege|right|grant|scope|acl|rbac|policy|policies|abilities|capabilities|access|` +
    "toggle|experiment|licen[cs]e|auth|authn|authz|oauth|login|identity|userinfo|whoami|current user)s?\\b|/me/?$",
);

/** Members of a user's record that say who they are or whether they may come in, and a wildcard for them all. */
const STANDING =
  /\*|\b(all|id|admin|superuser|staff|owner|group|team|tenant|org|plan|status|state|type|level|active|enabled|disabled|locked|blocked|verified|can|is|has|mfa|tfa|otp|password)s?\b/;
const OWN_RECORD = /\/(me|current[-_]?user)\/?$/i;

const inWords = (name: string) => name.replace(/([a-z])([A-Z])|[_-]/g, "$1 $2").toLowerCase();

export function isAboutAccess({ path, hazard }: Pick<Route, "path" | "hazard">): boolean {
  return !!hazard || WORDS.test(inWords(path.replace(/^https?:\/\/[^/]+/, "")));
}

/** The queries of the user's own record that choose only members with no bearing on access. */
export function harmlessSelections({ path, selections }: Route): string[] {
  if (!OWN_RECORD.test(path) || isAboutAccess({ path: path.replace(OWN_RECORD, "") })) return [];
  return selections.filter((query) => {
    const members = [...new URLSearchParams(query).values()].map(inWords);
    return members.every((name) => name && !WORDS.test(name) && !STANDING.test(name));
  });
}

/** Globs for such routes below `root`. A glob minds case, so an API that has capitals gets each both ways. */
export function accessGlobs(root: string, hasCapitals: boolean): string[] {
  const capitalised = (word: string) => word.charAt(0).toUpperCase() + word.slice(1);
  const spellings = (word: string) => (hasCapitals ? [word, capitalised(word)] : [word]);
  return [
    ...STEMS.flatMap(spellings).map((stem) => `${root}/**${stem}**`),
    ...spellings("auth").map((word) => `${root}/**/${word}/**`),
    ...spellings("me").map((word) => `${root}/**/${word}`),
  ];
}
