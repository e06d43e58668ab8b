// Turns users' warnings into causes and rules. Anyone can send a warning, so a rule needs several signed-in users.

import type { Advice, Report, Warning } from "./api.ts";
import { card, element, list, snippet } from "./dom.ts";
import type { Filters } from "./filters.ts";
import { counted } from "./format.ts";

const ON_A_DEVICE = "Forefetch.inspect() in the app names it.";

/** None proposes `ignores`: a warning does not say whether a POST returns data, and ignoring one that does loses a read. */
const CURES = new Map<string, [cause: string, fields?: string]>([
  [
    "post_looks_like_read",
    ["looks like a read, but counts as a write. If it changes nothing on the server, say so.", "readOnly: true"],
  ],
  ["no_store", ["is sent with no-store. If a slightly old answer will do, give it a lifetime.", "maxAgeSeconds: 30"]],
  ["no_cache", ["is sent with no-cache. If a slightly old answer will do, give it a lifetime.", "maxAgeSeconds: 30"]],
  ["costly_write", ["keeps emptying the cache. An invalidates rule can narrow what it drops."]],
  ["volatile_param", [`never repeats, because a parameter changes on every call. ${ON_A_DEVICE}`]],
  ["missing_credentials", [`needs a header that is not known when the page loads. ${ON_A_DEVICE}`]],
  ["cookie_changed", [`was dropped, because a cookie changed between prefetch and use. ${ON_A_DEVICE}`]],
]);

export interface Item extends Warning {
  message: string;
  evidence: string;
  /** The pattern and the fields of a rule, or why the rule is held back. */
  rule?: { match: string; fields: string };
  withheld?: string;
}

/** A label's origin and path, by segment. A path with a star of its own would become a wider pattern. */
const segmentsOf = (label: string) => /^[A-Z]+ ((?:https?:\/)?\/[^\s?*]*)(?:[?\s]|$)/.exec(label)?.[1]?.split("/");

const isValue = (segment = "") => segment.startsWith(":id");

function mayOverlap(pattern: string[], other: string[] = []) {
  const agrees = (segment: string, at: number) => segment === other[at] || isValue(segment) || isValue(other[at]);
  return pattern.length === other.length && pattern.every(agrees);
}

/** A warning's count follows the filters, but its users are the whole app's, since a rule applies to everyone. */
function evidenceOf({ count, users }: Warning, { cohort, user }: Filters) {
  const [times, witnesses] = [counted(count, "time"), counted(users, "signed-in user")];
  if (!user && !cohort) return `Seen ${times}, and by ${witnesses}.`;
  return `Seen ${times} ${user ? "by this user" : "in this cohort"}. In the whole app, ${witnesses} saw it.`;
}

export function adviceItems({ warnings, usersNeeded }: Advice, { transitions }: Report, filters: Filters): Item[] {
  const reads = warnings.filter(({ code, confirmed }) => confirmed && code === "post_looks_like_read");
  const posts = transitions
    .flatMap(({ from, to }) => [from, to])
    .filter(({ kind, label }) => kind === "write" && label.startsWith("POST "))
    .map(({ label }) => label);
  const writes = [...new Set(posts)].filter((label) => !reads.some((read) => read.label === label));

  const item = (warning: Warning): Item => {
    const [cause, fields] = CURES.get(warning.code) ?? [`has the warning ${warning.code}.`];
    const [plain, segments] = [
      { ...warning, message: `${warning.label || "A prefetch"} ${cause}`, evidence: evidenceOf(warning, filters) },
      segmentsOf(warning.label),
    ];
    if (!fields || !segments) return plain;
    if (!warning.confirmed) return { ...plain, withheld: `A rule is offered once ${usersNeeded} have seen it.` };
    const write = fields.startsWith("readOnly") && writes.find((label) => mayOverlap(segments, segmentsOf(label)));
    if (write) return { ...plain, withheld: `No rule is offered, since it would also cover ${write}.` };
    return { ...plain, rule: { match: segments.map((segment) => segment.replace(/^:id/, "*")).join("/"), fields } };
  };
  return warnings.map(item).sort((a, b) => b.users - a.users || b.count - a.count);
}

/** Safe inside a script element too. */
export const quote = (text: string) => JSON.stringify(text).replaceAll("<", "\\u003c");

const ruleText = ({ match, fields }: NonNullable<Item["rule"]>) => `{ match: ${quote(match)}, ${fields} }`;

export function describe({ message, evidence, rule, withheld = "" }: Item) {
  return [message, element("p", "muted", `${evidence} ${withheld}`), rule && element("pre", "", ruleText(rule))];
}

export function warnings(items: Item[]) {
  const rows = items.map(({ code, count, message, rule, users }) => [
    code,
    count,
    message,
    rule ? ruleText(rule) : "",
    users,
  ]);
  return card({
    title: "Warnings",
    note: "What keeps Forefetch from helping, and the setting that cures it",
    sheet: { columns: ["code", "count", "message", "suggestion", "users"], rows },
    empty: "No warnings in this range.",
    body: () => list(items.map(describe)),
  });
}

/** One rule for each pattern, narrow ones first, since only the first match applies. */
export function allTogether(items: Item[], usersNeeded: number) {
  const merged = new Map<string, { fields: Set<string>; users: number }>();
  for (const { rule, users } of items) {
    if (!rule) continue;
    const known = merged.get(rule.match) ?? { fields: new Set<string>(), users };
    merged.set(rule.match, { fields: known.fields.add(rule.fields), users: Math.min(known.users, users) });
  }
  const rows = [...merged]
    .sort(([a], [b]) => a.split("*").length - b.split("*").length)
    .map(([match, { fields, users }]) => [ruleText({ match, fields: [...fields].join(", ") }), users] as const);
  const lines = rows.map(([rule, users]) => `  ${rule}, // ${counted(users, "user")}\n`);
  const how =
    "Keep only the lines that are true of your app, and add them to Forefetch.init(). Only the first matching rule " +
    "applies, so where one of yours matches the same path, move the fields into it.";
  return card({
    title: "Advice to paste",
    note: "Every rule that users' warnings call for",
    sheet: { columns: ["rule", "users"], rows: rows.map((row) => [...row]) },
    empty: `No rule yet. Each needs a warning from ${usersNeeded} signed-in users.`,
    body: () => element("div", "stack", snippet(`rules: [\n${lines.join("")}],`), element("p", "muted", how)),
  });
}
