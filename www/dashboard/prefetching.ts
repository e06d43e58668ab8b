// The cards that say how well prefetching works.

import type { Figures, Report } from "./api.ts";
import { bars, percentLines } from "./charts.ts";
import { card, table } from "./dom.ts";
import { count, percent, shortDate } from "./format.ts";

const FIGURES = ["reads", "hits", "prefetches", "wasted", "savedMs"] as const;

export function hitRate({ days, totals }: Report) {
  const share = (name: keyof Figures) =>
    days.map((day) => (day.reads ? Math.round((100 * day[name]) / day.reads) : null));
  const dates = days.map(({ date }) => shortDate(date));
  const rows = totals.reads ? days.map((day) => [day.date, ...FIGURES.map((name) => day[name])]) : [];
  return card({
    title: "Hits and waste by date",
    note: "Per 100 reads that the app made",
    sheet: { columns: ["date", ...FIGURES], rows },
    body: () =>
      percentLines("Hit rate and waste", dates, [
        ["Hit rate", "accent", share("hits")],
        ["Waste", "warn", share("wasted")],
      ]),
  });
}

export function timeSaved({ days, totals }: Report) {
  const [unit, ms] = days.some((day) => day.savedMs > 300_000) ? ["Minutes", 60_000] : ["Seconds", 1000];
  const dates = days.map(({ date }) => shortDate(date));
  const amounts = days.map((day) => Math.round((10 * day.savedMs) / ms) / 10);
  return card({
    title: "Waiting saved by date",
    note: `${unit} that users did not spend waiting`,
    sheet: { columns: ["date", "savedMs"], rows: totals.savedMs ? days.map((day) => [day.date, day.savedMs]) : [] },
    body: () => bars(`${unit} saved`, dates, amounts, "good"),
  });
}

export function staleAnswers({ audits }: Report) {
  const sum = (name: "audited" | "stale") => audits.reduce((total, route) => total + route[name], 0);
  // A rare stale answer must not be rounded to none.
  const rate = (stale: number, audited: number) =>
    stale && stale < audited / 10 ? `${Number(((100 * stale) / audited).toPrecision(2))}%` : percent(stale, audited);
  const shown = audits.map(({ label, audited, stale }) => [label, count(audited), count(stale), rate(stale, audited)]);
  const overall = audits.length ? `: ${rate(sum("stale"), sum("audited"))} of ${count(sum("audited"))}` : "";
  return card({
    title: "Stale answers",
    note: `Hits that were read again, and found out of date${overall}`,
    width: "wide",
    sheet: {
      columns: ["read", "audited", "stale"],
      rows: audits.map((route) => [route.label, route.audited, route.stale]),
    },
    empty: "No hit was audited in this range. Set the option audit, such as 0.05, to check some.",
    body: () => table(["Read", "Audited", "Stale", "Stale rate"], shown),
  });
}

export function properties({ properties }: Report) {
  const rows = properties.map(({ label, name, device, count }) => [label, name, device, count] as const);
  const shown = rows.map(([label, name, device, uses]) => [label, name, device, count(uses)]);
  return card({
    title: "Properties",
    note: "What the app asked of pick()",
    width: "wide",
    sheet: { columns: ["read", "property", "device", "count"], rows: rows.map((row) => [...row]) },
    body: () => table(["Read", "Property", "Device", "Asked"], shown, 3),
  });
}
