import { openProfile } from "./browser.js";
import { startSite } from "./site.js";

/** One contender's site and a new browser, for `visit`. `traits` may have `hasTouch` and `isOwner`. */
export async function newPlayer(app, contender, traits = {}) {
  const [site, profile] = [await startSite(app, contender), await openProfile(traits)];
  async function close() {
    await profile.close();
    site.close();
  }
  return { app, contender, site, context: profile.context, close, ...traits };
}

/** Plays `atOnce` of `players` at a time. */
export async function inTurns(players, atOnce, play) {
  const waiting = [...players];
  const lane = async () => {
    while (waiting.length > 0) await play(waiting.shift());
  };
  await Promise.all(Array.from({ length: atOnce }, lane));
}

export const askFor = (method) => (page) =>
  page.evaluate(async (name) => JSON.stringify(await Forefetch[name]()), method).then(JSON.parse);
