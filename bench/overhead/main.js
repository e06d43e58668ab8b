// What Forefetch costs a page, beside the floors that the browser sets. Prints Markdown.
// usage: node bench/overhead/main.js [size] [miss] [hit] [large] [start] [model] [--events N]
import assert from "node:assert/strict";
import { parseArgs } from "node:util";
import { gzipSync } from "node:zlib";
import { leave, tabAt, withProfile } from "../lib/browser.js";
import { workingDay } from "../lib/calendar.js";
import { median, sum, table, tableRow } from "../lib/figures.js";
import { forefetchTag, packageFile } from "../lib/package.js";
import { startSite } from "./site.js";
import { tasksDuring } from "./tasks.js";

const TAG = forefetchTag({ app: "bench" });
const WATCHED = "<script>bench.watchNetwork(); bench.marks.tag = performance.now()</script>";

const { values, positionals } = parseArgs({
  allowPositionals: true,
  options: { events: { type: "string", default: "100000" } },
});
const EVENTS = Number(values.events);
if (!(EVENTS >= 400)) throw new Error("--events takes a number of at least 400");

const site = await startSite();
const ms = (value) => `${value.toFixed(value < 10 ? 2 : 1)} ms`;
const verdict = (met) => (met ? "met" : "**missed**");
const stats = (page) => page.evaluate(() => Forefetch.stats());

function ratio(name, { ours, plain }, target) {
  const times = median(ours) / median(plain);
  const measured = `${times.toFixed(2)} times (${ms(median(ours))} against ${ms(median(plain))})`;
  return [name, measured, ...(target ? [`${target} times`, verdict(times <= target)] : ["", ""])];
}

async function open(context, head, start = workingDay(0)) {
  site.head = head;
  const page = await tabAt(context, start);
  await page.goto(site.url);
  await page.evaluate(() => window.Forefetch?.ready);
  return page;
}

async function size() {
  const row = async (name, files, budget) => {
    let kilobytes = 0;
    for (const file of files)
      kilobytes += gzipSync((await packageFile(`/forefetch/${file}`)).body, { level: 9 }).length / 1024;
    return [name, `${kilobytes.toFixed(1)} KB gzip`, `${budget} KB`, verdict(kilobytes <= budget)];
  };
  return [
    await row("Blocking script", ["forefetch.js"], 8),
    await row("Wasm and bridge", ["forefetch.wasm", "forefetch-agent.js"], 260),
  ];
}

async function miss(context) {
  const page = await open(context, TAG);
  const run = (plan) => page.evaluate((plan) => bench.misses(plan), plan);
  await run({ rounds: 2, calls: 50 });
  const apart = await run({ rounds: 20, calls: 10, gapMs: 10 });
  const together = await run({ rounds: 20, calls: 25 });
  const { requests, hits } = await stats(page);
  assert.ok(requests > 0 && hits === 0, "the calls were not all misses of a running Forefetch");
  return [
    ratio("A miss, beside an unwrapped fetch", apart, 1.05),
    ratio("The same, back to back, so that our later work is in the way", together, 1.1),
  ];
}

async function hit(context) {
  const head = forefetchTag({ app: "bench", rules: [{ match: "/api/**", reuse: true, maxAgeSeconds: 3600 }] });
  const urls = Array.from({ length: 100 }, (_, index) => `/api/hit/${(index * 7919) % 1009}`);
  const first = await open(context, head);
  await first.evaluate((urls) => bench.store(urls), urls);
  const fresh = await first.evaluate((urls) => bench.hits(urls), urls);
  await leave(first);
  // On a new page nothing is in memory: each hit is read from Cache Storage.
  const page = await open(context, head, workingDay(0) + 60_000);
  const times = await page.evaluate((urls) => bench.hits(urls), urls);
  assert.equal((await stats(page)).hits, urls.length, "the calls were not all hits");
  return [
    ratio("A hit on what this page fetched, beside a bare Cache Storage read", fresh, 1.3),
    ratio("A hit on what an earlier page left on disk", times, 1.3),
  ];
}

/** All the main thread's work for a call, ours afterwards too. */
async function large(context) {
  const calls = 20;
  async function cpuMsOfOne(head) {
    const page = await open(context, head);
    const read = async (calls) => {
      performance.mark("tag");
      for (let call = 0; call < calls; call++) {
        await (await fetch(`/api/large/${Math.floor(Math.random() * 1e9)}`)).json();
        await new Promise((resolve) => setTimeout(resolve, 100));
      }
    };
    const tasks = await tasksDuring(page, () => page.evaluate(read, calls), { slowdown: 1 });
    await leave(page);
    return sum(tasks.map((task) => task.cpuMs)) / calls;
  }
  const times = { plain: [await cpuMsOfOne("")], ours: [await cpuMsOfOne(TAG)] };
  return [ratio("The main thread's work on a reply of 237 KB, beside none of ours", times)];
}

