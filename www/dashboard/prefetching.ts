// The cards that say how well prefetching works, and what holds it back.

import { adviceFor } from "../tracker/advice.ts";
import type { Figures, Report, Users } from "./api.ts";
import { bars, percentLines } from "./charts.ts";
import { card, element, list, table } from "./dom.ts";
import { count, counted, duration, percent, shortDate } from "./format.ts";

const FIGURES = ["reads", "hits", "prefetches", "wasted", "savedMs"] as const;

export function headline({ totals }: Report, users: Users) {
  const { logins, reads, hits, prefetches, wasted, savedMs } = totals;
  const figures = [
    ["Hit rate", percent(hits, reads), `${count(hits)} of ${counted(reads, "read")}`],
    ["Time saved", duration(savedMs), `${duration(savedMs / (hits || 1))} a hit`],
    ["Waste", percent(wasted, reads), `${count(wasted)} unused for ${counted(reads, "read")}`],
    ["Prefetches", count(prefetches), `${percent(Math.max(0, prefetches - wasted), prefetches)} not wasted`],
    ["Logins", count(logins), `${duration(savedMs / (logins || 1))} saved in each`],
    ["Users", count(users.count), "signed in and active"],
  ] as const;
  return figures.map(([title, value, note]) => {
    const parts = [element("h2", "", title), element("strong", "", value), element("p", "muted", note)];
    return Object.assign(element("section", "card figure", ...parts), { ariaLabel: title });
  });
}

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

export function routes({ routes }: Report) {
  const row = ({ label, reads, hits, wasted, savedMs }: Report["routes"][number]) => {
    return [label, count(reads), percent(hits, reads), count(wasted), duration(savedMs)];
  };
  return card({
    title: "Reads",
    note: "By template, most waiting saved first",
    sheet: {
      columns: ["read", ...FIGURES],
      rows: routes.map((route) => [route.label, ...FIGURES.map((name) => route[name])]),
    },
    body: () => table(["Read", "Made", "Hit rate", "Wasted", "Saved"], routes.map(row)),
  });
}

/** What stands in for the name that a browser's own advice gives, and that is not synced. */
const UNNAMED: Record<string, string> = {
  volatile_param: "<parameter>",
  missing_credentials: "<credential>",
  cookie_changed: "<cookie>",
};

export function warnings(report: Report) {
  const findings = report.warnings.map(({ code, label, count }) => {
    const [, method = "", route = label] = /^([A-Z]+) (.*)$/s.exec(label) ?? [];
    const path = route.replace(/^https?:\/\/[^/]*|[? ].*/gs, "").replaceAll(":id", "*");
    return { code, method, route, path, count, detail: UNNAMED[code] ?? label };
  });
  const advice = adviceFor(findings);
  const item = ({ message, rule, count }: (typeof advice)[number]) => [
    message,
    element("span", "muted", ` Seen ${counted(count, "time")}.`),
    rule && element("pre", "", rule),
  ];
  const rows = advice.map(({ code, count, message, rule = "" }) => [code, count, message, rule]);
  return card({
    title: "Warnings",
    note: "What keeps Forefetch from helping, and the setting that cures it",
    sheet: { columns: ["code", "count", "message", "suggestion"], rows },
    empty: "No warnings in this range.",
    body: () => list(advice.map(item)),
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
