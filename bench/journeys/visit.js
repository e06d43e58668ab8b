import { setTimeout as sleep } from "node:timers/promises";
import { leave, workingDay } from "../lib/browser.js";
import { seeded, sum } from "../lib/figures.js";
import { waiting } from "../lib/probe.js";
import { openTab } from "../lib/tab.js";
import { isMismatched, isOld, isOvertaken, named } from "./answers.js";
import { hand } from "./hand.js";

export const READING_MS = [1000, 2000];
export const DWELL_MS = 200;
const HOUR_MS = 3_600_000;

/** Working days that begin around nine, each with the steps that `journey(random)` gives. */
export function planDays(count, seed, journey) {
  const random = seeded(seed);
  const [shortest, longest] = READING_MS;
  return Array.from({ length: count }, (_, index) => ({
    start: workingDay(index) + Math.round((random() - 0.5) * HOUR_MS),
    steps: journey(random).map((step) => ({ ...step, readingMs: shortest + random() * (longest - shortest) })),
  }));
}

/** Keeps what the option `debug` logs, each line with its time. `note` adds a line of our own. */
export function keepDecisions(page, origin) {
  const decisions = [];
  const opened = Date.now();
  const note = (text) => decisions.push(`${Date.now() - opened} ms ${text.replace(origin, "")}`);
  page.on("console", (message) => message.text().startsWith("Forefetch") && note(message.text()));
  return { decisions, note };
}

/**
 * Plays one day's steps. A step is `{ name, gestures, shows, readingMs }`: gestures are `{ target, value?, text? }`,
 * and it is over when `shows` is there and every call is answered. The first step is the page load.
 * `player` is `{ context, site, app, contender }`. `atTheEnd(page)` may give something to keep as `kept`.
 */
export async function visit(player, { start, steps }, atTheEnd) {
  const { context, site, app, contender } = player;
  await context.clearCookies();
  const { page, calls } = await openTab(player, start);
  const { decisions, note } = keepDecisions(page, site.url);

  const firstCall = site.server.log.length;
  const make = hand(page, DWELL_MS);
  const stepStarts = [];
  await page.goto(site.url + app.path, { waitUntil: "commit" });
  for (const { name, gestures, shows, readingMs } of steps) {
    note(`--- ${name}`);
    stepStarts.push(Date.now());
    for (const gesture of gestures) await make(gesture);
    await page.locator(shows).first().waitFor();
    await calls.settled();
    await sleep(readingMs);
    if (contender.options?.debug) {
      for (const { url, probability } of (await page.evaluate(() => Forefetch.forecast())).slice(0, 4))
        note(`expected at ${probability.toFixed(2)}: ${url}`);
    }
  }
  await calls.settled();
  const stats = await page.evaluate(() => window.Forefetch?.stats());
  const kept = await atTheEnd?.(page);
  await leave(page);

  const reads = calls.answered().filter(app.isRead);
  return {
    steps: byStep(steps, stepStarts, reads),
    ...(await count(app, reads, site.server.log.slice(firstCall), firstCall)),
    forefetch: stats && { stats, decisions },
    kept,
  };
}

function byStep(steps, starts, reads) {
  const bounds = [0, ...starts.slice(1), Infinity];
  const brief = ({ method, url, body, start, end, source }) => ({
    method,
    url,
    body,
    ms: end - start,
    ahead: source.prefetch,
  });
  return steps.flatMap(({ name }, index) => {
    const own = reads.filter((read) => read.start >= bounds[index] && read.start < bounds[index + 1]);
    return own.length > 0 ? [{ name, waitedMs: waiting(own), reads: own.map(brief) }] : [];
  });
}

async function count(app, reads, sent, firstCall) {
  const writes = sent.filter((call) => !app.isRead(call));
  const changes = writes.filter((call) => !app.changesNothing?.(call));
  const overtaken = reads.filter((read) => isOvertaken(read, changes));
  const stale = reads.filter((read) => overtaken.includes(read) || isOld(read, firstCall));
  const wrong = [];
  for (const read of reads) if (stale.includes(read) || (await isMismatched(read, app.server.url))) wrong.push(read);
  const used = new Set(reads.map((read) => read.source));
  const sentReads = sent.filter(app.isRead);
  return {
    reads: reads.length,
    ahead: reads.filter((read) => read.source.prefetch).length,
    sent: sentReads.length,
    sentBytes: sum(sentReads.map((call) => call.bytes)),
    stale: stale.length,
    overtaken: overtaken.length,
    wrong: wrong.map(named),
    unused: sent.filter((call) => call.prefetch && !used.has(call)).map(named),
    unasked: writes.filter((call) => call.prefetch).map(named),
  };
}
