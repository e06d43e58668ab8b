// One run of the agent, for one user and one set of options.

import { Agent as WasmAgent } from "forefetch:glue";
import type { Options, Pattern } from "../public.ts";
import { attempt } from "../shared/attempt.ts";
import type { Hit, Tracker } from "../shared/contract.ts";
import { storeHeldPaths } from "../shared/held-paths.ts";
import { eraseOpeningLists } from "../shared/opening-list.ts";
import { LEFT_ALONE } from "../shared/rule-codes.ts";
import type { Agent, Call, Config, Host, PageState, StoredReply } from "./agent.ts";
import { toResponse } from "./calls/hit-response.ts";
import { toXhr } from "./calls/hit-xhr.ts";
import type { Diagnostics } from "./diagnostics.ts";
import { IndexChannel } from "./index-channel.ts";
import type { OpeningFlights } from "./opening/flights.ts";
import { storeOpeningList } from "./opening/store.ts";
import { watchArm } from "./page/arm.ts";
import { PageViews } from "./page/page-views.ts";
import { asksForPassword } from "./page/sign-in.ts";
import { SpeculationRules } from "./page/speculation-rules.ts";
import { watchForStalls } from "./page/stalls.ts";
import { TokenPlaces } from "./page/token-places.ts";
import { nextTask } from "./scheduling.ts";

/** What outlasts a session. */
export interface Page {
  tracker: Tracker;
  diagnostics: Diagnostics;
  opening: OpeningFlights;
  pageState(): PageState;
  look(): void;
  panicked(detail: string): void;
}

export class Session {
  ended = false;
  /** Keeps this run's write numbers apart from those of other tabs and runs. */
  readonly name = Math.random().toString(36).slice(2, 8);
  readonly pages = new SpeculationRules(this);
  readonly views = new PageViews(this);
  #agent?: Agent;
  #indexChannel?: IndexChannel;
  /** Each sends one waiting call to the network. */
  readonly #waiting = new Set<() => void>();
  readonly #postponed: (() => void)[] = [];
  /** The request that the agent is deciding on. */
  #current?: { url: string; rule: number; write?: string };
  #narrowing?: Pattern | Pattern[];
  /** Open writes that stand for a job on the server, which goes on when the page has gone. */
  readonly #jobs = new Set<number>();
  #isRepeating = false;
  readonly tokens: TokenPlaces;

  constructor(
    readonly page: Page,
    public options: Options,
    readonly config: Config,
  ) {
    this.tokens = new TokenPlaces(options.app);
  }

