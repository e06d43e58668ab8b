// One person's browser: its tabs, its clock and its routine.

import { mkdtemp, rm } from "node:fs/promises";
import { tmpdir } from "node:os";
import { join } from "node:path";
import { setTimeout as sleep } from "node:timers/promises";
import { activity, countHeld, watchDecisions, watchTimers } from "./watchers.js";

export const MINUTE = 60_000;
export const HOUR = 60 * MINUTE;
export const DAY = 24 * HOUR;
/** A Monday morning. The browsers run in UTC. */
export const START = Date.UTC(2030, 0, 7, 9);

const PATIENCE_MS = 15_000;
/** How long nothing must happen before a test may say that nothing was sent. */
const QUIET_MS = 300;
/** A timer that is further off than this is an expiry or a deadline, and no work that is about to be done. */
const SOON_MS = 1000;

/** Runs in the page. Scripts cannot be taken back, so the one with the highest serial counts. */
function setClock(serial, offset) {
  const key = Symbol.for("test clock");
  if (!globalThis[key]) {
    const real = Date.now;
    globalThis[key] = { serial: -1 };
    Date.now = () => real() + globalThis[key].offset;
  }
  if (serial > globalThis[key].serial) globalThis[key] = { serial, offset };
}

/** Runs in the page. */
async function started() {
  globalThis.decisions = globalThis[Symbol.for("test decisions")]?.decisions ?? [];
  await globalThis.Forefetch?.ready;
}

/** One expression that awaits each step and gives the last result, since every trip to the page is dear. */
const inTurn = (...steps) => `(async () => (${steps.map((step) => `await (${step})()`)}))()`;

export class Visitor {
  /** The first tab: a Playwright page, or in Firefox a Puppeteer one. Both have goto, reload, evaluate and click. */
  page;
  /** Console output and uncaught errors of every tab: { type, text }. */
  console = [];
  #tabs = [];
  #offset = START - Date.now();
  #moves = 0;
  #profile;

  constructor(driver, sites) {
    this.driver = driver;
    this.sites = sites;
  }

