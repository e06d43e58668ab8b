// Visits with prefetching against those that were held out: the gain, measured.

import type { Arm, Comparison, Holdout, Interval } from "./api.ts";
import { card, element, table } from "./dom.ts";
import { count, counted, duration, percent } from "./format.ts";

interface Figure {
  name: keyof Arm;
  title: string;
  show: (value: number) => string;
  /** A difference of this size, if that is spelled otherwise. */
  size?: (value: number) => string;
}

const MEAN: Figure = { name: "meanMs", title: "Mean wait", show: duration };

const figures = (fastMs: number): Figure[] => [
  MEAN,
  { name: "p50Ms", title: "p50", show: duration },
  { name: "p95Ms", title: "p95", show: duration },
  { name: "fastShare", title: `Under ${fastMs} ms`, show: percent, size: (share) => `${(100 * share).toFixed(1)} pts` },
  { name: "requestsPerScreen", title: "Requests a screen", show: (value) => value.toFixed(2) },
];

const shown = ({ name, show }: Figure, arm: Arm | null) => (arm ? show(arm[name]) : "–");

const signed = ({ show, size = show }: Figure, value: number) => `${value < 0 ? "−" : "+"}${size(Math.abs(value))}`;

const span = (figure: Figure, { low, high }: Interval) => `${signed(figure, low)} to ${signed(figure, high)}`;

const tone = ({ low, high }: Interval) => (high < 0 ? "better" : low > 0 ? "worse" : "");

function verdict({ overall: { prefetching, heldOut, difference }, usersNeeded, confidence }: Holdout) {
  const say = (className: string, text: string) => element("p", `verdict ${className}`, text);
  const mean = difference?.meanMs;
  if (!mean) {
    const have = `${count(heldOut?.users ?? 0)} held out and ${count(prefetching?.users ?? 0)} with prefetching`;
    return say("", `Too little data to tell. It takes ${usersNeeded} users on each side, and there are ${have}.`);
  }
  const sure = `with ${percent(confidence)} confidence`;
  const [less, more] = [duration(Math.abs(mean.low)), duration(Math.abs(mean.high))];
  if (!tone(mean)) {
    return say("", `No clear difference yet. A screen waits between ${less} less and ${more} more, ${sure}.`);
  }
  const [word, range] = mean.high < 0 ? ["less", `${more} and ${less}`] : ["more", `${less} and ${more}`];
  const size = duration(Math.abs(mean.estimate));
  return say(tone(mean), `With prefetching, a screen waits ${size} ${word} on average: between ${range}, ${sure}.`);
}

function overallTable({ overall: { prefetching, heldOut, difference }, fastMs, confidence }: Holdout) {
  const row = (figure: Figure) => {
    const interval = difference?.[figure.name];
    const change =
      difference && prefetching && heldOut && signed(figure, prefetching[figure.name] - heldOut[figure.name]);
    const arms = [shown(figure, heldOut), shown(figure, prefetching)];
    return [figure.title, ...arms, change ?? "–", interval ? span(figure, interval) : "–"];
  };
  const headings = ["All screens", "Held out", "Prefetching", "Difference", `${percent(confidence)} interval`];
  return table(headings, figures(fastMs).map(row));
}

const nameOf = ({ label, control }: Holdout["screens"][number]) => (control ? `${label} › ${control}` : label);

function screenTable({ screens, fastMs }: Holdout) {
  const columns = [{ name: "screens", title: "Loadings", show: count } as const, ...figures(fastMs)];
  const row = (screen: Holdout["screens"][number]) => {
    const mean = screen.difference?.meanMs;
    return [
      nameOf(screen),
      ...columns.map((figure) => `${shown(figure, screen.heldOut)} → ${shown(figure, screen.prefetching)}`),
      mean ? element("span", tone(mean), span(MEAN, mean)) : element("span", "muted", "too little data"),
    ];
  };
  const headings = ["Screen", ...columns.map(({ title }) => title), "Change in mean"];
  return element("div", "", element("h3", "", "By screen: held out → prefetching"), table(headings, screens.map(row)));
}

function sheet({ overall, screens, fastMs }: Holdout) {
  const names = ["screens", "users", ...figures(fastMs).map(({ name }) => name)] as const;
  const rowsOf = (screen: string, { prefetching, heldOut, difference }: Comparison) =>
    names.map((name) => {
      const interval = difference?.[name];
      return [
        screen,
        name,
        heldOut?.[name] ?? "",
        prefetching?.[name] ?? "",
        interval?.low ?? "",
        interval?.high ?? "",
      ];
    });
  const rows = [...rowsOf("all", overall), ...screens.flatMap((screen) => rowsOf(nameOf(screen), screen))];
  return {
    columns: ["screen", "figure", "heldOut", "prefetching", "differenceLow", "differenceHigh"],
    rows: overall.prefetching || overall.heldOut ? rows : [],
  };
}

function evidence({ overall, sampled }: Holdout) {
  const size = (arm: Arm | null) => `${counted(arm?.screens ?? 0, "screen")} of ${counted(arm?.users ?? 0, "user")}`;
  const sample = sampled < 1 ? `, in a random ${Number((100 * sampled).toPrecision(2))}% of users` : "";
  const sizes = `${size(overall.heldOut)} held out, and ${size(overall.prefetching)} with prefetching${sample}.`;
  return `${sizes} Intervals allow for one user's many visits, but each anonymous visit counts as a user.`;
}

export function holdout(report: Holdout) {
  return card({
    title: "Measured gain",
    note: "How long screens wait with prefetching, against visits held out at random",
    width: "wide",
    sheet: sheet(report),
    empty: "Nothing was measured in this range. Set the option holdout, such as 0.1, to compare.",
    body: () =>
      element(
        "div",
        "stack roomy",
        verdict(report),
        overallTable(report),
        report.screens.length > 0 && screenTable(report),
        element("p", "muted", evidence(report)),
      ),
  });
}
