// People whose days differ. An owner walks once and pastes suggest(); a new user then comes for five days.
// Fails if a target is missed, or if on any day an answer is wrong or a write is sent unasked.
// The browser runs pkg/, or the folder FOREFETCH_PKG. The binary, which FOREFETCH_BIN may name, only serves the demo.
// usage: bench/run days [demo|mlflow|directus|superset|prefect...] [--seeds 1,2,3] [--only ID,ID] [--touch]
//                       [--reuse] [--again ID,ID] [--together N] [--at-once N] [--quick] [--debug]
//   --only      some of none, forefetch, map, heldout, told, quicklink, foresight and workbox. The first is always there
//   --touch     the user taps, and has no pointer
//   --reuse     takes the owner's options and map, and the results of none, told and the peers, from bench/out/days
//   --again     with --reuse, makes these anew: options, map, or a contender
//   --together  how many browsers play the days between the first and the fifth at once. Default 3
//   --at-once   the same for the first and the fifth, whose times then suffer. Default 1
//   --quick     Forefetch skips the second and third days, so its fifth is only a guide
//   --debug     writes each run's reads, misses and unused prefetches to bench/out/days/APP/ID-SEED.log
import { parseArgs } from "node:util";
import { seedsFrom } from "../lib/figures.js";
import { CONTENDERS } from "./contenders.js";
import { measure } from "./measure.js";
import { report } from "./report.js";
import { failures } from "./targets.js";

const APPS = ["demo", "mlflow", "directus", "superset", "prefect"];
const IDS = Object.keys(CONTENDERS);

const { values, positionals } = parseArgs({
  allowPositionals: true,
  options: {
    seeds: { type: "string", default: "1,2,3" },
    only: { type: "string", default: IDS.join() },
    touch: { type: "boolean", default: false },
    reuse: { type: "boolean", default: false },
    again: { type: "string" },
    together: { type: "string" },
    "at-once": { type: "string" },
    quick: { type: "boolean", default: false },
    debug: { type: "boolean", default: false },
  },
});

function someOf(known, given, what) {
  const unknown = given.find((one) => !known.includes(one));
  if (unknown !== undefined) throw new Error(`${what} takes some of ${known.join(", ")}, not '${unknown}'`);
  return given;
}

function count(flag) {
  if (!/^[1-9]\d*$/.test(values[flag] ?? "1")) throw new Error(`--${flag} takes a whole number above 0`);
  return values[flag] && Number(values[flag]);
}

const again = someOf(["options", ...IDS], values.again?.split(",") ?? [], "--again");
const settings = {
  seeds: seedsFrom(values.seeds),
  chosen: someOf(IDS, ["none", ...values.only.split(",")], "--only"),
  hasTouch: values.touch,
  mayReuse: (kind) => values.reuse && !again.includes(kind),
  together: count("together"),
  atOnce: count("at-once"),
  isQuick: values.quick,
  debug: values.debug,
};

/**
 * An app's journey.js has what apps/index.js lists, without the routine, and:
 * - `start()`, which gives the server, maybe with `mornings()`; and maybe `signIn(request, url, isOwner)`;
 * - `journey(random)` and `walk()`, the steps of a user's day and of the owner's; `options`, if they are not pasted;
 * - maybe `leavesAlone(write, read)`: this write cannot change the answer to that read;
 * - `targets`, the falls in waiting to reach on the `fifthDay` and, on the first visit, `withMap`.
 */
for (const id of someOf(APPS, positionals.length > 0 ? positionals : APPS, "days")) {
  const { default: described } = await import(`../apps/${id}/journey.js`);
  const server = await described.start();
  const outcome = await measure({ ...described, id, server }, settings).finally(server.close);
  console.log(report(outcome));
  for (const failure of failures(outcome)) {
    console.error(`${described.name}: ${failure}`);
    process.exitCode = 1;
  }
}