  async start() {
    // One may arrive while the agent is reading an older one from storage.
    let early: Uint8Array | undefined;
    this.#indexChannel = new IndexChannel(this.config.app, (index) => {
      early = index;
      this.use((agent) => agent.receiveIndex(index));
    });
    this.#agent = await WasmAgent.start(this.config, this.#host());
    this.use((agent) => early && agent.receiveIndex(early));
  }

  /** Takes a report off the app's path. It is made when `later` calls back, or before any other use of the agent. */
  postpone(report: () => void, later: (callback: () => void) => void) {
    this.#postponed.push(report);
    later(() => this.catchUp());
  }

  catchUp() {
    for (const report of this.#postponed.splice(0)) attempt(report);
  }

  /** Runs something on the agent, unless it has ended. */
  use<T>(action: (agent: Agent) => T): T | undefined {
    this.catchUp();
    return this.#run(action);
  }

  /** Makes reports whose events the owner's listeners have already had from an earlier session. */
  repeat(reports: () => void) {
    this.#isRepeating = true;
    attempt(reports);
    this.catchUp();
    this.#isRepeating = false;
  }

  /** Postponed reports add nothing to what is held, so they can stay. */
  isSureMiss(url: string) {
    return this.#run((agent) => agent.isSureMiss(url));
  }

  /** A throw is a panic. */
  #run<T>(action: (agent: Agent) => T): T | undefined {
    try {
      return this.#agent && !this.ended ? action(this.#agent) : undefined;
    } catch (error) {
      this.page.panicked(`${error}`);
      return undefined;
    }
  }

  /** Serves nothing from here on. */
  abandon() {
    this.ended = true;
    this.#indexChannel?.close();
    this.pages.clear();
    for (const release of this.#waiting) release();
  }

  close(forget: boolean) {
    const closing = this.use((agent) => agent.close(forget));
    this.abandon();
    return closing;
  }

  /** The agent's verdict, with the ledger's name for the write that it opened. */
  request(call: Call, rule: number) {
    this.catchUp();
    this.#current = { url: call.url, rule };
    const verdict = this.use((agent) => agent.request(call));
    const opened = this.#current?.write;
    this.#current = undefined;
    return verdict && { ...verdict, opened, url: call.url };
  }

  invalidate(pattern?: Pattern | Pattern[]) {
    this.#narrowing = pattern;
    this.use((agent) => agent.invalidate(!!pattern));
    if (this.ended) this.page.tracker.ledger.write();
  }

  /** Gives no hit once the session has ended. */
  hit(
    answer: Promise<StoredReply | undefined>,
    onHit: (reply: StoredReply, xhr?: XMLHttpRequest) => void,
  ): Promise<Hit | undefined> {
    return new Promise((resolve) => {
      const settle = (stored?: StoredReply) => {
        this.#waiting.delete(release);
        if (!stored) return resolve(undefined);
        resolve({
          toResponse(signal) {
            onHit(stored);
            return toResponse(stored, signal);
          },
          toXhr(held) {
            onHit(stored, held.xhr);
            toXhr(held, stored);
          },
        });
      };
      const release = () => settle();
      this.#waiting.add(release);
      answer.then(settle, release);
    });
  }

  #host(): Host {
    const { tracker, diagnostics, opening, pageState, look, panicked } = this.page;
    const { settings, rules, ledger } = tracker;
    const isHeldOut = watchArm(this.options);
    /** Asks the app for a credential. After a change of user, what it gives is someone else's. */
    const credential = async <T>(ask: () => T | Promise<T>) => {
      // The app's function may make a request, and the agent is in mid-call.
      await undefined;
      const value = await ask();
      if (this.ended) throw new Error("The user has changed");
      return value;
    };
    return {
      pageState() {
        const state = pageState();
        state.isHeldOut = isHeldOut(state.lastInput);
        return state;
      },
      look,
      nextTask: () => new Promise(nextTask),
      leavesOut: rules.leavesOut,
      asksForPassword: () => attempt(() => asksForPassword(!!tracker.opening.sent())),
      expectsScreens: () => [...tracker.subscriptions].some(({ event }) => event === "expect"),
      notify: diagnostics.notify,
      listsPage: (url) => !!attempt(() => rules.matches(this.options.pages ?? [], new URL(url))),
      allowsPage: (url) => this.pages.allows(url),
      prefetchPage: (url, isWanted) => this.pages.set(url, isWanted),
      decided: (decision) => {
        if (decision.kind === "write") this.views.noteWrite(decision.route);
        if (!this.#isRepeating) diagnostics.decided(decision);
      },
      storeOpeningList: (list) =>
        attempt(() =>
          list ? storeOpeningList(tracker, this.config, this.tokens, list) : eraseOpeningLists(this.config.app),
        ),
      shareIndex: (index) => this.#indexChannel?.send(index),
      storeHeldPaths: (urls, stamp, until) => storeHeldPaths(settings.given().app, urls, stamp, until),
      fetch: async (url, init) => watchForStalls(tracker.fetch(url, init)),
      ruleFor: (url) => (this.#current?.url === url ? this.#current.rule : Math.max(LEFT_ALONE, rules.ruleFor(url))),
      ignoresPage: (url) =>
        attempt(() => {
          const page = new URL(url, location.href);
          const route = /^#!?(\/.*)/.exec(page.hash)?.[1];
          const urls = route ? [page, new URL(page.origin + route)] : [page];
          return urls.some((one) => rules.matches(this.options.ignores ?? [], one));
        }) ?? true,
      invalidates: (rule, url) => {
        const pattern = rule < 0 ? this.#narrowing : this.options.rules?.[rule]?.invalidates;
        return attempt(() => pattern && rules.matches(pattern, new URL(url))) !== false;
      },
      headers: async () => {
        const given = new Headers(await credential(() => this.options.headers?.()));
        return [...given, ...this.tokens.read().filter(([name]) => !given.has(name))];
      },
      syncToken: () =>
        credential(() => {
          const token = settings.syncToken() || this.options.sync?.token;
          if (typeof token === "function") return token();
          return settings.syncToken() === "" ? undefined : token;
        }),
      announce: (stamp, write, until) => {
        const id = `${this.name}.${write}`;
        if (!until) this.#jobs.delete(write);
        else if (!this.#current) this.#jobs.add(write);
        else if (!this.#jobs.has(write)) this.#current.write = id;
        ledger.announce(stamp, id, until, this.#jobs.has(write));
        attempt(() => opening.abortIfVoid());
      },
      degraded: (code, detail) => (code === "panic" ? panicked(detail) : diagnostics.note(code, detail)),
    };
  }
}
