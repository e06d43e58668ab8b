import { join } from "node:path";
import { WALK_DAY, workingDay } from "../../lib/calendar.js";
import { startServer } from "../../lib/process.js";
import { installed, jsonCaller, running, runSql } from "../installed.js";

const FLOWS = ["load-orders", "score-leads", "send-digest", "tidy-storage"];
const POOL = "nightly";
const HOUR_MS = 3_600_000;
/** Enough for a second page of runs. */
const FIRST_NIGHTS = 4;

const caller = ({ url }) => jsonCaller(`${url}/api`);
const databaseOf = async (call) => join((await call("/admin/settings", undefined, "GET")).home, "prefect.db");

async function addDeployments(call) {
  await call("/work_pools/", { name: POOL, type: "process" });
  for (const name of FLOWS) {
    const flow = await call("/flows/", { name });
    await call("/deployments/", { name: `${name}-nightly`, flow_id: flow.id, work_pool_name: POOL });
  }
}

/** Each deployment ran once in the hours before `morning`, and no run is later than that. */
async function addNightlyRuns(call, morning) {
  // The API dates a run by the server's own clock, and deletes one only through a background service.
  const database = await databaseOf(call);
  const sql = (statement) => runSql(database, statement);
  sql(`delete from flow_run where 0 + strftime('%s', expected_start_time) > ${(morning - 12 * HOUR_MS) / 1000}`);

  for (const [index, deployment] of (await call("/deployments/filter", { sort: "NAME_ASC" })).entries()) {
    const at = new Date(morning - (7 - index) * HOUR_MS).toISOString();
    const state = { type: "SCHEDULED", state_details: { scheduled_time: at } };
    const name = `${deployment.name}-${at.slice(5, 10)}`;
    const { id } = await call(`/deployments/${deployment.id}/create_flow_run`, { name, state });
    await call("/logs/", [{ name: "flow", level: 20, message: "Done", timestamp: at, flow_run_id: id }]);
    await call(`/flow_runs/${id}/set_state`, { state: { type: index === 1 ? "FAILED" : "COMPLETED" }, force: true });
  }
  sql("update flow_run set start_time = expected_start_time, end_time = expected_start_time");
}

async function startSeeded() {
  const { folder, command, freshData } = installed("prefect");
  const start = (home) =>
    startServer(
      command("prefect"),
      (port) => ["server", "start", "--host=127.0.0.1", `--port=${port}`, "--no-services"],
      {
        readyPath: "/api/health",
        env: {
          PREFECT_HOME: home,
          PREFECT_UI_STATIC_DIRECTORY: join(folder, "ui"),
          PREFECT_SERVER_UI_API_URL: "/api",
          PREFECT_SERVER_ANALYTICS_ENABLED: "false",
          PREFECT_SERVER_UI_SHOW_PROMOTIONAL_CONTENT: "false",
        },
      },
    );
  const home = await freshData(async (empty) => {
    const server = await start(empty);
    await addDeployments(caller(server));
    await server.close();
  });
  return start(home);
}

/** Starts Prefect on loopback with four deployments. `night(morning)` adds the runs of the night before that time. */
export async function startPrefect() {
  const server = running("prefect") ?? (await startSeeded());
  const night = (morning) => addNightlyRuns(caller(server), morning);
  async function nightsBefore(day) {
    for (let ago = day === WALK_DAY ? FIRST_NIGHTS - 1 : 0; ago >= 0; ago--) await night(workingDay(day - ago));
  }
  const mornings = async () => installed("prefect").mornings(await databaseOf(caller(server)), nightsBefore);
  return { ...server, night, mornings };
}
