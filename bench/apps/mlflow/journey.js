// A journey that differs from day to day.

import { withProfile } from "../../lib/browser.js";
import { startSite } from "../../lib/site.js";
import { choices } from "../../lib/steps.js";
import { visit } from "../../lib/visit.js";
import mlflow, { boot, experiment, list, metrics, run } from "./app.js";

const USUAL_EXPERIMENTS = [23, 20];
/** Those that the list shows without scrolling. */
const OTHER_EXPERIMENTS = [24, 22, 21, 19, 18, 17, 16, 15, 14, 13];
const OWNERS_EXPERIMENT = 12;

/** Opens an experiment, most often one of two, then one of its runs, most often the newest. */
function journey(random) {
  const { pick } = choices(random);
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
  const site = await startSite({ ...app, delayMs: 0 }, {});
  const day = await withProfile((context) =>
    visit({ context, site, app, contender: {} }, { start: Date.now(), steps }),
  );
  site.close();

  const blanked = (text) =>
    text.replace(/(?<=%27|%25|["'=])[0-9a-f]{32}/g, "{run}").replaceAll(`"${id}"`, '"{experiment}"');
  const template = ({ method, url, body }) => ({ method, url: blanked(url), body: blanked(body) || undefined });
  return Object.fromEntries(day.steps.map(({ name, reads }) => [name, reads.map(template)]));
}

export default {
  ...mlflow,
  options: { app: "mlflow", rules: [{ match: "/ajax-api/**/search*", readOnly: true }] },
  hasPeers: true,
  rehearse,
  journey,
  walk: () => [boot, list, experiment(OWNERS_EXPERIMENT, "An experiment"), run(OWNERS_EXPERIMENT, 0), metrics],
  targets: { fifthDay: 0.8, withMap: 0.5 },
};
