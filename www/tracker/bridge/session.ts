// One run of the agent, for one user and one set of options.

import * as glue from "forefetch:glue";
import { attempt } from "../attempt.ts";
import { GRACE_MS } from "../limits.ts";
import type { Options, Pattern } from "../public.ts";
import type { Call, Core, Hit, Live, Passage, Reply } from "../seam.ts";
import type { Agent, Config, Host, Stored, Surroundings, Verdict } from "./agent.ts";
import { controlAt, isChoice } from "./elements.ts";
import { toResponse } from "./hit-response.ts";
import { toXhr } from "./hit-xhr.ts";
import type { Journal } from "./journal.ts";
import { isPatterns } from "./options.ts";
import { copyOf, headersOf } from "./real-reply.ts";
import { nextTask } from "./tasks.ts";

/** A write's reply that is read within this time of its headers, and states its length, did not stream. */
const PROMPT_MS = 50;

export interface Surround {
  core: Core;
  journal: Journal;
  surroundings(): Surroundings;
  panicked(detail: string): void;
}

export class Session implements Live {
  #agent?: Agent;
  #ended = false;
  readonly #around: Surround;
  /** Keeps this run's write numbers apart from those of other tabs and runs. */
  readonly #name = Math.random().toString(36).slice(2, 8);
  /** Each sends one waiting call to the network. */
  readonly #waiting = new Set<() => void>();
  #lastOpened = "";
  #lastRule?: [url: string, rule: number];
  #narrowing?: Pattern | Pattern[];

  constructor(
    around: Surround,
    public options: Options,
    readonly config: Config,
  ) {
    this.#around = around;
  }

  async start() {
    this.#agent = await glue.Agent.start(this.config, this.#host());
  }

  /** Runs something on the agent, unless it has ended. A throw is a panic. */
  use<T>(action: (agent: Agent) => T): T | undefined {
    try {
      return this.#agent && !this.#ended ? action(this.#agent) : undefined;
    } catch (error) {
      this.#around.panicked(`${error}`);
      return undefined;
    }
  }

