// How long does an app wait for a waterfall of three calls with new ids, after its boot?
// Fails above 50 ms. usage: bench/run waterfall
import { randomUUID } from "node:crypto";
import { Site } from "../tests/e2e/support/site.js";
import { leave, tabAt, withProfile, workingDay } from "./lib/browser.js";
import { table } from "./lib/figures.js";

const CALL_MS = 300;
const BOOT_MS = 1200;
const DAYS = 6;

async function app(bootMs) {
  await new Promise((resolve) => setTimeout(resolve, bootMs));
  const get = async (url) => (await fetch(url)).json();
  const started = performance.now();
  const { team } = await get("/api/home");
  const { project } = await get(`/api/teams/${team}`);
  await get(`/api/board?project=${project}`);
  return performance.now() - started;
}

const site = await Site.start();
site.delay = CALL_MS;
site.route("/api/home", () => ({ json: { team: randomUUID() } }));
site.route("/api/teams/*", () => ({ json: { project: randomUUID() } }));
site.page({ after: `<script>window.waited = (${app})(${BOOT_MS})</script>` });

const days = [];
await withProfile(async (context) => {
  for (let day = 0; day < DAYS; day++) {
    const page = await tabAt(context, workingDay(day));
    site.clearLog();
    await page.goto(site.url());
    const waited = Math.round(await page.evaluate(() => window.waited));
    days.push({ waited, ahead: 3 - site.realCalls().length });
    await leave(page);
  }
});
await site.close();

console.log("### A waterfall with new ids\n");
console.log(`A made-up app boots for ${BOOT_MS} ms, then makes three ${CALL_MS} ms calls, each naming the next.\n`);
const rows = days.map(({ waited, ahead }, earlier) => [earlier, `${ahead} of 3`, `${waited} ms`]);
console.log(table(["Earlier visits", "Served ahead", "Waiting"], rows));
process.exitCode = days.at(-1).waited < 50 ? 0 : 1;
