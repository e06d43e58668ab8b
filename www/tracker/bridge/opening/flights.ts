// The requests of the opening list, from their sending until they answer a call or the engine takes them over.

import type { Hit, OpeningFlight, OutgoingCall, Tracker } from "../../shared/contract.ts";
import { MAX_EARLY_CALLS, OPENING_MS } from "../../shared/limits.ts";
import { checksum, type OpeningList, optionsText } from "../../shared/opening-list.ts";
import type { Agent, StoredReply } from "../agent.ts";
import { callFor, readRequestBody } from "../calls/engine-call.ts";
import { toResponse } from "../calls/hit-response.ts";
import { toXhr } from "../calls/hit-xhr.ts";
import { isText } from "../calls/network-reply.ts";
import { watchForStalls } from "../page/stalls.ts";
import { areSameCookies, isSameRequest, isVouchedBody, isVouchedHead, vouchesFor } from "./verdicts.ts";

/** A wait is taken in steps, so that a long task of the app's does not use it up. */
const STEP_MS = 100;
const MIN_STEPS = 3;

function patiently<T>(ms: number, work: Promise<T>): Promise<T | undefined> {
  return new Promise((resolve) => {
    let timer: number;
    const wait = (steps: number) => {
      if (steps > 0) timer = setTimeout(wait, STEP_MS, steps - 1);
      else resolve(undefined);
    };
    wait(Math.max(MIN_STEPS, ms / STEP_MS));
    work.then(resolve, () => resolve(undefined)).then(() => clearTimeout(timer));
  });
}

/** By the browser's own clock where it shows, since a busy page hears of a reply late. */
function latencyOf({ read, sentAt }: OpeningFlight): number {
  return Math.round(performance.getEntriesByName(read.url).at(-1)?.duration || Date.now() - sentAt);
}

/** Reads a copy, since a reply that the list does not vouch for is the engine's to judge. */
async function vouchedReply(flight: OpeningFlight, list: OpeningList) {
  const [response, { read }] = [await flight.response, flight];
  if (!response || flight.taken || !isVouchedHead(response, read, list)) return;
  const { status, statusText, type, headers } = response;
  const body = new Uint8Array(await response.clone().arrayBuffer());
  const text = isText(headers.get("content-type")) ? new TextDecoder().decode(body) : "";
  const stored: StoredReply = { status, statusText, type, url: read.url, headers: [...headers], body };
  return status === 404 || isVouchedBody(text, read, list) ? { stored, text, headers } : undefined;
}

export class OpeningFlights {
  readonly #tracker: Tracker;
  /** The ledger's stamp under which the replies are good, once the engine's housekeeping has moved it. */
  #stamp?: number;
  #inHousekeeping = false;
  #isVoid = false;
  /** Those that a call has asked for, each with the way to send that call on to the engine. */
  readonly #asked = new Map<OpeningFlight, () => void>();

  constructor(tracker: Tracker) {
    this.#tracker = tracker;
  }

  /** Whether no write, sign-out or change of user, options or cookies has come since the list was sent. */
  #isIntact(): boolean {
    const { opening, ledger, settings } = this.#tracker;
    const sent = opening.sent();
    if (!sent || this.#isVoid) return false;
    const { stamp, writingUntil } = ledger.read();
    const user = `${settings.given().user ?? ""}`;
    this.#isVoid =
      !settings.isRunning() ||
      stamp !== (this.#stamp ?? sent.stamp) ||
      writingUntil > Date.now() ||
      (user !== `${sent.options.user ?? ""}` && checksum(user) !== sent.list.owner) ||
      optionsText(settings.given()) !== optionsText(sent.options) ||
      !areSameCookies(sent.cookies, document.cookie, sent.list);
    return !this.#isVoid;
  }

  #vouchesFor(calls: OutgoingCall[]): boolean {
    const list = this.#tracker.opening.sent()?.list;
    return !!list && calls.length < MAX_EARLY_CALLS && calls.every((call) => vouchesFor(list, call));
  }

  #own(): OpeningFlight[] {
    return this.#tracker.opening.sent()?.flights.filter((flight) => !flight.taken) ?? [];
  }

  abortIfVoid() {
    const own = this.#own();
    if (!own.length || this.#inHousekeeping || this.#isIntact()) return;
    for (const { controller } of own) controller.abort();
  }

  /** For what changes the stamp without being a write: an engine that takes over the cache, or gives it up. */
  housekeeping<T>(work: () => T): T {
    const wasIntact = this.#isIntact();
    this.#inHousekeeping = true;
    const result = work();
    this.#inHousekeeping = false;
    if (wasIntact) this.#stamp = this.#tracker.ledger.read().stamp;
    return result;
  }

  /** How much longer the list may wait for the app to name its user. */
  waitsForUserMs(): number {
    const { opening, settings, pageLoad } = this.#tracker;
    const waits = opening.sent()?.list.identifiesLate && !settings.given().user && this.#isIntact();
    return waits ? Math.max(0, Math.min(OPENING_MS, pageLoad.at + OPENING_MS - Date.now())) : 0;
  }

  /** Gives the engine all that has answered no call. Another user's engine is told nothing of them. */
  handOver(agent: Agent, user = "") {
    const isOwner = this.#tracker.opening.sent()?.list.owner === checksum(user);
    const isIntact = this.#isIntact();
    for (const flight of this.#own()) {
      const { read, headers, sentAt, response, controller } = flight;
      flight.taken = true;
      const release = this.#asked.get(flight);
      // A call that came before the doubt is not touched by it.
      const isUsable = isIntact && (!!release || this.#vouchesFor(this.#tracker.opening.unjudged));
      const call = callFor({
        ...read.init,
        cache: undefined,
        redirect: undefined,
        transport: "fetch",
        url: read.url,
        body: read.body ?? undefined,
        headers,
      });
      const ahead = { sentAt, probability: read.probability };
      if (isOwner) agent.takeOver({ ...call, ahead }, isUsable, watchForStalls(response), controller);
      else controller.abort();
      release?.();
    }
  }

  /** Gives nothing if the engine comes up first, or the list does not vouch for the reply. */
  async answer(outgoing: OutgoingCall, unjudgedBefore: OutgoingCall[]): Promise<Hit | undefined> {
    const at = Date.now();
    if (outgoing.copy) await readRequestBody(outgoing, outgoing.copy);
    const [call, list] = [callFor(outgoing), this.#tracker.opening.sent()?.list];
    const flight = list && this.#own().find((one) => !this.#asked.has(one) && isSameRequest(call, one, list));
    if (!flight || !this.#isIntact() || !this.#vouchesFor(unjudgedBefore)) return;
    const { read, sentAt } = flight;
    const handedOver = new Promise<undefined>((resolve) => this.#asked.set(flight, () => resolve(undefined)));
    const reply = await patiently(
      sentAt + read.patienceMs - at,
      Promise.race([vouchedReply(flight, list), handedOver]),
    );
    const age = Date.now() - sentAt;
    const isFresh = age >= 0 && age < (read.answer?.lifetimeMs ?? 0);
    if (!reply || flight.taken || !isFresh || !this.#isIntact()) return;

    flight.taken = true;
    const [{ stored, text, headers }, ms] = [reply, latencyOf(flight)];
    const ahead = { sentAt, probability: read.probability, latencyMs: ms };
    const learner = this.#tracker.reportLater({ ...outgoing, at, ahead });
    learner.onReply({ status: stored.status, redirected: false, headers, bytes: stored.body.length, ms });
    learner.onBodyRead?.(text);
    return { toResponse: (signal) => toResponse(stored, signal), toXhr: (held) => toXhr(held, stored) };
  }
}
