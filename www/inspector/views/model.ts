import { type Child, element, note, section, shaded, table } from "../dom.ts";
import { abridged, meter, percent } from "../format.ts";
import type { Details } from "../source.ts";

const MOST_ACTIONS = 32;

export function modelView({ matrix, bindings }: Details): Child[] {
  return [
    section("What follows what", ...heatMap(matrix)),
    section(
      "Flow variables",
      table(bindings, "None yet. They appear when part of a request follows a date, a link or an earlier answer.", [
        ["Template", ({ template }) => abridged(template, 100), "code"],
        ["Variable", ({ variable }) => variable],
        ["Comes from", ({ source }) => source],
        ["Reliability", ({ reliability }) => meter(reliability), "tight"],
      ]),
    ),
  ];
}

function heatMap(matrix: Details["matrix"]): Child[] {
  if (!matrix.length) return [note("Nothing learned yet.")];
  const all = [...new Set(matrix.flatMap(({ from, to }) => [from, to]))];
  const actions = all.slice(0, MOST_ACTIONS);
  const cell = (from: string, to: string) => {
    const found = matrix.find((step) => step.from === from && step.to === to);
    if (!found) return element("td");
    const title = `${from} → ${to}: ${percent(found.probability)}`;
    return shaded(element("td", { title }, String(Math.round(found.probability * 100))), found.probability);
  };
  const headings = actions.map((to, index) => element("th", { scope: "col", title: to }, String(index + 1)));
  const rows = actions.map((from, index) =>
    element(
      "tr",
      {},
      element("th", { scope: "row" }, `${index + 1}. `, abridged(from, 36)),
      ...actions.map((to) => cell(from, to)),
    ),
  );
  return [
    note("The chance, in percent, that a row's action is followed by the action of each number."),
    element("table", { class: "matrix" }, element("tr", {}, element("th", {}, "After"), ...headings), ...rows),
    all.length > actions.length && note(`The first ${actions.length} of ${all.length} actions.`),
  ];
}
