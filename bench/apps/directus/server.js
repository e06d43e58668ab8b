import { writeFileSync } from "node:fs";
import { join } from "node:path";
import { startServer } from "../../lib/process.js";
import { installed } from "../installed.js";
import { addOrders, fill, OWNER, PASSWORD, TOKEN } from "./made-up.js";

/** Every address that Directus would call out to is its own. */
const settings = (home, port) => ({
  HOST: "127.0.0.1",
  PORT: port,
  ...Object.fromEntries(
    ["TELEMETRY_URL", "COMPLIANCE_URL", "MARKETPLACE_REGISTRY"].map((name) => [name, `http://127.0.0.1:${port}`]),
  ),
  TELEMETRY: "false",
  AI_ENABLED: "false",
  // It would answer 503 whenever the browser takes the CPU.
  PRESSURE_LIMITER_ENABLED: "false",
  SECRET: "made-up key for a benchmark on loopback",
  DB_CLIENT: "sqlite3",
  DB_FILENAME: join(home, "directus.db"),
  ADMIN_EMAIL: OWNER,
  ADMIN_PASSWORD: PASSWORD,
  ADMIN_TOKEN: TOKEN,
  PROJECT_OWNER: OWNER,
});

/** Starts Directus on loopback with made-up orders, of which each night brings more. */
export async function startDirectus() {
  const { folder, command, run, freshData, mornings } = installed("directus");
  // The `directus` command would first ask npm for a newer version.
  const cli = join(folder, "app/node_modules/@directus/api/dist/cli/run.js");
  const start = (home) =>
    startServer(command("node"), () => [cli, "start"], {
      readyPath: "/server/ping",
      env: (port) => settings(home, port),
      cwd: home,
    });
  const home = await freshData(async (empty) => {
    writeFileSync(join(empty, "package.json"), "{}");
    await run("node", [cli, "bootstrap"], settings(empty, 0), empty);
    const server = await start(empty);
    await fill(server);
    await server.close();
  });
  const server = await start(home);
  return { ...server, mornings: () => mornings(settings(home).DB_FILENAME, (day) => addOrders(server, day)) };
}
