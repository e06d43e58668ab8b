// The routes that say who the user is and what they may do. An old answer there is worse than a slow one.

import type { Route } from "./evidence.ts";

/** Parts of a name, which a glob can find on screens that were never opened. */
const STEMS = ["permission", "role", "entitlement", "flag", "feature", "session", "token"];
const WORDS = new RegExp(
  `\\b(${STEMS.join("|")}|perm|privilege|right|grant|scope|acl|rbac|policy|policies|abilities|capabilities|access|` +
    "toggle|experiment|licen[cs]e|auth|authn|authz|oauth|login|identity|userinfo|whoami|current user)s?\\b|/me/?$",
);

export function isAboutAccess({ path, hazard }: Route): boolean {
  const name = path.replace(/^https?:\/\/[^/]+/, "").replace(/([a-z])([A-Z])|[_-]/g, "$1 $2");
  return !!hazard || WORDS.test(name.toLowerCase());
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
