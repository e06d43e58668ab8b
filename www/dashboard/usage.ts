// The cards that say who comes, when, and what they use.

import type { Report, Users } from "./api.ts";
import { bars, heatMap } from "./charts.ts";
import { button, card, table } from "./dom.ts";
import { count, counted, shortDate } from "./format.ts";

const WEEKDAYS = ["Mon", "Tue", "Wed", "Thu", "Fri", "Sat", "Sun"];
const HOURS = Array.from({ length: 24 }, (_, hour) => `${hour}`.padStart(2, "0"));

export function logins({ days, totals }: Report) {
  const [dates, counts] = [days.map(({ date }) => shortDate(date)), days.map((day) => day.logins)];
  return card({
    title: "Logins by date",
    note: "A login is the first page after 30 idle minutes",
    sheet: { columns: ["date", "logins"], rows: totals.logins ? days.map((day) => [day.date, day.logins]) : [] },
    body: () => bars("Logins", dates, counts),
  });
}

export function peaks({ hours }: Report) {
  const all = hours.flat();
  const most = Math.max(...all);
  const when = (day: number, hour: number) => `${WEEKDAYS[day]} ${HOURS[hour]}:00`;
  const busiest = when(Math.floor(all.indexOf(most) / 24), all.indexOf(most) % 24);
  const heatAt = (day: number, hour: number) => {
    const actions = hours[day]?.[hour] ?? 0;
    return { strength: actions / most, tooltip: [when(day, hour), counted(actions, "action")] };
  };
  return card({
    title: "Peak usage",
    note: `Actions by weekday and hour, in each user's own time${most ? `. Busiest: ${busiest}` : ""}`,
    sheet: {
      columns: ["weekday", ...HOURS],
      rows: most ? WEEKDAYS.map((name, day) => [name, ...(hours[day] ?? [])]) : [],
    },
    body: () => heatMap("Actions by weekday and hour", WEEKDAYS, HOURS, heatAt),
  });
}

export function featuresPerUser({ featuresPerUser }: Users) {
  const users = new Map(featuresPerUser.map((bar) => [bar.features, bar.users]));
  const steps = Array.from({ length: Math.max(0, ...users.keys()) + 1 }, (_, features) => features);
  const heights = steps.map((features) => users.get(features) ?? 0);
  return card({
    title: "Features per user",
    note: "How many users used how many features",
    sheet: { columns: ["features", "users"], rows: [...users] },
    body: () => bars("Users", steps.map(String), heights),
  });
}

export function activeUsers({ users, count: all }: Users, chooseUser: (user: string) => void) {
  const rows = users.map(({ user, features }) => [button(user, "link", () => chooseUser(user)), count(features)]);
  return card({
    title: "Active users",
    note: all > users.length ? `The ${users.length} of ${count(all)} who used most features` : "Most features first",
    sheet: { columns: ["user", "features"], rows: users.map(({ user, features }) => [user, features]) },
    body: () => table(["User", "Features"], rows),
  });
}

export function features(report: Report, fallen: boolean) {
  const chosen = report.features.filter((feature) => feature.fallen === fallen);
  const rows = chosen.map(({ name, uses, lastUsed }) => [name, count(uses), shortDate(lastUsed)]);
  return card({
    title: fallen ? "Fallen out of use" : "Features in use",
    note: fallen
      ? "Unused for the last third of the range, and at least a week"
      : "The names given to Forefetch.track()",
    sheet: {
      columns: ["feature", "uses", "lastUsed"],
      rows: chosen.map(({ name, uses, lastUsed }) => [name, uses, lastUsed]),
    },
    empty: fallen ? "No feature has fallen out of use." : "No feature was tracked in this range.",
    body: () => table(["Feature", "Uses", "Last used"], rows),
  });
}
