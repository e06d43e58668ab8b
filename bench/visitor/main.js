// What the tag costs a first-time visitor on a slow connection and a slow CPU. Prints Markdown. It needs only pkg/.
// usage: bench/run visitor [--pairs N] [--requests]
//   --requests  also lists the requests of one visit with the tag, up to the engine's start
import assert from "node:assert/strict";
import { parseArgs } from "node:util";
import { launch } from "../lib/browser.js";
import { median, ms, sum, table } from "../lib/figures.js";
import { PICTURE, READ_MS, startSite } from "./site.js";

const TARGET = 1.03;
const [MBIT, LATENCY_MS, SLOWDOWN] = [1.6, 150, 4];

const options = { pairs: { type: "string", default: "11" }, requests: { type: "boolean" } };
const { values } = parseArgs({ options });
if (!/^[1-9]\d*$/.test(values.pairs)) throw new Error("--pairs takes a whole number above 0");

const site = await startSite();
const browser = await launch();

/** Runs in the page. The picture is the last thing to paint, and the largest. */
function watchPaints(picture) {
  window.largestPaint = new Promise((resolve) => {
    const observer = new PerformanceObserver((paints) => {
      const paint = paints.getEntries().find(({ url }) => url.endsWith(picture));
      if (paint) resolve(paint.startTime);
    });
    observer.observe({ type: "largest-contentful-paint", buffered: true });
  });
}

/** In a browser with nothing cached or stored. Nothing here waits on Forefetch, which would hurry its download. */
async function firstVisit(path, { untilLoaded } = {}) {
  const context = await browser.newContext({ viewport: { width: 1280, height: 800 } });
  const page = await context.newPage();
  await page.addInitScript(watchPaints, PICTURE);
  const devtools = await context.newCDPSession(page);
  const bytesPerSecond = (MBIT * 1e6) / 8;
  await devtools.send("Network.enable");
  await devtools.send("Network.emulateNetworkConditions", {
    offline: false,
    latency: LATENCY_MS,
    downloadThroughput: bytesPerSecond,
    uploadThroughput: bytesPerSecond / 2,
  });
  await devtools.send("Emulation.setCPUThrottlingRate", { rate: SLOWDOWN });

  await page.goto(site.url + path, { waitUntil: "commit" });
  const paint = await page.evaluate(() => largestPaint);
  if (untilLoaded) await page.waitForFunction(() => performance.getEntries().some(({ name }) => /wasm$/.test(name)));
  const { read, requests } = await page.evaluate(() => ({
    read: performance.getEntriesByName("first read")[0].startTime,
    requests: performance.getEntriesByType("resource").map((entry) => entry.toJSON()),
  }));
  if (untilLoaded) assert.equal((await page.evaluate(() => Forefetch.stats())).requests, 1, "the read was not seen");
  await context.close();
  return { read, paint, requests };
}

// Not counted: it warms the browser, and shows that the engine does start.
const sample = await firstVisit("/tagged", { untilLoaded: true });

const visits = { "/plain": [], "/tagged": [] };
for (let pair = 0; pair < Number(values.pairs); pair++) {
  const paths = Object.keys(visits);
  for (const path of pair % 2 ? paths.toReversed() : paths) visits[path].push(await firstVisit(path));
}
await browser.close();
site.close();

function row(name, measure) {
  const [plain, tagged] = Object.values(visits).map((list) => median(list.map((visit) => visit[measure])));
  const ratio = tagged / plain;
  return [name, ms(plain), ms(tagged), ratio.toFixed(3), `${TARGET}`, ratio <= TARGET ? "met" : "**missed**"];
}

const kilobytes = (requests) => `${Math.round(sum(requests.map((request) => request.encodedBodySize)) / 1024)} KB`;
const own = sample.requests.filter(({ name }) => !name.includes("/forefetch/"));
const lazy = sample.requests.filter(({ name }) => /forefetch(-agent\.js|\.wasm)$/.test(name));
const gap = Math.min(...lazy.map(({ startTime }) => startTime)) - Math.max(...own.map((one) => one.responseEnd));

console.log("### What a visitor pays\n");
console.log(
  `A first visit to a made-up React app with ${kilobytes(own.filter(({ name }) => name.endsWith(".js")))} of gzipped ` +
    `script, whose read takes ${READ_MS} ms. ${MBIT} Mbit/s, ${LATENCY_MS} ms of latency, a CPU ${SLOWDOWN} times slower. ` +
    `Medians of ${values.pairs} interleaved pairs.\n`,
);
const rows = [row("The first read is answered", "read"), row("Largest contentful paint", "paint")];
console.log(table(["From the navigation's start", "No tag", "With the tag", "Ratio", "Target", ""], rows));
console.log(
  `Our lazy files began ${ms(Math.abs(gap))} ${gap > 0 ? "after" : "**before**"} the app's last had arrived.\n`,
);
if (values.requests) {
  const cells = (one) => [new URL(one.name).pathname, ms(one.startTime), ms(one.responseEnd), kilobytes([one])];
  console.log(table(["Request", "Start", "End", "Size"], sample.requests.map(cells)));
}