async function start(context) {
  // An app that is slow to boot, so that its own request never comes first.
  const app = `<script>Forefetch.ready.then(() => {
    bench.marks.ready = performance.now();
    setTimeout(async () => (bench.marks.booted = (await fetch("/api/boot")).ok), 200);
  })</script>`;
  const [learning, measured] = [3, 11];
  const times = { ours: [], plain: [] };
  const readyTimes = [];
  for (let day = 0; day < learning + measured; day++) {
    const page = await open(context, WATCHED + TAG + app, workingDay(day));
    await page.waitForFunction(() => bench.marks.booted);
    const { tag, firstPrefetch, ready } = await page.evaluate(() => bench.marks);
    const ours = firstPrefetch - tag;
    await leave(page);
    const bare = await open(context, `${WATCHED}<script src="/floor.js"></script>`);
    const floor = await (await bare.waitForFunction(() => bench.marks.floor - bench.marks.tag)).jsonValue();
    await leave(bare);
    if (day < learning) continue;
    assert.ok(ours > 0, `nothing was prefetched on day ${day + 1}`);
    times.ours.push(ours);
    times.plain.push(floor);
    readyTimes.push(ready - tag);
  }
  return [
    ratio("Tag to first prefetch, beside an empty wasm module and one IndexedDB read", times, 1.5),
    ratio("Tag to a running engine, beside the same", { ...times, ours: readyTimes }),
  ];
}

async function heapMegabytes(page) {
  const session = await page.context().newCDPSession(page);
  await session.send("HeapProfiler.collectGarbage");
  const { usedSize, backingStorageSize } = await session.send("Runtime.getHeapUsage");
  return (usedSize + backingStorageSize) / 2 ** 20;
}

/** Fills the model with events, then traces later page loads that use it. */
async function model(context) {
  const bare = await open(context, WATCHED);
  const floor = await heapMegabytes(bare);
  await leave(bare);

  const page = await open(context, WATCHED + TAG);
  const sizes = [];
  for (let quarter = 0; quarter < 4; quarter++) {
    await page.evaluate((events) => bench.use({ events }), EVENTS / 4);
    sizes.push((await heapMegabytes(page)) - floor + (await page.evaluate(() => bench.wasmBytes())) / 2 ** 20);
  }
  assert.ok((await stats(page)).hits > 0, "nothing was served ahead");
  let today = await page.evaluate(() => Date.now());
  await leave(page);
  const course = sizes.map((megabytes) => megabytes.toFixed(1)).join(", ");
  const flat = sizes[3] < 16 && sizes[3] < 1.1 * sizes[1];
  const rows = [
    [
      `Memory (heap and wasm) after each quarter of ${EVENTS.toLocaleString("en")} events`,
      `${course} MB`,
      "16 MB, flat",
      verdict(flat),
    ],
  ];

  // The page drives itself, because a script sent from here would be a task in the trace.
  const app = "<script>onload = () => bench.use({ events: 80, pauseMs: 40 }).then(() => console.info('done'))</script>";
  site.head = WATCHED + TAG + app;
  for (const [slowdown, target] of [
    [1, 8],
    [4, 50],
  ]) {
    const longest = [];
    for (let load = 0; load < 5; load++) {
      today += 86_400_000;
      const tab = await tabAt(context, today);
      // Tracing misses the first moments of a new process.
      await tab.goto(`${site.url}floor.js`);
      const done = () => tab.waitForEvent("console", (message) => message.text() === "done");
      const tasks = await tasksDuring(tab, () => Promise.all([done(), tab.goto(site.url)]), { slowdown });
      longest.push({
        ms: Math.max(...tasks.map((task) => task.ms)),
        cpuMs: Math.max(...tasks.map((task) => task.cpuMs)),
      });
      await leave(tab);
    }
    const [wall, cpu] = ["ms", "cpuMs"].map((field) => median(longest.map((task) => task[field])));
    const name =
      slowdown > 1
        ? `The same at ${slowdown} times CPU throttling`
        : "Longest main-thread task with that model, in a page load and 80 events";
    const worst = Math.max(...longest.map((task) => task.ms));
    rows.push([
      name,
      slowdown > 1 ? `${ms(wall)}, and ${ms(worst)} in the worst run` : `${ms(wall)} (${ms(cpu)} of CPU)`,
      `${target} ms`,
      verdict((slowdown > 1 ? worst : wall) <= target),
    ]);
  }
  return rows;
}

const MEASURES = { size, miss, hit, large, start, model };
const chosen = positionals.length > 0 ? positionals : Object.keys(MEASURES);
const unknown = chosen.find((name) => !Object.hasOwn(MEASURES, name));
if (unknown) throw new Error(`no measure "${unknown}": choose from ${Object.keys(MEASURES).join(", ")}`);

console.log("### Overhead\n");
console.log("Medians on loopback with a warm HTTP cache. A call fetches and parses 20 KB of JSON.\n");
process.stdout.write(table(["Measure", "Measured", "Target", ""], []));
for (const name of chosen) {
  for (const cells of await withProfile(MEASURES[name])) process.stdout.write(tableRow(cells));
}
console.log();
site.close();
