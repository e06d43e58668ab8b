import { availableParallelism } from "node:os";
import { DAYS } from "../lib/calendar.js";
import { mean, ms, percent, table } from "../lib/figures.js";
import { dwellMsOf } from "../lib/visit.js";
import { CONTENDERS } from "./contenders.js";
import { figuresOf, overSeeds } from "./figures.js";

const BUSY_LOAD_PER_CORE = 1.5;
const COLUMNS = [
  "Seed",
  "Mean waiting",
  "Fall",
  "p90",
  "Steps with nothing to wait for",
  "Extra requests",
  "On the worst day",
  "Wrong answers",
  "Writes sent unasked",
  "Load",
];

function comparison(contenders) {
  const row = (name, seed, figures) => [
    name,
    seed,
    ms(figures.mean),
    percent(figures.fall),
    ms(figures.p90),
    `${figures.ready} of ${figures.steps.length}`,
    percent(figures.extra),
    percent(figures.worstExtra),
    figures.wrong.length,
    figures.unasked.length,
    figures.load.toFixed(1),
  ];
  const rows = contenders.flatMap((all) => {
    const bySeed = all.bySeed.length > 1 ? all.bySeed : [];
    const seeds = all.bySeed.map(({ seed }) => seed).join(", ");
    return [row(all.name, seeds, all), ...bySeed.map((one) => row("", one.seed, overSeeds([one])))];
  });
  return table(["", ...COLUMNS], rows);
}

function byStep(contenders) {
  const waits = ({ steps }, name) => steps.filter((step) => step.name === name).map((step) => step.waitedMs);
  const rows = [...new Set(contenders[0].steps.map((step) => step.name))].map((name) => [
    name,
    waits(contenders[0], name).length,
    ...contenders.map((figures) => waits(figures, name)).map((all) => (all.length > 0 ? ms(mean(all)) : "")),
  ]);
  return table(["Mean by step", "Times", ...contenders.map(({ name }) => name)], rows);
}

function byCause(contenders) {
  const largestFirst = contenders.flatMap(({ causes }) => Object.entries(causes)).sort(([, a], [, b]) => b - a);
  const rows = [...new Set(largestFirst.map(([cause]) => cause))].map((cause) => [
    cause,
    ...contenders.map(({ causes }) => (cause in causes ? ms(causes[cause]) : "")),
  ]);
  return rows.length > 0
    ? [table(["Waiting left per step, by cause", ...contenders.map(({ name }) => name)], rows)]
    : [];
}

function byClock({ forefetch, map, heldout }) {
  const row = (name, waitedMs, measuredMs) => [name, ms(waitedMs), ms(measuredMs), percent(measuredMs / waitedMs - 1)];
  const rows = [forefetch, map, heldout].filter(Boolean).map((one) => row(one.name, one.waitedMs, one.measuredMs));
  if (forefetch && heldout) {
    const difference = (clock) => heldout[clock] - forefetch[clock];
    rows.push(row("The holdout's difference", difference("waitedMs"), difference("measuredMs")));
  }
  return rows.length > 0 ? [table(["All waiting", "By the benchmark", "By `waitedMs`", "Off by"], rows)] : [];
}

function dayReport(outcome, day) {
  const figures = figuresOf(outcome, day);
  const [all, tagged] = [Object.values(figures), [figures.forefetch, figures.map, figures.told].filter(Boolean)];
  const isBusy = all.some(({ load }) => load > BUSY_LOAD_PER_CORE * availableParallelism());
  const warning = isBusy ? ["**The machine was busy, so these times and falls cannot be trusted.**\n"] : [];
  return [...warning, comparison(all), byStep(all), ...byCause(tagged), ...byClock(figures)];
}

export function report(outcome) {
  const { app, hasTouch, isQuick, options, runs } = outcome;
  const reused = new Set(runs.filter((run) => run.isReused).map(({ id }) => CONTENDERS[id].name));
  return [
    `### ${app.name}: days that differ\n`,
    `The user ${hasTouch ? "taps" : `rests the pointer for ${ms(dwellMsOf(app))} before a click`}.` +
      `${app.delayMs > 0 ? ` Replies are ${ms(app.delayMs)} late.` : ""} Wrong answers and writes count every day played.` +
      `${isQuick ? " Forefetch skipped two days, so these figures are only a guide." : ""}` +
      `${reused.size > 0 ? ` From an earlier run: ${[...reused].join(", ")}.` : ""}\n`,
    "The fifth day:\n",
    ...dayReport(outcome, DAYS - 1),
    "The first visit:\n",
    ...dayReport(outcome, 0),
    options ? `Forefetch's options: \`${JSON.stringify(options)}\`\n` : "",
  ].join("\n");
}