  /** Serves nothing from here on. */
  abandon() {
    this.#ended = true;
    for (const release of this.#waiting) release();
  }

  close(forget: boolean) {
    const closing = this.use((agent) => agent.close(forget));
    this.abandon();
    return closing;
  }

  begin(call: Call): Passage | undefined {
    const { core, journal } = this.#around;
    const rule = core.ruleFor(call.url);
    if (rule < -1) {
      const url = new URL(call.url);
      if (!call.bypass && /^http/.test(url.origin) && !core.tracks(url)) journal.note("untracked_origin", url.origin);
      return call.at ? undefined : core.guard(call);
    }
    // Another wrapper has handed a prefetch of ours back to us.
    if (call.headers.some(([name]) => name === "x-sec-purpose")) return;
    this.#lastRule = [call.url, rule];
    this.#lastOpened = "";
    const verdict = this.use((agent) => agent.request(call));
    this.#lastRule = undefined;
    if (!verdict) return call.at ? undefined : core.guard(call);
    return verdict.write && !call.at ? this.#write(verdict, rule) : this.#read(verdict);
  }

  route(url: string, at: number) {
    this.use((agent) => agent.route(url, at));
  }

  click(path: EventTarget[], at: number) {
    const control = attempt(() => controlAt(path));
    if (!control || isChoice(control.element)) return;
    this.use((agent) => agent.element("click", control.name, control.link, control.values, at));
  }

  feature(name: string) {
    this.use((agent) => agent.feature(name));
  }

  invalidate(pattern?: Pattern | Pattern[]) {
    const narrowed = pattern !== undefined && !!isPatterns(pattern);
    if (pattern !== undefined && !narrowed)
      console.error("Forefetch: invalidate() was given no pattern, so it drops all.");
    this.#narrowing = pattern;
    this.use((agent) => agent.invalidate(narrowed));
    if (this.#ended) this.#around.core.ledger.write();
  }

  wake() {
    this.use((agent) => agent.wake());
  }

  #read({ ticket, watch, keep, answer }: Verdict): Passage {
    let unread = watch;
    return {
      watch,
      wait: answer && this.#await(answer),
      end: (reply) => {
        this.#responded(ticket, reply);
        const copy = keep && reply && attempt(() => copyOf(reply));
        if (copy) this.use((agent) => agent.keep(ticket, copy));
      },
      read: (json) => {
        if (!json || !unread) return;
        unread = false;
        nextTask(() => this.use((agent) => agent.inspect(ticket, json)));
      },
    };
  }

  #write({ ticket }: Verdict, rule: number): Passage {
    const { ledger } = this.#around.core;
    const opened = this.#lastOpened;
    const tail = `${this.#name}-${ticket}`;
    const holdOff = (until: number) => ledger.announce(ledger.read().stamp, tail, until);
    let promptUntil = 0;
    let unread = false;
    return {
      write: true,
      end: (reply) => {
        unread = reply?.source instanceof Response && !!reply.source.body;
        // The server may still be at work on a write that failed or was aborted.
        if (!reply) ledger.write(GRACE_MS);
        else if (reply.bytes) promptUntil = performance.now() + PROMPT_MS;
        // Prefetches sent now would be thrown away when the body ends, which is usually at once.
        else if (unread) holdOff(Date.now() + PROMPT_MS);
        this.#responded(ticket, reply);
        if (this.#ended) ledger.write(0, opened);
      },
      read: () => {
        if (!unread || performance.now() < promptUntil) return;
        holdOff(0);
        this.invalidate(this.options.rules?.[rule]?.invalidates);
      },
    };
  }

  #responded(ticket: number, reply?: Reply) {
    const status = reply?.redirected ? 302 : (reply?.status ?? 0);
    const headers = reply ? headersOf(reply) : [];
    this.use((agent) => agent.responded(ticket, status, reply?.bytes || 0, reply?.ms, headers));
  }

  #await(answer: Promise<Stored | undefined>): Promise<Hit | undefined> {
    return new Promise((resolve) => {
      const settle = (stored?: Stored) => {
        this.#waiting.delete(release);
        resolve(
          stored && { toResponse: (signal) => toResponse(stored, signal), toXhr: (standIn) => toXhr(standIn, stored) },
        );
      };
      const release = () => settle();
      this.#waiting.add(release);
      answer.then(settle, release);
    });
  }

  #host(): Host {
    const { core, journal, surroundings, panicked } = this.#around;
    // After a change of user, the token and the headers that the app gives are someone else's.
    const refuseIfEnded = <T>(value: T) => (this.#ended ? Promise.reject(new Error("closed")) : value);
    return {
      surroundings,
      decided: journal.decided,
      hint: core.hint,
      fetch: async (url, init) => core.fetch(url, init),
      ruleFor: (url) => (this.#lastRule?.[0] === url ? this.#lastRule[1] : Math.max(-2, core.ruleFor(url))),
      invalidates: (rule, url) => {
        const pattern = rule < 0 ? this.#narrowing : this.options.rules?.[rule]?.invalidates;
        return attempt(() => pattern && core.matches(pattern, new URL(url))) !== false;
      },
      headers: async () => {
        // The owner's function may make a request, and the agent is in mid-call.
        await undefined;
        return refuseIfEnded([...new Headers(await this.options.headers?.())]);
      },
      syncToken: async () => {
        await refuseIfEnded(undefined);
        const token = core.token ?? this.options.sync?.token;
        return refuseIfEnded((typeof token === "function" ? await token() : token) || undefined);
      },
      announce: (stamp, write, until) => {
        const id = `${this.#name}.${write}`;
        if (until) this.#lastOpened = id;
        core.ledger.announce(stamp, id, until);
      },
      degraded: (code, detail) => (code === "panic" ? panicked(detail) : journal.note(code, detail)),
    };
  }
}
