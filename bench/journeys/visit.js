import { setTimeout as sleep } from "node:timers/promises";
import { leave, tabAt } from "../lib/browser.js";
import { sum } from "../lib/figures.js";
import { appCalls, settled, waiting } from "../lib/probe.js";

export const READING_MS = [1000, 2000];
export const TRAVEL_MS = 400;
export const DWELL_MS = 200;
const TRAVEL_MOVES = 16;
const STALE_AFTER_MS = 60_000;

/** The journeys' only write is the demo's PUT: MLflow's POSTs all read. */
export const isWrite = (method) => method === "PUT";

async function centreOf(target) {
  const { x, y, width, height } = await target.boundingBox();
  return { x: x + width / 2, y: y + height / 2 };
}

/** A mouse that slows down as it nears its target and rests there before it presses, as a hand does. */
function hand(page) {
  let at = { x: 640, y: 400 };
  return async (selector) => {
    const target = page.locator(selector).first();
    await target.scrollIntoViewIfNeeded();
    const from = at;
    at = await centreOf(target);
    const began = Date.now();
    for (let move = 1; move <= TRAVEL_MOVES; move++) {
      const covered = 1 - (1 - move / TRAVEL_MOVES) ** 2;
      await page.mouse.move(from.x + (at.x - from.x) * covered, from.y + (at.y - from.y) * covered);
      await sleep(Math.max(0, began + (TRAVEL_MS * move) / TRAVEL_MOVES - Date.now()));
    }
    // The page may have shifted meanwhile.
    [at] = await Promise.all([centreOf(target), sleep(DWELL_MS)]);
    await page.mouse.move(at.x, at.y);
    return target;
  };
}

/**
 * Plays one day's steps. A step is `{ name, gestures, shows, readingMs }`: gestures are `{ target, value? }`, and
 * it is over when `shows` is there and every call is answered. The first step is the page load.
 */
export async function visit({ context, proxy, app, contender }, { start, steps }) {
  const page = await tabAt(context, start);
  // Our nights last seconds, too short for yesterday's prefetches to expire.
  if (contender.prefetchHeaders) await (await context.newCDPSession(page)).send("Network.clearBrowserCache");
  await page.addInitScript((saved) => Object.assign(localStorage, saved), app.localStorage ?? {});
  const decisions = [];
  const opened = Date.now();
  const note = (text) => decisions.push(`${Date.now() - opened} ms ${text.replace(proxy.url, "")}`);
  page.on("console", (message) => message.text().startsWith("Forefetch") && note(message.text()));

  const firstCall = proxy.log.length;
  const pointAt = hand(page);
  const stepStarts = [];
  await page.goto(proxy.url + app.path, { waitUntil: "commit" });
  for (const { name, gestures, shows, readingMs } of steps) {
    note(`--- ${name}`);
    stepStarts.push(Date.now());
    for (const { target, value } of gestures) {
      const control = await pointAt(target);
      if (value) await control.selectOption(value);
      else await page.mouse.down().then(() => page.mouse.up());
    }
    await page.locator(shows).first().waitFor();
    await settled(page);
    await sleep(readingMs);
    if (app.options.debug) {
      for (const { url, probability } of (await page.evaluate(() => window.Forefetch?.forecast()))?.slice(0, 4) ?? [])
        note(`expected at ${probability.toFixed(2)}: ${url}`);
    }
  }
  await settled(page);
  const calls = await appCalls(page, proxy);
  const stats = await page.evaluate(() => window.Forefetch?.stats());
  await leave(page);

  const reads = calls.filter((call) => !isWrite(call.method));
  const writes = calls.filter((call) => isWrite(call.method));
  const sent = proxy.log.slice(firstCall);
  const bounds = [0, ...stepStarts.slice(1), Infinity];
  const overtaken = (read) => writes.some((write) => write.end <= read.start && read.source.index < write.source.index);
  const old = (read) => read.source.index < firstCall || read.end - read.source.at > STALE_AFTER_MS;
  return {
    steps: steps.flatMap(({ name }, index) => {
      const own = reads.filter((read) => read.start >= bounds[index] && read.start < bounds[index + 1]);
      const each = own.map(({ source: { method, url, body }, start, end }) => ({ method, url, body, ms: end - start }));
      return own.length > 0 ? [{ name, waitedMs: waiting(own), reads: each }] : [];
    }),
    reads: reads.length,
    sent: sent.length,
    sentBytes: sum(sent.map((call) => call.bytes)),
    stale: reads.filter((read) => old(read) || overtaken(read)).length,
    overtaken: reads.filter(overtaken).length,
    forefetch: stats && { stats, decisions },
  };
}