  /** Without a browser, starts one on a profile of its own. */
  async start(browser) {
    if (!browser) this.#profile ??= await mkdtemp(join(tmpdir(), "forefetch-profile-"));
    this.context = await (browser ? this.driver.fresh(browser) : this.driver.onProfile(this.#profile));
    this.#tabs = [];
    this.page = await this.newTab();
  }

  /** Quits the browser and starts it again. Needs `test.use({ persistent: true })`. */
  async restart() {
    if (!this.#profile) throw new Error("restart() needs test.use({ persistent: true })");
    await this.context.close();
    await this.start();
  }

  async close() {
    await this.context.close();
    if (this.#profile) await rm(this.#profile, { recursive: true, force: true, maxRetries: 3 });
  }

  /** A blank tab on the same storage and clock. */
  async newTab() {
    const page = await this.context.newPage();
    page.on("console", (message) => {
      this.console.push({ type: message.type().replace(/^warn$/, "warning"), text: message.text() });
    });
    page.on("pageerror", (error) => this.console.push({ type: "uncaught", text: `${error.message}` }));
    await this.driver.addScript(page, this.#firstScript(), this.sites);
    this.#tabs.push(page);
    return page;
  }

  /** The texts of uncaught errors, and of Forefetch's own errors and warnings. */
  complaints() {
    const isOurs = ({ type, text }) => /error|warning/.test(type) && /^Forefetch|panicked/.test(text);
    return this.console.filter((line) => line.type === "uncaught" || isOurs(line)).map(({ text }) => text);
  }

  now() {
    return Date.now() + this.#offset;
  }

  /** Moves Date.now(), and nothing else, in open tabs and later pages. It keeps ticking. */
  async advance(ms) {
    this.#offset += ms;
    this.#moves += 1;
    for (const page of this.#tabs.filter((tab) => !tab.isClosed())) {
      await this.driver.addScript(page, this.#firstScript(), this.sites);
      await page.evaluate(this.#firstScript());
    }
  }

  /**
   * Leaves the site and moves the clock to nine the next morning, so that the next page load is a login.
   * With `flush: false` it waits until Forefetch has saved by itself.
   */
  async nextDay({ flush = true } = {}) {
    await (flush ? this.page.evaluate(() => globalThis.Forefetch?.flush()) : this.atRest());
    await this.page.goto("about:blank");
    await this.advance(DAY - ((this.now() - START) % DAY));
  }

  /** Loads a page and waits until Forefetch has started. Its decisions are kept for decisions(). */
  async open(path = "/", page = this.page) {
    const url = this.sites[0].url(path);
    // Going to the page that is already open counts as a reload, which drops everything.
    if (page.url() === url) await page.goto("about:blank");
    await page.goto(url);
    await page.evaluate(inTurn(watchDecisions, started));
    return page;
  }

  /** Does the routine on each of `days` mornings, then moves to the next one and clears the logs. */
  async teach(routine, { days = 4, path = "/", flush } = {}) {
    for (let day = 0; day < days; day++) {
      await this.open(path);
      if (typeof routine === "function") await routine(this.page, day);
      else for (const url of routine) await this.fetch(url);
      await this.nextDay({ flush });
    }
    for (const site of this.sites) site.clearLog();
  }

  /** Waits until all is answered and stored. Too short to show that nothing was sent: that takes quiet(). */
  async idle(page = this.page) {
    for (let last, same = 0; ; await sleep(30)) {
      const { state, isBusy } = await this.#look(page, () => Forefetch.flush());
      same = !isBusy && state === last ? same + 1 : 0;
      if (same === 3) return;
      last = isBusy ? undefined : state;
    }
  }

  /** Comes before an assertion that something was not sent. */
  async quiet(page = this.page) {
    await this.idle(page);
    await this.atRest(page);
  }

  /** Waits, without calling Forefetch, until it has nothing in flight and no timer due, and has long been silent. */
  async atRest(page = this.page) {
    const deadline = Date.now() + PATIENCE_MS;
    for (let last, since; ; await sleep(50)) {
      const askedAt = Date.now();
      const look = await this.#look(page);
      if (look.isBusy || look.state !== last) [last, since] = [look.isBusy ? undefined : look.state, Date.now()];
      else if (askedAt - since >= QUIET_MS && !(look.nextTimerMs < SOON_MS)) return;
      if (Date.now() > deadline) throw new Error(`Forefetch never came to rest: ${JSON.stringify(look)}`);
    }
  }

  async #look(page, ...before) {
    const { changes, flying, nextTimerMs } = await page.evaluate(inTurn(...before, activity));
    const state = `${[changes, ...this.sites.map((site) => site.log.length)]}`;
    return { state, isBusy: flying > 0 || this.sites.some((site) => site.isWorking()), nextTimerMs };
  }

  /** Waits until at least this many responses are held. Surer than idle() when something must be prefetched. */
  async held(count = 1, page = this.page) {
    for (const deadline = Date.now() + PATIENCE_MS; (await page.evaluate(countHeld)) < count; await sleep(15)) {
      if (Date.now() < deadline) continue;
      const decisions = (await this.decisions(page))?.map(({ kind, reason, url }) => `${kind} ${reason} ${url}`) ?? [];
      throw new Error([`${count} responses were never held`, ...decisions, ...this.complaints()].join("\n"));
    }
  }

  /** Calls fetch in the page: { status, text, json, ms }. */
  fetch(url, init, page = this.page) {
    const call = async ([url, init]) => {
      const started = performance.now();
      const response = await fetch(url, init ?? undefined);
      return { status: response.status, text: await response.text(), ms: performance.now() - started };
    };
    return page.evaluate(call, [url, init]).then(withJson);
  }

  /** The same through XMLHttpRequest. `init` has method, headers and body. */
  xhr(url, init, page = this.page) {
    const call = ([url, { method = "GET", headers = {}, body }]) =>
      new Promise((resolve) => {
        const started = performance.now();
        const xhr = new XMLHttpRequest();
        xhr.open(method, url);
        for (const [name, value] of Object.entries(headers)) xhr.setRequestHeader(name, value);
        xhr.onloadend = () => resolve({ status: xhr.status, text: xhr.responseText, ms: performance.now() - started });
        xhr.send(body);
      });
    return page.evaluate(call, [url, init ?? {}]).then(withJson);
  }

  stats(page = this.page) {
    return page.evaluate(() => Forefetch.stats());
  }

  decisions(page = this.page) {
    return page.evaluate(() => globalThis.decisions);
  }

  /** One expression, since WebKit's driver takes no statements. */
  #firstScript() {
    return `((${setClock})(${this.#moves}, ${this.#offset}), (${watchTimers})(), (${watchDecisions})())`;
  }
}

function withJson(reply) {
  try {
    return { ...reply, json: JSON.parse(reply.text) };
  } catch {
    return reply;
  }
}
