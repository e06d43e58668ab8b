// The figures at the top, each against the period of the same length before it.

import { type App, call, type Figures, type Totals, type Users } from "./api.ts";
import { element } from "./dom.ts";
import { count, counted, DAY, duration, isoDate, percent, shortDate } from "./format.ts";

export interface Period extends Figures {
  users: number;
}

export interface Earlier {
  /** What the figures are compared with, or why they are not. */
  note: string;
  period?: Period;
}

/** A period that retention has eaten into would make any figure look like growth. */
export async function periodBefore(app: App, query: Record<string, string> & { from: string; to: string }) {
  const [start, end] = [Date.parse(query.from), Date.parse(query.to)];
  const from = start - (end - start) - DAY;
  if (!(from >= Date.parse(isoDate(Date.now())) - app.retentionDays * DAY && end >= start)) {
    return { note: `No comparison: the period before reaches past the ${counted(app.retentionDays, "day")} kept.` };
  }
  const before = { ...query, from: isoDate(from), to: isoDate(start - DAY) };
  const [{ totals }, users] = await Promise.all([
    call<Totals>([app.name, "totals"], before),
    call<Users>([app.name, "users"], before),
  ]);
  const dates = `${shortDate(before.from)} to ${shortDate(before.to)}`;
  if (!totals.reads && !totals.logins) return { note: `No comparison: there is no data from ${dates}.` };
  return { note: `Compared with ${dates}.`, period: { ...totals, users: users.count } };
}

interface Figure {
  title: string;
  value: (period: Period) => number;
  show: (value: number) => string;
  note: (period: Period) => string;
  /** A rate changes by points, and anything else by percent. */
  isRate?: true;
  better?: "higher" | "lower";
}

const rate = (value: number) => (Number.isFinite(value) ? percent(value) : "–");

const FIGURES: Figure[] = [
  {
    title: "Hit rate",
    value: ({ hits, reads }) => hits / reads,
    show: rate,
    note: ({ hits, reads }) => `${count(hits)} of ${counted(reads, "read")}`,
    isRate: true,
    better: "higher",
  },
  {
    title: "Time saved",
    value: ({ savedMs }) => savedMs,
    show: duration,
    note: ({ savedMs, hits }) => `${duration(savedMs / (hits || 1))} a hit, estimated`,
    better: "higher",
  },
  {
    title: "Waste",
    value: ({ wasted, reads }) => wasted / reads,
    show: rate,
    note: ({ wasted, reads }) => `${count(wasted)} unused for ${counted(reads, "read")}`,
    isRate: true,
    better: "lower",
  },
  {
    title: "Prefetches",
    value: ({ prefetches }) => prefetches,
    show: count,
    note: ({ prefetches, wasted }) => `${percent(Math.max(0, prefetches - wasted), prefetches)} not wasted`,
  },
  {
    title: "Logins",
    value: ({ logins }) => logins,
    show: count,
    note: ({ savedMs, logins }) => `${duration(savedMs / (logins || 1))} saved in each`,
  },
  { title: "Users", value: ({ users }) => users, show: count, note: () => "signed in and active" },
];

function change({ isRate, better, show }: Figure, now: number, before: number) {
  const from = element("span", "muted", ` from ${show(before)}`);
  if (!Number.isFinite(now - before)) return undefined;
  if (show(now) === show(before)) return element("p", "change", "No change");
  const points = Math.abs(Math.round(100 * now) - Math.round(100 * before));
  const share = before ? percent(Math.abs(now - before), before).replace(/^0%/, "<1%") : "";
  const size = isRate ? counted(points, "point") : share;
  const verdict = better ? (now > before === (better === "higher") ? "better" : "worse") : "";
  return element("p", `change ${verdict}`, `${now > before ? "↑" : "↓"} ${size}`.trim(), from);
}

export function headline(now: Period, { note, period: before }: Earlier) {
  const cards = FIGURES.map((figure) => {
    const value = figure.value(now);
    const made = element(
      "section",
      "card figure",
      element("h2", "", figure.title),
      element("strong", "", figure.show(value)),
      before && change(figure, value, figure.value(before)),
      element("p", "muted", figure.note(now)),
    );
    return Object.assign(made, { ariaLabel: figure.title });
  });
  return [...cards, element("p", "muted wide comparison", note)];
}
