// How many reads of an MLflow experiment that the user has never opened are served ahead?
// Fails under half. usage: node bench/mlflow/unopened.js [--debug]
import { setTimeout as sleep } from "node:timers/promises";
import { leave, tabAt, withProfile, workingDay } from "../lib/browser.js";
import { table } from "../lib/figures.js";
import { appCalls, PROBE, settled, stamp } from "../lib/probe.js";
import { forefetchTag, startProxy } from "../lib/proxy.js";
import { isMlflowApi, startMlflow } from "./server.js";

const DELAY_MS = 500;
const HOVER_MS = 300;
/** The page polls every five seconds. Its opening is over before that. */
const QUIET_MS = 2500;
const EXPERIMENTS = [23, 20, 17, 22];
const debug = process.argv.includes("--debug");
const rules = ["/ajax-api/**/search*", "/ajax-api/**/traces/metrics"].map((match) => ({ match, readOnly: true }));

const mlflow = await startMlflow();
const head = forefetchTag({ app: "mlflow", rules, debug }) + PROBE;
const proxy = await startProxy({
  upstream: mlflow.url,
  isApi: isMlflowApi,
  delayMs: DELAY_MS,
  stamp,
  http2: true,
  head,
});

async function open(context, day, experiment) {
  const page = await tabAt(context, workingDay(day));
  page.setDefaultTimeout(120_000);
  if (debug) page.on("console", (message) => console.error(`day ${day + 1}: ${message.text()}`));
  await page.goto(`${proxy.url}/#/experiments`);
  const link = page.locator(`a[href="#/experiments/${experiment}"]`).first();
  await link.waitFor();
  await sleep(DELAY_MS);
  await settled(page);
  const before = (await appCalls(page, proxy)).length;
  await link.hover();
  await sleep(HOVER_MS);
  await link.click();
  await page.waitForURL(`**/experiments/${experiment}/overview*`);
  await page.waitForFunction(() => window.probed.some((call) => call.url.includes("issues/search")));
  await sleep(QUIET_MS);
  await settled(page);
  const calls = (await appCalls(page, proxy)).slice(before);
  await leave(page);
  return { experiment, reads: calls.length, ahead: calls.filter((call) => call.source.prefetch).length };
}

const days = [];
await withProfile(async (context) => {
  for (const [day, experiment] of EXPERIMENTS.entries()) days.push(await open(context, day, experiment));
});
proxy.close();
mlflow.close();

console.log("### MLflow: an experiment that was never opened\n");
console.log(
  `One new experiment a day. The proxy adds ${DELAY_MS} ms to each API call; the link is hovered for ${HOVER_MS} ms.\n`,
);
const rows = days.map(({ experiment, reads, ahead }, earlier) => [earlier, experiment, `${ahead} of ${reads}`]);
console.log(table(["Experiments opened before", "Experiment", "Reads served ahead"], rows));
process.exitCode = 2 * days.at(-1).ahead >= days.at(-1).reads ? 0 : 1;
