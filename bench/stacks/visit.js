import { setTimeout as sleep } from "node:timers/promises";
import { leave } from "../lib/browser.js";
import { hand } from "../lib/hand.js";
import { openTab, untilVisible } from "../lib/tab.js";
import { judge } from "./judge.js";

export const DWELL_MS = 250;
/** On a busy machine each move of the mouse waits for a frame. */
const HURRIED = { readingMs: 400, moves: 4 };

/** Runs in the page. A router changes the address once it has the next screen's data. */
function timeRouting() {
  let clickedAt;
  addEventListener("click", ({ timeStamp }) => (clickedAt = timeStamp), true);
  navigation.addEventListener("currententrychange", ({ from }) => {
    if (clickedAt && from.url !== location.href) window.routingMs = performance.now() - clickedAt;
  });
}

/** Runs in the page. */
const whatIsShown = () => ({
  path: location.pathname,
  reply: [...document.querySelectorAll("[data-reply]")].at(-1).dataset.reply,
  waitedMs: window.routingMs ?? Math.max(0, performance.getEntriesByType("navigation")[0].responseEnd),
});

/** Keeps what the option `debug` logs, each line with its time. `note` adds a line of our own. */
function keepDecisions(page, origin) {
  const decisions = [];
  const opened = Date.now();
  const note = (text) => decisions.push(`${Date.now() - opened} ms ${text.replace(origin, "")}`);
  page.on("console", (message) => message.text().startsWith("Forefetch") && note(message.text()));
  return { decisions, note };
}

/**
 * Plays one day's steps, and judges them. A step is over when `shows` is there: nobody waits for a router's prefetches.
 * `player` is `{ context, site, app, server }`. `atTheEnd(page)` may give something to keep as `kept`.
 */
export async function visit({ context, site, app, server }, { start, steps, isHurried }, atTheEnd) {
  await context.clearCookies();
  await server.signIn?.(context);
  const unreadBefore = await server.unread?.();
  const { page, calls } = await openTab({ context, site, app, contender: {} }, start);
  await page.addInitScript(timeRouting);
  const { decisions, note } = keepDecisions(page, site.url);
  page.on("pageerror", ({ message }) => note(`the page threw: ${message}`));

  const { log } = site.server;
  const firstCall = log.length;
  const make = hand(page, DWELL_MS, isHurried ? HURRIED.moves : undefined);
  const played = [];
  for (const { name, gestures, shows, navigates, readingMs } of steps) {
    const step = { name, navigates, startedAt: Date.now(), firstDecision: decisions.length };
    note(`--- ${name}`);
    if (played.length === 0) await page.goto(site.url, { waitUntil: "commit" });
    for (const gesture of gestures) step.pressedAt = await make(gesture);
    await untilVisible(page.locator(shows).first());
    const shownAt = Date.now();
    await page.waitForLoadState();
    played.push({ ...step, shownAt, ...(await page.evaluate(whatIsShown)) });
    // A user who reads gives the wasm time to start. One who does not would outrun it on a busy machine.
    if (isHurried) await Promise.all([sleep(HURRIED.readingMs), page.evaluate(() => window.Forefetch?.ready)]);
    else await sleep(readingMs);
  }
  const leftAt = Date.now();
  await calls.settled();
  const answered = calls.answered();
  const kept = await atTheEnd?.(page);
  page.removeAllListeners("pageerror");
  await leave(page);

  const sent = log.slice(firstCall).filter(({ method }) => method !== "OPTIONS");
  const unread = { before: unreadBefore ?? [], after: await server.unread?.() };
  const verdict = await judge({ app, server, log, firstCall, sent, leftAt, steps: played, calls: answered, unread });
  const traffic = sent.map(({ reply: _, at, ...call }) => ({ ...call, ms: at - played[0].startedAt }));
  return { ...verdict, decisions, traffic, kept };
}
