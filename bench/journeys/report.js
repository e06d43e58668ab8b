import { mean, ms, percent, quantile, spread, sum, table } from "../lib/figures.js";
import { TRAVEL_MS } from "./hand.js";
import { DWELL_MS, READING_MS } from "./visit.js";

const stepsOf = (visits) => visits.flatMap((visit) => visit.steps);
const waitsOf = (visits) => stepsOf(visits).map((step) => step.waitedMs);
const total = (visits, field) => sum(visits.map((visit) => visit[field]));
const returning = (result) => result.returning;

/** Each contender's figures. `change` and the extras have a value for each seed, against its days without prefetching. */
export function summarise(results, visitsOf = returning) {
  const plainOf = ({ seed }) => visitsOf(results.find((other) => other.id === "none" && other.seed === seed));
  return [...new Set(results.map(({ id }) => id))].map((id) => {
    const own = results.filter((result) => result.id === id);
    const visits = own.flatMap(visitsOf);
    const change = (figure) => own.map((result) => figure(visitsOf(result)) / figure(plainOf(result)) - 1);
    return {
      id,
      name: own[0].name,
      steps: stepsOf(visits),
      mean: mean(waitsOf(visits)),
      p90: quantile(waitsOf(visits), 0.9),
      change: change((days) => mean(waitsOf(days))),
      extraRequests: change((days) => total(days, "sent")),
      extraBytes: change((days) => total(days, "sentBytes")),
      reads: total(visits, "reads"),
      stale: total(visits, "stale"),
      overtaken: total(visits, "overtaken"),
    };
  });
}

function comparison(contenders) {
  const rows = contenders.map((figures) => {
    const afterWrite = figures.overtaken > 0 ? ` (${figures.overtaken} from before the user's write)` : "";
    return [
      figures.name,
      ms(figures.mean),
      spread(figures.change, percent),
      ms(figures.p90),
      spread(figures.extraRequests, percent),
      percent(mean(figures.extraBytes)),
      `${figures.stale} of ${figures.reads}${afterWrite}`,
    ];
  });
  return table(["", "Mean", "Change", "p90", "Extra requests", "Extra bytes", "Stale answers"], rows);
}

function byStep(contenders) {
  const waits = ({ steps }, name) => steps.filter((step) => step.name === name).map((step) => step.waitedMs);
  const rows = [...new Set(contenders[0].steps.map((step) => step.name))].map((name) => [
    name,
    waits(contenders[0], name).length,
    ...contenders.map((figures) => ms(mean(waits(figures, name)))),
  ]);
  return table(["Mean by step", "Times", ...contenders.map(({ name }) => name)], rows);
}

export function report({ name, delay, options, seeds, learning, results }) {
  const [later, first] = [summarise(results), summarise(results, (result) => [result.first])];
  return [
    `### ${name}: waiting per step\n`,
    `Scripted journeys (seeds ${seeds.join(", ")}) through \`forefetch try\`. ${delay}. The user reads each page for ${READING_MS.map(ms).join(" to ")}, moves ` +
      `the mouse for ${ms(TRAVEL_MS)} and rests it for ${ms(DWELL_MS)} before a click. Waiting is the time for which ` +
      "at least one read is unanswered. An answer is stale if it is over 60 seconds old or from before the user's " +
      `own write. Forefetch's options: \`${JSON.stringify(options)}\`.\n`,
    `Returning user, days ${learning + 2} to ${learning + 1 + results[0].returning.length}, ${later[0].steps.length} steps:\n`,
    comparison(later),
    byStep(later),
    `First visit, ${first[0].steps.length} steps:\n`,
    comparison(first),
  ].join("\n");
}
