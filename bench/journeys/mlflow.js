import { withProfile } from "../lib/browser.js";
import { PROBE, stamp } from "../lib/probe.js";
import { startProxy } from "../lib/proxy.js";
import { isMlflowApi, startMlflow } from "../mlflow/server.js";
import { visit } from "./visit.js";

const DELAY_MS = 500;
const USUAL_EXPERIMENTS = [23, 20];
/** Those that the list shows without scrolling. */
const OTHER_EXPERIMENTS = [24, 22, 21, 19, 18, 17, 16, 15, 14, 13];

const step = (name, shows, target) => ({ name, shows, gestures: target ? [{ target }] : [] });
const runLinks = (experiment) => `a[href^="#/experiments/${experiment}/runs/"]`;

const boot = step("Opening the app", 'a[href="#/experiments/24"]');
const list = step("Experiment list", 'a[href="#/experiments/13"]', 'a[href="#/experiments"]');
const experiment = (id, name) => step(name, runLinks(id), `a[href="#/experiments/${id}"]`);
const run = (id, row) => step("A run", "text=About this run", `${runLinks(id)} >> nth=${row}`);
const metrics = step("The run's metrics", "text=loss", 'role=tab[name="Model metrics"]');

/** Opens an experiment, most often one of two, then one of its runs, most often the newest. */
function journey(random) {
  const pick = (values) => values[Math.floor(random() * values.length)];
  const usual = random() < 0.65;
  const id = pick(usual ? USUAL_EXPERIMENTS : OTHER_EXPERIMENTS);
  const opened = experiment(id, usual ? "A usual experiment" : "Another experiment");
  return [boot, list, opened, run(id, random() < 0.7 ? 0 : pick([1, 2, 3, 4])), ...(random() < 0.7 ? [metrics] : [])];
}

/** Walks through each kind of page once and notes its requests, for the peers' callbacks. */
async function rehearse(app) {
  const id = OTHER_EXPERIMENTS[0];
  const pages = { boot, list, experiment: experiment(id, "experiment"), run: run(id, 0), metrics };
  const steps = Object.entries(pages).map(([name, page]) => ({ ...page, name, readingMs: 1000 }));
  const proxy = await startProxy({ upstream: app.server.url, isApi: isMlflowApi, head: PROBE, stamp });
  const day = await withProfile((context) =>
    visit({ context, proxy, app, contender: {} }, { start: Date.now(), steps }),
  );
  proxy.close();

  const blanked = (text) =>
    text.replace(/(?<=%27|%25|["'=])[0-9a-f]{32}/g, "{run}").replaceAll(`"${id}"`, '"{experiment}"');
  const template = ({ method, url, body }) => ({ method, url: blanked(url), body: blanked(body) || undefined });
  return Object.fromEntries(day.steps.map(({ name, reads }) => [name, reads.map(template)]));
}

export async function start() {
  const app = {
    id: "mlflow",
    name: "MLflow",
    server: await startMlflow(),
    path: "/",
    isApi: isMlflowApi,
    delayMs: DELAY_MS,
    delay: `A proxy adds ${DELAY_MS} ms to each API call`,
    options: { app: "mlflow", rules: [{ match: "/ajax-api/**/search*", readOnly: true }] },
    // A user who has chosen the "Model training" view and closed the assistant.
    localStorage: {
      "mlflow.workflowType_v1": '"machine_learning"',
      "mlflow.assistant.fab.autoOpenedOnFirstLoad_v1": "true",
    },
    days: { learning: 4, measured: 6 },
    journey,
  };
  return { ...app, captured: await rehearse(app) };
}
