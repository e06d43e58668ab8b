import { SERVED } from "../lib/causes.js";
import { mean, quantile, sum } from "../lib/figures.js";
import { CONTENDERS } from "./contenders.js";

/** Reads that reached the server, against those that the app made in the same visit. */
const extraOf = ({ sent, asked }) => sent / asked - 1;
const waitsOf = (steps) => steps.map((step) => step.waitedMs);

function ofSeed(run, plain, day) {
  const [own, without] = [run, plain].map(({ visits }) => visits[day]);
  const steps = own.steps.filter((step, index) => step.reads.length + without.steps[index].reads.length > 0);
  const visits = Object.values(run.visits);
  const faults = (kind) => visits.flatMap((visit) => visit[kind]);
  return {
    seed: run.seed,
    steps,
    fall: 1 - sum(waitsOf(steps)) / sum(waitsOf(without.steps)),
    extra: extraOf(own),
    worstExtra: Math.max(...visits.map(extraOf)),
    wrong: faults("wrong"),
    unasked: faults("unasked"),
    load: own.load,
    measuredMs: own.measuredMs,
  };
}

/** The figures of one seed or more. Falls and extras are means over the seeds; the rest pool their steps. */
export function overSeeds(bySeed) {
  const each = (name) => bySeed.map((figures) => figures[name]);
  const steps = each("steps").flat();
  const causes = {};
  for (const [cause, waited] of steps.flatMap((step) => Object.entries(step.causes))) {
    causes[cause] = (causes[cause] ?? 0) + waited / steps.length;
  }
  return {
    steps,
    causes,
    mean: mean(waitsOf(steps)),
    p90: quantile(waitsOf(steps), 0.9),
    ready: steps.filter(({ reads }) => reads.every(({ cause }) => cause === SERVED)).length,
    fall: mean(each("fall")),
    extra: mean(each("extra")),
    worstExtra: Math.max(...each("worstExtra")),
    wrong: each("wrong").flat(),
    unasked: each("unasked").flat(),
    load: mean(each("load")),
    waitedMs: sum(waitsOf(steps)),
    measuredMs: sum(each("measuredMs")),
  };
}

/** The figures of each contender that played `day`, by its id. */
export function figuresOf({ runs }, day) {
  const plainOf = ({ seed }) => runs.find((run) => run.id === "none" && run.seed === seed);
  const entries = Object.entries(CONTENDERS).flatMap(([id, { name }]) => {
    const own = runs.filter((run) => run.id === id && run.visits[day]);
    const bySeed = own.map((run) => ofSeed(run, plainOf(run), day));
    return own.length > 0 ? [[id, { name, bySeed, ...overSeeds(bySeed) }]] : [];
  });
  return Object.fromEntries(entries);
}
