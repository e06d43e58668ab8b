import { setTimeout as sleep } from "node:timers/promises";
import { tabAt } from "./browser.js";
import { START_SCRIPT } from "./package.js";
import { watchCalls } from "./probe.js";

/** A new tab for one contender's day at `site`, which begins at `start`. */
export async function openTab({ context, site, app, contender }, start) {
  const page = await tabAt(context, start);
  site.server.clockShiftMs = start - Date.now();
  // Our nights last seconds, too short for yesterday's prefetches to expire.
  if (contender.prefetchHeaders) await (await context.newCDPSession(page)).send("Network.clearBrowserCache");
  await page.addInitScript((saved) => Object.assign(localStorage, saved), app.localStorage ?? {});
  return { page, calls: await watchCalls(page, site.server.log, START_SCRIPT) };
}

/** Playwright's own wait backs off to half a second, which would lengthen every step. */
export async function untilVisible(element) {
  for (const deadline = Date.now() + 120_000; !(await element.isVisible()); await sleep(60)) {
    if (Date.now() > deadline) throw new Error(`${element} never showed`);
  }
}
