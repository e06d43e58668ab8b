// The shop of the Next.js benchmark, on SvelteKit, in a production build. Its source is in site/.
import { join } from "node:path";
import { startServer } from "../../lib/process.js";
import { installed } from "../installed.js";
import nextjs from "../nextjs/app.js";

async function start({ lateMs }) {
  const { folder } = installed("sveltekit");
  const run = (port) => [`PORT=${port}`, "HOST=127.0.0.1", process.execPath, join(folder, "build")];
  const server = await startServer("env", run, { env: { DATA_MS: `${lateMs}` } });
  return { ...server, night: () => fetch(`${server.url}/api/orders`, { method: "POST" }) };
}

const withoutAlerts = (step) => ({ ...step, shows: step.shows.replace("#alerts", "#overview") });

export default {
  ...nextjs,
  name: "SvelteKit",
  start,
  journey: (random) => nextjs.journey(random).map(withoutAlerts),
  isApi: (path) => !/^\/(_app|forefetch)\//.test(path),
  isRouters: ({ url }) => url.includes("__data.json"),
  pageOf: (path) => path.replace(/\/__data\.json$/, "") || "/",
  // It is the attribute in site/src/app.html.
  recipe: "",
};
