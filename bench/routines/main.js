// One walk with the bare tag, one unedited paste of suggest(), then five days of one routine on a real app.
// Fails if the fifth day misses its target, or if any day has a wrong answer or a write that was sent unasked.
// usage: bench/run apps [APP...] [--seeds 1,2,3] [--only none,bare,pasted] [--together N] [--same-browser] [--debug]
//   --together      how many browsers play the days between the first and the fifth at once
//   --same-browser  the five days follow the walk in its browser, not in a new user's
//   --debug         writes each run's reads, misses and unused prefetches to bench/out/APP-routine-SETUP-SEED.log
import { mkdir, writeFile } from "node:fs/promises";
import { parseArgs } from "node:util";
import { APPS, startApp } from "../apps/index.js";
import { DAYS, planDays, planWalk, WALK_DAY, workingDay } from "../lib/calendar.js";
import { explain } from "../lib/explain.js";
import { seedsFrom } from "../lib/figures.js";
import { askFor, inTurns, newPlayer } from "../lib/player.js";
import { visit } from "../lib/visit.js";
import { failures, report } from "./report.js";

const OUT = new URL("../out/", import.meta.url);
const NAMES = { none: "No tag", bare: "Bare tag", pasted: "After one paste" };

const { values, positionals } = parseArgs({
  allowPositionals: true,
  options: {
    seeds: { type: "string", default: "1,2,3" },
    only: { type: "string", default: Object.keys(NAMES).join() },
    together: { type: "string", default: "2" },
    "same-browser": { type: "boolean" },
    debug: { type: "boolean", default: false },
  },
});
if (!/^[1-9]\d*$/.test(values.together)) throw new Error("--together takes a whole number above 0");
const chosen = values.only.split(",");
if (!chosen.every((id) => id in NAMES)) throw new Error(`--only takes some of ${Object.keys(NAMES)}`);
const seeds = seedsFrom(values.seeds);

const save = (name, value) => writeFile(new URL(name, OUT), JSON.stringify(value, null, 1));

/** The owner's part. Its traffic is saved, for whoever wants to see what the advice was made from. */
async function walk(app) {
  const walker = await newPlayer(app, { options: { app: app.id } });
  await app.server.night?.(workingDay(WALK_DAY));
  const { kept: options, ...walked } = await visit(
    walker,
    planWalk(() => app.routine, 1),
    askFor("suggest"),
  );
  const traffic = walker.site.server.log.map(({ headers: _, ...call }) => call);
  await save(`${app.id}-walk.json`, { options, ...walked, traffic });
  walker.contender.options = options;
  return { walker, options };
}

async function measure(app) {
  let { walker, options } = chosen.includes("pasted") ? await walk(app) : {};
  if (!values["same-browser"]) walker = await walker?.close();
  const players = [];
  for (const seed of seeds) {
    for (const id of Object.keys(NAMES).filter((one) => chosen.includes(one))) {
      const own = id === "pasted" && seed === seeds[0] && walker;
      const player = own || (await newPlayer(app, { options: { bare: { app: app.id }, pasted: options }[id] }));
      players.push({ ...player, id, seed, days: planDays(DAYS, seed, () => app.routine), visits: [] });
    }
  }
  for (let day = 0; day < DAYS; day++) {
    await app.server.night?.(workingDay(day));
    const isMeasured = day === 0 || day === DAYS - 1;
    const playing = players.filter(({ id }) => isMeasured || id !== "none");
    await inTurns(playing, isMeasured ? 1 : Number(values.together), async (player) => {
      const done = await visit(player, player.days[day]);
      player.visits.push(done);
      const score = `${done.ahead} of ${done.reads} ahead, ${done.unused.length} unused`;
      console.error(`${app.name}, day ${day + 1}, seed ${player.seed}, ${NAMES[player.id]}: ${score}`);
    });
  }
  for (const { id, seed, visits, close } of players) {
    await close();
    const log = visits.map((done, index) => explain(`Visit ${index + 1}`, done)).join("\n");
    if (values.debug) await writeFile(new URL(`${app.id}-routine-${id}-${seed}.log`, OUT), log);
  }
  const results = players.map(({ id, seed, visits }) => ({ id, name: NAMES[id], seed, visits }));
  const { name, delayMs, opening, target } = app;
  return { name, delayMs, opening, target, seeds, options, results };
}

await mkdir(OUT, { recursive: true });
for (const id of positionals.length > 0 ? positionals : APPS) {
  const app = await startApp(id);
  const outcome = await measure(app);
  await app.server.close();
  await save(`${id}-routine.json`, outcome);
  console.log(report(outcome));
  for (const failure of failures(outcome)) {
    console.error(`${app.name}: ${failure}`);
    process.exitCode = 1;
  }
}
