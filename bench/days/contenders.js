import { fileURLToPath } from "node:url";
import { build } from "esbuild";
import { DAYS } from "../lib/calendar.js";

const [FIRST, FIRST_AND_LAST, ALL] = [[0], [0, DAYS - 1], [...Array(DAYS).keys()]];

/**
 * Only one that learns needs the days between the first and the last. One that `isYardstick` does not show what
 * Forefetch has learned, so its results may be reused.
 */
export const CONTENDERS = {
  none: { name: "No prefetching", days: FIRST_AND_LAST, isYardstick: true },
  forefetch: { name: "Forefetch", days: ALL },
  map: { name: "Forefetch with the map", days: FIRST },
  heldout: { name: "Forefetch, held out", days: [DAYS - 1] },
  told: { name: "Told each next step", days: FIRST_AND_LAST, isYardstick: true },
  quicklink: { name: "quicklink", days: FIRST_AND_LAST, isYardstick: true, isPeer: true },
  foresight: { name: "ForesightJS", days: FIRST_AND_LAST, isYardstick: true, isPeer: true },
  workbox: { name: "Workbox stale-while-revalidate", days: ALL, isYardstick: true, isPeer: true },
};

/** The journeys' only write is the demo's PUT: MLflow's POSTs all read. */
const isWrite = (method) => method === "PUT";

async function bundle(contents, define = {}) {
  const { outputFiles } = await build({
    stdin: { contents, resolveDir: fileURLToPath(new URL("../peers", import.meta.url)) },
    define: { "process.env.NODE_ENV": '"production"', ...define },
    bundle: true,
    minify: true,
    write: false,
  });
  return outputFiles[0].text;
}

async function withCallbacks(peer, app, owner) {
  const source = `import { start } from "./${peer}.js"; import { requestsFor } from "./${app.id}.js";
    start(requestsFor, ${isWrite});`;
  return { script: await bundle(source, { CAPTURED: JSON.stringify(await owner.captured()) }) };
}

/** What a contender adds to the app, as `startSite` takes it. */
export async function setUp(id, app, owner) {
  switch (id) {
    case "forefetch":
    case "told":
      return { options: await owner.options() };
    case "heldout":
      return { options: { ...(await owner.options()), holdout: 1 } };
    case "map":
      return { options: { ...(await owner.options()), map: await owner.map() } };
    case "quicklink":
      // Chromium reuses a <link rel=prefetch> only if the server allows it, so for quicklink the server does.
      return { ...(await withCallbacks(id, app, owner)), prefetchHeaders: { "cache-control": "private, max-age=60" } };
    case "foresight":
      return withCallbacks(id, app, owner);
    case "workbox":
      return {
        script: 'navigator.serviceWorker.register("/worker.js")',
        files: { "/worker.js": await bundle('import "./workbox.js";') },
      };
    default:
      return {};
  }
}
