import { mean, ms, percent, spread, sum, table } from "../lib/figures.js";
import { MAX_EXTRA_REQUESTS } from "../routines/report.js";
import { LATE_MS } from "./deployment.js";
import { DWELL_MS } from "./visit.js";

const lastDay = ({ visits }) => visits.at(-1);
const share = (run) => lastDay(run).served / lastDay(run).counted;
const waited = (run) => mean(lastDay(run).steps.map(({ waitedMs }) => waitedMs));
const plainOf = ({ plain }, { seed }) => plain.find((run) => run.seed === seed);

/** What a router prefetches looks the same whoever asked for it, so there the day without the tag is the measure. */
function extra(outcome, run) {
  const { sent, unused } = lastDay(run);
  return sent / (outcome.app.isRouters ? lastDay(plainOf(outcome, run)).sent : sent - unused.length) - 1;
}

export function report(outcome) {
  const { app, plain, pasted, options, isQuick, dayCount } = outcome;
  const row = (name, runs, change) => {
    const each = (figure, format) => spread(runs.map(figure), format);
    const ever = (fault) => sum(runs.flatMap(({ visits }) => visits.map((visit) => visit[fault].length)));
    return [
      name,
      each((run) => lastDay(run).counted, Math.round),
      each(share, percent),
      each((run) => lastDay(run).sent, Math.round),
      each((run) => extra(outcome, run), percent),
      each(waited, ms),
      change ? each((run) => waited(run) / waited(plainOf(outcome, run)) - 1, percent) : "",
      ...["wrong", "unasked", "markedRead"].map(ever),
    ];
  };
  const figures = [
    app.unit,
    "Served ahead",
    "Reads at the server",
    "Extra requests",
    "Mean waiting per step",
    "Change",
  ];
  const rows = [
    plain.length > 0 && row("No tag", plain),
    pasted.length > 0 && row("With suggested options", pasted, plain.length > 0),
  ];
  const seeds = (pasted.length > 0 ? pasted : plain).map(({ seed }) => seed);
  return [
    `### ${app.name}\n`,
    `Day ${dayCount}, with replies ${ms(LATE_MS)} late, a pointer that rests for ${ms(DWELL_MS)}, and ` +
      `seed${seeds.length > 1 ? "s" : ""} ${seeds.join(", ")}. The last three columns count every day.` +
      `${isQuick ? " The user was hurried, so these figures are only a guide." : ""}\n`,
    table(["", ...figures, "Wrong answers", "Writes sent unasked", "Marked read"], rows.filter(Boolean)),
    options ? `What was pasted: \`${JSON.stringify(options)}\`\n` : "",
  ].join("\n");
}

export function failures(outcome) {
  const { app, plain, pasted, options, proxyHost } = outcome;
  const days = [...plain, ...pasted].flatMap(({ visits }) => visits);
  const paste = JSON.stringify(options ?? {});
  return [
    ...days.flatMap(({ wrong }) => wrong.map((read) => `a wrong answer to ${read}`)),
    ...days.flatMap(({ unasked }) => unasked.map((write) => `sent unasked: ${write}`)),
    ...days.flatMap(({ markedRead }) => markedRead.map((path) => `marked read, but never opened: ${path}`)),
    ...pasted.flatMap((run) => [
      share(run) < app.target && `seed ${run.seed}: under ${percent(app.target)} served ahead`,
      extra(outcome, run) > MAX_EXTRA_REQUESTS &&
        `seed ${run.seed}: over ${percent(MAX_EXTRA_REQUESTS)} extra requests`,
    ]),
    proxyHost && paste.includes(proxyHost) && "the paste holds the proxy's address",
    app.recordNames.test(paste) && "the paste holds a record's name",
  ].filter(Boolean);
}

/** Each miss of a day, with what Forefetch decided about its path in that step and the one before. */
export function explain({ steps, decisions, unused }) {
  const misses = steps.flatMap(({ name, items }, index) => {
    const near = decisions.slice(steps[index - 1]?.firstDecision, steps[index + 1]?.firstDecision);
    return items.flatMap(({ url, served }) => {
      const about = near.filter((line) => line.split("?")[0].endsWith(url.split("?")[0]));
      const reasons = about.flatMap((line) => line.match(/(?<=: )(?!write)\w+ \(\w+\)/) ?? []);
      return served ? [] : `  missed ${url} (${name}): ${reasons.join(", ") || "no decision"}`;
    });
  });
  const paths = unused.map((request) => request.split(/[ ?]/)[1]);
  return [...misses, `  ${paths.length} unused: ${paths.join(" ")}`].join("\n");
}
