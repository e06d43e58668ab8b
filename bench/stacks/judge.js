// Judges one day from the server's log and from what was on screen, never from Forefetch's own counts.
import { isMismatched, isOld, isOvertaken, named } from "../lib/answers.js";
import { cameAhead } from "../lib/causes.js";
import { waiting } from "../lib/probe.js";

const isGet = ({ method }) => method === "GET";
const pageOf = ({ url }, app) => (app.pageOf ?? String)(url.split("?")[0]);

/** What each step put on screen, in the shape of a read. */
function shownPages({ steps, log }) {
  return steps.map((step) => {
    const source = log.findLast(({ reply }) => reply.includes(step.reply));
    if (!source) throw new Error(`what "${step.name}" showed is not in the server's log`);
    return { step, method: "GET", url: step.path, start: step.shownAt, end: step.shownAt, source };
  });
}

/** Served: its data was asked for ahead of the click, and not again after it. */
function navigationScore(page, { sent, app }) {
  const { name, firstDecision, path, pressedAt, shownAt, waitedMs } = page.step;
  const bringsIt = (call) => pageOf(call, app) === path && call.reply.includes("data-reply");
  const askedAgain = sent.some((call) => call.at >= pressedAt && call.at <= shownAt && bringsIt(call));
  return { name, firstDecision, waitedMs, items: [{ url: path, served: cameAhead(page, pressedAt) && !askedAgain }] };
}

/** Served: the server had the request before the app made it. */
function readScores(steps, reads) {
  return steps.flatMap(({ name, firstDecision, startedAt }, index) => {
    const until = steps[index + 1]?.startedAt ?? Infinity;
    const own = reads.filter(({ start }) => start >= startedAt && start < until);
    const items = own.map((read) => ({ url: read.url, served: cameAhead(read, read.start) }));
    return own.length > 0 ? [{ name, firstDecision, waitedMs: waiting(own), items }] : [];
  });
}

async function wrongAnswers({ app, server, sent, firstCall }, reads, pages) {
  const changes = sent.filter(app.changesData);
  const views = pages.filter(({ url }) => app.changesWhenViewed?.(url)).map(({ source }) => source);
  const isStale = (read, since) => isOvertaken(read, since) || isOld(read, firstCall);
  const wrong = pages.filter((page) => isStale(page, [...changes, ...views]) || pageOf(page.source, app) !== page.url);
  for (const read of reads) if (isStale(read, changes) || (await isMismatched(read, server.url))) wrong.push(read);
  return wrong;
}

/** A prefetch to another origin adds no header, so there it is known as a request that the app did not make. */
function guesses({ app, sent, calls, leftAt }) {
  if (!app.hasApiOrigin) return sent.filter(({ prefetch }) => prefetch);
  const made = new Set(calls.filter((call) => !cameAhead(call, call.start)).map(({ source }) => source));
  // A renewal on the app's timer may be cut off by the user's leaving.
  return sent.filter((call) => !made.has(call) && (isGet(call) || call.at < leftAt));
}

export async function judge(day) {
  const { app, steps, sent, calls, unread } = day;
  const reads = calls.filter((call) => isGet(call) && !app.isRouters?.(call));
  const pages = steps.some(({ navigates }) => navigates) ? shownPages(day) : [];
  const navigations = pages.filter(({ step }) => step.navigates).map((page) => navigationScore(page, day));
  const scores = pages.length > 0 ? navigations : readScores(steps, reads);
  const items = scores.flatMap((score) => score.items);
  const used = new Set([...calls, ...pages].map(({ source }) => source));
  const guessed = guesses(day);
  return {
    steps: scores,
    counted: items.length,
    served: items.filter(({ served }) => served).length,
    sent: sent.filter(isGet).length,
    unused: guessed.filter((call) => isGet(call) && !used.has(call)).map(named),
    unasked: guessed.filter((call) => !isGet(call)).map(named),
    wrong: (await wrongAnswers(day, reads, pages)).map(named),
    markedRead: unread.before.filter(
      (path) => !unread.after.includes(path) && !steps.some((step) => step.path === path),
    ),
  };
}
