import { step } from "../../lib/steps.js";
import { running } from "../installed.js";
import { startMlflow } from "./server.js";

const runLinks = (experiment) => `a[href^="#/experiments/${experiment}/runs/"]`;

export const boot = step("Opening the app", 'a[href="#/experiments/24"]');
export const list = step("Experiment list", 'a[href="#/experiments/13"]', 'a[href="#/experiments"]');
export const experiment = (id, name) => step(name, runLinks(id), `a[href="#/experiments/${id}"]`);
export const run = (id, row) => step("A run", "text=About this run", `${runLinks(id)} >> nth=${row}`);
export const metrics = step("The run's metrics", "text=loss", 'role=tab[name="Model metrics"]');

export default {
  name: "MLflow",
  start: () => running("mlflow") ?? startMlflow(),
  path: "/",
  delayMs: 500,
  // A worker asks for the telemetry settings too. No page waits for that, and it would pass for an extra request.
  isApi: (path, { referer = "" } = {}) =>
    /^\/(ajax-api|api|graphql|server-info)\b/.test(path) && !referer.endsWith(".worker.js"),
  isRead: ({ method, url, body }) =>
    method === "GET" || (/\/(search[\w-]*|metrics|graphql)$/.test(url) && !/\bmutation\b/.test(body)),
  // A user who has chosen the "Model training" view and closed the assistant.
  localStorage: {
    "mlflow.workflowType_v1": '"machine_learning"',
    "mlflow.assistant.fab.autoOpenedOnFirstLoad_v1": "true",
  },
  routine: [boot, list, experiment(23, "An experiment"), run(23, 0), metrics],
  opening: boot.name,
  target: 0.7,
};
