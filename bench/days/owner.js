// The owner's part: one walk for the options, and one under those options for the map.
import { planWalk, WALK_DAY } from "../lib/calendar.js";
import { explain } from "../lib/explain.js";
import { askFor, newPlayer } from "../lib/player.js";
import { visit } from "../lib/visit.js";

function once(make) {
  let made;
  return () => (made ??= make());
}

/** Each of the results is worked out when it is first asked for. `goTo(day)` sets the app's data. */
export function ownerOf(app, goTo, store, { debug }) {
  const day = planWalk(app.walk);

  async function walk(name, options, method) {
    const reused = store.reuse(name, [day, options]);
    if (reused) return reused;
    await goTo(WALK_DAY);
    const walker = await newPlayer(app, { options }, { isOwner: true });
    const walked = await visit(walker, day, askFor(method)).finally(walker.close);
    console.error(`${app.name}: the owner has walked for ${method}()`);
    if (debug) store.write(`${name}.log`, explain(`The walk for ${method}()`, walked));
    store.keep(name, [day, options], walked.kept);
    return walked.kept;
  }

  const options = once(async () => app.options ?? walk("options", { app: app.id }, "suggest"));
  return {
    options,
    map: once(async () => walk("map", await options(), "map")),
    captured: once(async () => app.rehearse?.(app) ?? {}),
  };
}
