// Common stacks. An owner walks once through `forefetch try`, and goes live with the unedited paste of suggest()
// and the stack's recipe. A new user then comes for five days, at the app's own address.
// Fails if the fifth day misses its target, or if on any day an answer is wrong or something is done for the user.
// The browser always runs pkg/. The binary, which FOREFETCH_BIN may name, is only the proxy of the walk.
// usage: bench/run stacks [bearer|gitea|nextjs|sveltekit...] [--seeds 1,2,3] [--only walk|none|pasted] [--quick] [--debug]
//                         [--days 5] [--paste JSON] [--recipe SCRIPT]
//   --quick   the first seed, only with the paste, and a user who hardly stops to read
//   --debug   prints the advice, and each day's misses with their reason codes
//   --paste   options to use in place of a walk's
//   --recipe  a script to run after init(), in place of the stack's own
import { mkdir, writeFile } from "node:fs/promises";
import { parseArgs } from "node:util";
import { binary } from "../lib/binary.js";
import { withProfile } from "../lib/browser.js";
import { planDays, planWalk } from "../lib/calendar.js";
import { seedsFrom } from "../lib/figures.js";
import { packageFile } from "../lib/package.js";
import { startServer } from "../lib/process.js";
import { APPS, loadApp } from "./apps.js";
import { deploy } from "./deployment.js";
import { explain, failures, report } from "./report.js";
import { visit } from "./visit.js";

const OUT = new URL("../out/", import.meta.url);

const { values, positionals } = parseArgs({
  allowPositionals: true,
  options: {
    seeds: { type: "string" },
    days: { type: "string", default: "5" },
    only: { type: "string" },
    quick: { type: "boolean", default: false },
    debug: { type: "boolean", default: false },
    paste: { type: "string" },
    recipe: { type: "string" },
  },
});
const { quick: isQuick, debug, only = isQuick ? "pasted" : "all" } = values;
if (!["walk", "none", "pasted", "all"].includes(only)) throw new Error("--only takes walk, none or pasted");
const seeds = seedsFrom(values.seeds ?? (isQuick ? "1" : "1,2,3"));
if (!/^[1-9]\d*$/.test(values.days)) throw new Error("--days takes a whole number above 0");
const dayCount = Number(values.days);
const givenOptions = values.paste && JSON.parse(values.paste);
const apps = await Promise.all((positionals.length > 0 ? positionals : APPS).map(loadApp));

const days = (app, count, seed) => planDays(count, seed, app.journey).map((day) => ({ ...day, isHurried: isQuick }));

/** The proxy would serve the package that its binary was built with. */
async function serveFromPkg(route) {
  const { pathname } = new URL(route.request().url());
  const { type, body } = await packageFile(pathname.replace("__", ""));
  await route.fulfill({ contentType: type, body });
}

const askForAdvice = (page) =>
  page.evaluate(async () => JSON.stringify([await Forefetch.suggest(), (await Forefetch.stats()).advice]));

async function walk(app, { site, withFreshApp }) {
  const args = (port) => ["try", site.url, `--listen=127.0.0.1:${port}`];
  const proxy = await startServer(binary(), args, { readyPath: "/__forefetch/try.js" });
  const friday = { ...planWalk(app.journey), isHurried: isQuick };
  const { kept, ...walked } = await withFreshApp("", (server) =>
    withProfile(async (context) => {
      await context.route(/\/__forefetch\/forefetch[\w-]*\.(js|wasm)/, serveFromPkg);
      await server.night(friday.start);
      return visit({ context, site: { ...site, url: proxy.url }, app, server }, friday, askForAdvice);
    }),
  );
  await proxy.close();
  const [options, advice] = JSON.parse(kept);
  if (debug) for (const { code, message } of advice) console.error(`  advice (${code}): ${message}`);
  if (debug || only === "walk") console.error(`${app.name}, the paste: ${JSON.stringify(options)}`);
  return { options, advice, walked, proxyHost: new URL(proxy.url).host };
}

/** Without `options` there is no tag, and nothing to learn from the days before the last. */
async function comeBack(app, { site, withFreshApp }, seed, options) {
  const init = `Forefetch.init(${JSON.stringify({ ...options, ...(debug && { debug }) })})`;
  const script = options ? `${init};\n${values.recipe ?? app.recipe}` : "";
  const visits = [];
  await withFreshApp(script, (server) =>
    withProfile(async (context) => {
      for (const [index, day] of days(app, dayCount, seed).entries()) {
        await server.night(day.start);
        if (!options && index < dayCount - 1) continue;
        const done = await visit({ context, site, app, server }, day);
        visits.push(done);
        const score = `${done.served} of ${done.counted} served, ${done.sent} reads at the server`;
        console.error(`${app.name}, day ${index + 1}, seed ${seed}, ${options ? "pasted" : "no tag"}: ${score}`);
        if (debug && options) console.error(explain(done));
      }
    }),
  );
  return { seed, visits };
}

async function measure(app) {
  const deployment = await deploy(app);
  const outcome = { app, isQuick, dayCount, plain: [], pasted: [] };
  if (only !== "none") Object.assign(outcome, givenOptions ? { options: givenOptions } : await walk(app, deployment));
  for (const seed of only === "walk" ? [] : seeds) {
    if (only !== "pasted" || app.isRouters) outcome.plain.push(await comeBack(app, deployment, seed));
    if (only !== "none") outcome.pasted.push(await comeBack(app, deployment, seed, outcome.options));
  }
  deployment.close();
  return outcome;
}

// Each fresh copy of an app's data is removed at the exit.
process.setMaxListeners(0);
await mkdir(OUT, { recursive: true });
for (const app of apps) {
  const outcome = await measure(app);
  await writeFile(new URL(`${app.id}-stack.json`, OUT), JSON.stringify(outcome, null, 1));
  if (only !== "walk") console.log(report(outcome));
  for (const failure of failures(outcome)) {
    console.error(`${app.name}: ${failure}`);
    process.exitCode = 1;
  }
}
