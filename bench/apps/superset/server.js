import { join } from "node:path";
import { fileURLToPath } from "node:url";
import { WALK_DAY } from "../../lib/calendar.js";
import { startServer } from "../../lib/process.js";
import { installed } from "../installed.js";

const here = (name) => fileURLToPath(new URL(name, import.meta.url));
const environment = (home) => ({ SUPERSET_HOME: home, SUPERSET_CONFIG_PATH: here("settings.py") });

const FIRST_STUDIES = 9;

/**
 * Starts Superset on loopback with three dashboards. Its one user is admin, with the password admin.
 * Its `mornings()` add the user analyst, nine dashboards, and one more each night.
 */
export async function startSuperset() {
  const { folder, command, run, freshData, mornings } = installed("superset");
  const home = await freshData((empty) =>
    run("python", [here("seed.py"), join(folder, "orders.db")], environment(empty)),
  );
  const args = (port) => [`--bind=127.0.0.1:${port}`, "--threads=8", "--timeout=600", "superset.app:create_app()"];
  const server = await startServer(command("gunicorn"), args, { readyPath: "/health", env: environment(home) });
  const database = join(home, "superset.db");
  const night = (day) => run("python", [here("night.py"), database, `${day === WALK_DAY ? FIRST_STUDIES : 1}`]);
  return { ...server, mornings: () => mornings(database, night) };
}
