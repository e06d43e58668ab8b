import { writeFileSync } from "node:fs";
import { join } from "node:path";
import { fileURLToPath } from "node:url";
import { startServer } from "../../lib/process.js";
import { installed } from "../installed.js";

const SHOP = fileURLToPath(new URL("shop.py", import.meta.url));
const SETTINGS = "telemetry:\n  enabled: false\nnux:\n  enabled: false\n";

/** Starts Dagster on loopback with three assets. `night(morning)` adds a run in the night before that time. */
export async function startDagster() {
  const { command, run, freshData } = installed("dagster");
  const home = await freshData((empty) => writeFileSync(join(empty, "dagster.yaml"), SETTINGS));
  const env = { DAGSTER_HOME: home, PYTHONDONTWRITEBYTECODE: "1" };
  const args = (port) => ["--host=127.0.0.1", `--port=${port}`, `--python-file=${SHOP}`];
  const server = await startServer(command("dagster-webserver"), args, { readyPath: "/server_info", env, cwd: home });
  return { ...server, night: (morning) => run("python", [SHOP, `${morning}`], env) };
}
