// Plays the same scripted journeys with each contender and prints the waiting as Markdown.
// usage: node bench/journeys/main.js demo|mlflow [--days N] [--learning N] [--seed N] [--only ID,ID] [--debug]
import { mkdir, writeFile } from "node:fs/promises";
import { parseArgs } from "node:util";
import { withProfile, workingDay } from "../lib/browser.js";
import { seeded } from "../lib/figures.js";
import { PROBE, stamp } from "../lib/probe.js";
import { startProxy } from "../lib/proxy.js";
import { contendersFor } from "./contenders.js";
import { report } from "./report.js";
import { READING_MS, visit } from "./visit.js";

const OUT = new URL("../out/", import.meta.url);
const HOUR_MS = 3_600_000;

const { values, positionals } = parseArgs({
  allowPositionals: true,
  options: {
    days: { type: "string" },
    learning: { type: "string" },
    seed: { type: "string", default: "1" },
    only: { type: "string" },
    debug: { type: "boolean" },
  },
});
if (!["demo", "mlflow"].includes(positionals[0])) throw new Error("name the app: demo or mlflow");
for (const flag of ["days", "learning", "seed"]) {
  if (!/^[1-9]\d*$/.test(values[flag] ?? "1")) throw new Error(`--${flag} takes a whole number above 0`);
}

const app = await (await import(`./${positionals[0]}.js`)).start();
if (values.debug) app.options.debug = true;
const learning = Number(values.learning ?? app.days.learning);
const measured = Number(values.days ?? app.days.measured);

const random = seeded(Number(values.seed));
const [shortest, longest] = READING_MS;
const days = Array.from({ length: 1 + learning + measured }, (_, index) => ({
  start: workingDay(index) + Math.round((random() - 0.5) * HOUR_MS),
  steps: app.journey(random).map((step) => ({ ...step, readingMs: shortest + random() * (longest - shortest) })),
}));

async function compete(contender) {
  const proxy = await startProxy({
    upstream: app.server.url,
    isApi: app.isApi,
    delayMs: app.delayMs,
    head: contender.head + PROBE,
    files: contender.files,
    stamp: (call) => ({ ...stamp(call), ...(call.prefetch && contender.prefetchHeaders) }),
    http2: true,
  });
  // To a contender that remembers nothing, the days of learning would make no difference.
  const played = contender.learns ? days : [days[0], ...days.slice(-measured)];
  const visits = await withProfile(async (context) => {
    const done = [];
    for (const day of played) done.push(await visit({ context, proxy, app, contender }, day));
    return done;
  });
  proxy.close();
  console.error(`${app.name}: ${contender.name} is done`);
  return {
    id: contender.id,
    name: contender.name,
    first: visits[0],
    learning: visits.slice(1, -measured),
    returning: visits.slice(-measured),
  };
}

const chosen = ({ id }) => id === "none" || (values.only?.split(",").includes(id) ?? true);
const contenders = (await contendersFor(app)).filter(chosen);
const results = [];
if (app.sideBySide) results.push(...(await Promise.all(contenders.map(compete))));
else for (const contender of contenders) results.push(await compete(contender));
app.server.close();

const outcome = { name: app.name, delay: app.delay, options: app.options, seed: values.seed, learning, results };
await mkdir(OUT, { recursive: true });
await writeFile(new URL(`${app.id}.json`, OUT), JSON.stringify(outcome, null, 1));
console.log(report(outcome));
