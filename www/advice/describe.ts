// Puts evidence into words.

import { type Count, type Route, total } from "./evidence.ts";

const SENT: [Count[], string][] = [
  [["load", "route"], "as a screen loaded"],
  [["timer"], "on a timer"],
  [["click"], "after a click or a key"],
  [["beacon"], "as a beacon"],
];
const ANSWERED: [Count[], string][] = [
  [["listReplies", "dataReplies", "scalarReplies"], "brought data"],
  [["vagueReplies"], "brought a very short answer"],
  [["bareReplies", "empty204"], "brought nothing to show"],
  [["sameReplyAgain"], "repeated an earlier reply"],
  [["timeValues"], "held the present time"],
  [["reportsPage"], "sent the page's address"],
  [["savesView"], "repeated how a list had just been paged or sorted"],
];

export const counted = (count: number, noun: string) => `${count} ${noun}${count === 1 ? "" : "s"}`;

export const daysOf = (routes: Route[]) => Math.max(1, ...routes.map(({ days }) => days));

export function inWords(routes: Route[]): string {
  const list = (phrases: [Count[], string][]) =>
    phrases.flatMap(([counts, phrase]) => (total(routes, ...counts) ? `${total(routes, ...counts)} ${phrase}` : []));
  const voided = total(routes, "voided");
  const sentences = [
    `${counted(total(routes, "calls"), "call")} on ${counted(daysOf(routes), "day")}: ${list(SENT).join(", ")}`,
    list(ANSWERED).join(", "),
    voided && `It wasted ${voided} of the prefetches`,
  ];
  return `${sentences.filter(Boolean).join(". ")}.`;
}

/** The part of a proposal that says what these routes have cost. */
export const measured = (routes: Route[]) => ({
  about: routes,
  evidence: inWords(routes),
  count: total(routes, "calls"),
  savedMs: total(routes, "waitedMs") / daysOf(routes),
});

/** The subject of a sentence about a group of routes. */
export function nameOf(routes: Route[], glob: string): string {
  const paths = new Set(routes.map(({ path }) => path));
  const [first] = routes;
  if (paths.size > 1) return `${first?.method} ${glob} (${paths.size} routes)`;
  return routes.length > 1 ? `${first?.method} ${glob}` : `${first?.label}`;
}
