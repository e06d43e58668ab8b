import { request } from "@playwright/test";
import { DAYS, planDays } from "../lib/calendar.js";
import { explain } from "../lib/explain.js";
import { ms, sum } from "../lib/figures.js";
import { inTurns, newPlayer } from "../lib/player.js";
import { visit } from "../lib/visit.js";
import { CONTENDERS, setUp } from "./contenders.js";
import { ownerOf } from "./owner.js";
import { openStore } from "./store.js";
import { tell } from "./told.js";

/** A server that has just started is slow, which would count against whoever came first. */
async function warmUp(app, visits) {
  const client = await request.newContext({ baseURL: app.server.url });
  await app.signIn?.(client, app.server.url);
  const reads = visits.flatMap(({ steps }) => steps.flatMap((step) => step.reads));
  const kinds = new Map(reads.map((read) => [read.url.split("?")[0].replace(/\/[^/]*\d[^/]*/g, "/"), read]));
  await inTurns([...kinds.values()], 4, ({ method, url, headers, body }) =>
    client.fetch(url, { method, headers: Object.fromEntries(headers), data: body || undefined }),
  );
  await client.dispose();
}

/** Plays every chosen contender with every seed. Each of the `runs` has `visits`, by the number of their day. */
export async function measure(app, settings) {
  const { seeds, chosen, hasTouch, isQuick, debug } = settings;
  const { together = 3, atOnce = 1 } = settings;
  const store = openStore(app.id, settings.mayReuse);
  const goTo = (await app.server.mornings?.()) ?? (() => {});
  const owner = ownerOf(app, goTo, store, settings);
  const runs = [];
  const plainOf = ({ seed }) => runs.find((run) => run.id === "none" && run.seed === seed);

  async function enter(id, seed) {
    const days = planDays(DAYS, seed, app.journey);
    const name = [id, seed, ...(hasTouch ? ["touch"] : [])].join("-");
    const basis = [days, app.delayMs, id === "told" && (await owner.options())];
    const reused = CONTENDERS[id].isYardstick && store.reuse(name, basis);
    const contender = reused ? undefined : await setUp(id, app, owner);
    runs.push({ id, seed, name, basis, days, contender, visits: reused || {}, isReused: !!reused });
  }

  async function playDay(run, day) {
    const { id, seed, name, contender, days, visits } = run;
    run.player ??= await newPlayer(app, contender, { hasTouch });
    const plan = id === "told" ? tell(contender, days[day], plainOf(run).visits[day]) : days[day];
    const done = await visit(run.player, plan).catch((cause) => {
      throw new Error(`${app.name}, day ${day + 1}, seed ${seed}, ${id}: the visit failed`, { cause });
    });
    visits[day] = done;
    const waited = `waited ${ms(sum(done.steps.map((step) => step.waitedMs)))}`;
    const score = `${done.ahead} of ${done.reads} ahead, ${done.sent} at the server`;
    console.error(`${app.name}, day ${day + 1}, seed ${seed}, ${id}: ${waited}, ${score}, in ${ms(done.tookMs)}`);
    const explained = ([number, one]) => explain(`Day ${Number(number) + 1}`, one);
    if (debug) store.write(`${name}.log`, Object.entries(visits).map(explained).join("\n"));
    if (day < CONTENDERS[id].days.at(-1)) return;
    await run.player.close();
    store.keep(name, run.basis, visits);
  }

  const isEntered = (id) => chosen.includes(id) && (app.hasPeers || !CONTENDERS[id].isPeer);
  for (const id of Object.keys(CONTENDERS).filter(isEntered)) for (const seed of seeds) await enter(id, seed);
  await goTo(0);
  await warmUp(app, Object.values(runs[0].visits));

  for (let day = 0; day < DAYS; day++) {
    const skips = (id) => isQuick && id === "forefetch" && (day === 1 || day === 2);
    const due = runs.filter(({ id, isReused }) => !isReused && !skips(id) && CONTENDERS[id].days.includes(day));
    const lanes = day === 0 || day === DAYS - 1 ? atOnce : together;
    // What `told` is told comes from `none`.
    for (const heat of [due.filter(({ id }) => id === "none"), due.filter(({ id }) => id !== "none")]) {
      // Browsers that play side by side share the morning's data.
      if (lanes > 1 && heat.length > 0) await goTo(day);
      await inTurns(heat, lanes, async (run) => {
        if (lanes === 1) await goTo(day);
        await playDay(run, day);
      });
    }
  }

  const options = runs.some(({ id }) => id === "forefetch" || id === "map") && (await owner.options());
  const results = runs.map(({ id, seed, visits, isReused }) => ({ id, seed, visits, isReused }));
  return { app, seeds, hasTouch, isQuick, options, runs: results };
}
