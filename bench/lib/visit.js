import { loadavg } from "node:os";
import { setTimeout as sleep } from "node:timers/promises";
import { fileURLToPath } from "node:url";
import { isMismatched, isOld, isOvertaken, named } from "./answers.js";
import { leave } from "./browser.js";
import { causeOf, decisionFinder, waitingByCause } from "./causes.js";
import { sum } from "./figures.js";
import { finger, hand } from "./hand.js";
import { readOwnClock } from "./own-clock.js";
import { waiting } from "./probe.js";
import { openTab, untilVisible } from "./tab.js";

const SCREENSHOT = fileURLToPath(new URL("../out/stuck.png", import.meta.url));

export const dwellMsOf = (app) => app.dwellMs ?? 200;

/**
 * Plays one day's steps. A step is `{ name, gestures, shows, readingMs }`, and is over when `shows` is there and every
 * call is answered. Its `whenOver(page, calls)`, if any, runs then. The first step is the page load.
 * `player` is `{ context, site, app, contender, hasTouch, isOwner }`. `atTheEnd(page, calls)` may give `kept`.
 */
export async function visit(player, { start, steps }, atTheEnd) {
  const { context, site, app, hasTouch, isOwner } = player;
  await context.clearCookies();
  await app.signIn?.(context.request, app.server.url, isOwner);
  const { page, calls } = await openTab(player, start);
  const decisions = [];
  const { clockShiftMs, log } = site.server;
  await page.exposeFunction("noteDecision", (made) => decisions.push({ ...made, at: made.at - clockShiftMs }));

  const firstCall = log.length;
  const make = await (hasTouch ? finger : hand)(page, dwellMsOf(app));
  const played = [];
  for (const { name, gestures, shows, readingMs, whenOver } of steps) {
    const step = { name, startedAt: Date.now(), pressedAt: Date.now() };
    if (played.push(step) === 1) await page.goto(site.url + app.path, { waitUntil: "commit" });
    for (const gesture of gestures) step.pressedAt = (await make(gesture)) ?? step.pressedAt;
    await untilVisible(page.locator(shows).first()).catch((cause) =>
      failWithEvidence(page, log.slice(firstCall), cause),
    );
    await calls.settled(Date.now());
    await Promise.all([whenOver?.(page, calls), sleep(readingMs)]);
  }
  await calls.settled();
  const kept = await atTheEnd?.(page, calls);
  const measuredMs = await readOwnClock(page);
  await leave(page);

  const isRead = (call) => app.isApi(call.url.split("?")[0]) && app.isRead(call);
  const reads = calls.answered().filter(isRead);
  const sent = log.slice(firstCall);
  return {
    steps: byStep(played, reads, decisions),
    asked: calls.made().filter(isRead).length,
    ...(await count(app, reads, sent, firstCall)),
    unused: unusedOf(sent, reads, decisions),
    writes: sent.filter((call) => !app.isRead(call)).map(({ method, url, at }) => ({ method, url, at })),
    decisions,
    tookMs: Date.now() - played[0].startedAt,
    load: loadavg()[0],
    measuredMs,
    kept,
  };
}

/** Enough to tell a fault of ours from the app's or the journey's. */
async function failWithEvidence(page, sent, cause) {
  await page.screenshot({ path: SCREENSHOT });
  const lines = sent.map((call) => `${call.status} ${named(call).slice(0, 120)}${call.prefetch ? " (ours)" : ""}`);
  throw new Error(`The page is pictured in ${SCREENSHOT}. The server got:\n${lines.join("\n")}`, { cause });
}

function byStep(steps, reads, decisions) {
  const [hitFor, missFor] = ["hit", "miss"].map((kind) => decisionFinder(decisions, kind));
  const described = reads.map(({ source, method, url, body, headers, start, end }) => {
    const read = { method, url, body, headers, start, end, ahead: source.prefetch };
    return { ...read, ...causeOf(read, source, { hitFor, missFor }) };
  });
  return steps.map((step, index) => {
    const until = steps[index + 1]?.startedAt ?? Infinity;
    const own = described.filter(({ start }) => start >= step.startedAt && start < until);
    return { ...step, waitedMs: waiting(own), causes: waitingByCause(own), reads: own };
  });
}

function unusedOf(sent, reads, decisions) {
  const used = new Set(reads.map((read) => read.source));
  const decisionFor = decisionFinder(decisions, "prefetch");
  const described = (call) => {
    const { probability, reason } = decisionFor(call, call.at) ?? {};
    return used.has(call) ? [] : { request: named(call), at: call.at, probability, reason };
  };
  return sent.filter((call) => call.prefetch).flatMap(described);
}

async function count(app, reads, sent, firstCall) {
  const writes = sent.filter((call) => !app.isRead(call));
  const changes = writes.filter((call) => !app.changesNothing?.(call));
  const changesTo = (read) => changes.filter((write) => !app.leavesAlone?.(write, read));
  const stale = reads.filter((read) => isOvertaken(read, changesTo(read)) || isOld(read, firstCall));
  const wrong = [];
  for (const read of reads) if (stale.includes(read) || (await isMismatched(read, app.server.url))) wrong.push(read);
  const sentReads = sent.filter(app.isRead);
  return {
    reads: reads.length,
    ahead: reads.filter((read) => read.source.prefetch).length,
    sent: sentReads.length,
    sentBytes: sum(sentReads.map((call) => call.bytes)),
    wrong: wrong.map(named),
    unasked: writes.filter((call) => call.prefetch).map(named),
  };
}
