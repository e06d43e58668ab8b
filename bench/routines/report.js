import { mean, ms, percent, spread, sum, table } from "../lib/figures.js";

export const MAX_EXTRA_REQUESTS = 0.25;

/** A prefetch that is used takes the place of the app's own call, so only the others are extra. */
const extra = (visit) => visit.unused.length / visit.reads;

function dayTable({ results, opening }, day) {
  const waits = [
    (visit) => mean(visit.steps.filter((step) => step.reads.length > 0).map((step) => step.waitedMs)),
    (visit) => visit.steps.find((step) => step.name === opening).waitedMs,
  ];
  const plainOf = ({ seed }) => results.find((other) => other.id === "none" && other.seed === seed)?.visits.at(day);
  const rows = [...new Set(results.map(({ id }) => id))].map((id) => {
    const own = results.filter((result) => result.id === id);
    const each = (figure) => own.map((result) => figure(result.visits.at(day), plainOf(result)));
    const change = (wait) =>
      id !== "none" && plainOf(own[0])
        ? spread(
            each((visit, plain) => wait(visit) / wait(plain) - 1),
            percent,
          )
        : "";
    return [
      own[0].name,
      spread(
        each((visit) => visit.reads),
        Math.round,
      ),
      spread(
        each((visit) => visit.ahead / visit.reads),
        percent,
      ),
      spread(each(extra), percent),
      sum(each((visit) => visit.unasked.length)),
      sum(each((visit) => visit.wrong.length)),
      ...waits.flatMap((wait) => [ms(mean(each(wait))), change(wait)]),
    ];
  });
  const counts = ["Reads", "Served ahead", "Extra requests", "Writes sent unasked", "Wrong answers"];
  return table(["", ...counts, "Mean waiting per step", "Change", "At the opening", "Change"], rows);
}

export function report(outcome) {
  const { name, delayMs, seeds, options } = outcome;
  return [
    `### ${name}: five days of one routine\n`,
    `With replies ${ms(delayMs)} late, and seed${seeds.length > 1 ? "s" : ""} ${seeds.join(", ")}. The fifth day:\n`,
    dayTable(outcome, -1),
    "The first day:\n",
    dayTable(outcome, 0),
    options ? `What was pasted: \`${JSON.stringify(options)}\`\n` : "",
  ].join("\n");
}

export function failures({ results, target }) {
  const days = results.flatMap(({ visits }) => visits);
  const fifth = results.filter(({ id }) => id === "pasted").map(({ visits }) => visits.at(-1));
  return [
    ...days.flatMap(({ wrong }) => wrong.map((read) => `a wrong answer to ${read}`)),
    ...days.flatMap(({ unasked }) => unasked.map((write) => `sent unasked: ${write}`)),
    ...fifth.filter(({ ahead, reads }) => ahead < target * reads).map(() => `under ${percent(target)} served ahead`),
    ...fifth
      .filter((visit) => extra(visit) > MAX_EXTRA_REQUESTS)
      .map(() => `over ${percent(MAX_EXTRA_REQUESTS)} extra requests`),
  ];
}
