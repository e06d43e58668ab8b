// A call that waits for us has been sent by the app but not by the browser, so until it is answered or handed
// to the network we stand in for the browser. The bridge plays the hits.

import { attempt } from "./attempt.ts";
import { guardWrite } from "./core.ts";
import { MAX_WATCHED_CHARS } from "./limits.ts";
import { patch, patched } from "./patch.ts";
import type { Outgoing, Passage } from "./seam.ts";
import { absolute, attach, begin, below } from "./traffic.ts";

/** From one `open()` to the next. */
interface Trip {
  call?: Outgoing;
  sent?: boolean;
  /** Set while the browser has the request. */
  passage?: Passage;
  bytes?: number;
  /** The native properties that are shadowed. Set while we stand in, and after a hit. */
  shown?: string[];
  /** Ends a request that we stand in for. */
  fail?: (type: string) => void;
  /** The app's timeout, while the browser has what was left of it. */
  timeout?: number;
}

const trips = new WeakMap<XMLHttpRequest, Trip>();
const mimes = new WeakMap<XMLHttpRequest, string>();

function show(xhr: XMLHttpRequest, trip: Trip, view: object) {
  for (const [name, descriptor] of Object.entries(Object.getOwnPropertyDescriptors(view))) {
    trip.shown = [...(trip.shown ?? []), name];
    Object.defineProperty(xhr, name, { ...descriptor, enumerable: false });
  }
}

/** Shows the native properties again, but for `readyState` if one is given. */
function reset(xhr: XMLHttpRequest, trip: Trip, readyState?: number) {
  for (const name of trip.shown ?? []) Reflect.deleteProperty(xhr, name);
  trip.shown = undefined;
  if (readyState !== undefined) show(xhr, trip, { readyState });
}

function settle(xhr: XMLHttpRequest, trip: Trip | undefined, status: number) {
  const passage = trip?.passage;
  if (trip?.timeout) xhr.timeout = trip.timeout;
  if (!passage) return;
  trip.passage = trip.timeout = undefined;
  if (!status) return passage.end();
  const redirected = xhr.responseURL !== trip.call?.url.split("#")[0];
  passage.end({ status, redirected, headers: xhr.getAllResponseHeaders(), bytes: trip.bytes, source: xhr });
  if (
    !passage.watch ||
    (trip.bytes ?? 0) > MAX_WATCHED_CHARS ||
    !/json/i.test(`${xhr.getResponseHeader("content-type")}`)
  )
    return;
  attempt(() => passage.read?.(xhr.responseType === "json" ? JSON.stringify(xhr.response) : xhr.responseText));
}

function observe(this: XMLHttpRequest, event: Event) {
  const trip = trips.get(this);
  if (!trip) return;
  if (event.type === "progress") trip.bytes = (event as ProgressEvent).loaded;
  else if (this.readyState === 4) settle(this, trip, this.status);
}

/** Set while the browser sends a request whose loadstart the app has already had from us. */
let muted = false;

function mute(event: Event) {
  if (muted) event.stopImmediatePropagation();
}

/** Looked up on each use, since frameworks such as zone.js replace it after us. */
const listen = (target: EventTarget, ...args: unknown[]) =>
  Reflect.apply(EventTarget.prototype.addEventListener, target, args);

const fire = (target: EventTarget, type: string) => target.dispatchEvent(new ProgressEvent(type));
const stateChanged = (xhr: XMLHttpRequest) => xhr.dispatchEvent(new Event("readystatechange"));

function standIn(xhr: XMLHttpRequest, trip: Trip, passage: Passage, send: () => void) {
  const started = Date.now();
  const body = trip.call?.body;
  const targets = body ? [xhr.upload, xhr] : [xhr];
  const active = () => trips.get(xhr) === trip && !!trip.fail;
  const timeLeft = () => xhr.timeout && Math.max(1, xhr.timeout - Math.max(0, Date.now() - started));
  let timer: number;
  const setTimer = () => {
    clearTimeout(timer);
    if (xhr.timeout && active()) timer = setTimeout(() => active() && trip.fail?.("timeout"), timeLeft());
  };
  const finish = () => {
    trip.fail = undefined;
    setTimer();
  };
  // XHR Standard, "request error steps".
  trip.fail = (type) => {
    const failing = xhr.readyState > 1 ? [xhr] : targets;
    finish();
    reset(xhr, trip, 4);
    stateChanged(xhr);
    for (const target of failing) {
      fire(target, type);
      fire(target, "loadend");
    }
  };
  show(xhr, trip, {
    get timeout() {
      return Reflect.get(XMLHttpRequest.prototype, "timeout", xhr);
    },
    set timeout(ms) {
      Reflect.set(XMLHttpRequest.prototype, "timeout", ms, xhr);
      setTimer();
    },
  });
  setTimer();

  passage.wait?.then((hit) => {
    if (!active()) return hit || passage.end();
    try {
      const view = (properties: object) => show(xhr, trip, properties);
      if (hit) return hit.toXhr({ xhr, body, mime: mimes.get(xhr), active, finish, show: view });
    } catch {
      // The network will do.
    }
    finish();
    reset(xhr, trip);
    trip.passage = passage;
    trip.timeout = xhr.timeout;
    xhr.timeout = timeLeft();
    for (const target of targets) {
      // Setting a handler anew puts it behind our listener.
      const { onloadstart } = target;
      target.onloadstart = null;
      if (onloadstart) listen(target, "loadstart", mute, true);
      target.onloadstart = onloadstart;
    }
    muted = true;
    attempt(send);
    muted = false;
    return undefined;
  });
  fire(xhr, "loadstart");
  if (body && active())
    xhr.upload.dispatchEvent(new ProgressEvent("loadstart", { lengthComputable: true, total: new Blob([body]).size }));
}

function refuseIfStandingIn(trip: Trip | undefined) {
  if (trip?.shown) throw new DOMException("The object's state must be OPENED.", "InvalidStateError");
}

export function wrapXhr() {
  const prototype = XMLHttpRequest.prototype;

  patch(prototype, "open", (native, xhr, args: [string, string, boolean?, string?, string?]) => {
    const before = trips.get(xhr);
    const state = xhr.readyState;
    const stoodIn = before?.shown;
    // The app's handler may reuse the object before our listener has run.
    if (state === 4) settle(xhr, before, xhr.status);
    if (before) reset(xhr, before);
    const [method, url, isAsync, user] = args;
    const urgent = args.length > 2 && !isAsync ? "sync_xhr" : user ? "unusual" : undefined;
    const call = attempt<Outgoing>(() => ({
      method: method.toUpperCase(),
      url: absolute(url),
      headers: new Headers(),
      settings: [],
      urgent,
    }));
    // First, because open() fires an event whose handler may already send.
    trips.set(xhr, { call });
    try {
      native(...args);
    } catch (error) {
      if (before) trips.set(xhr, before);
      else trips.delete(xhr);
      throw error;
    }
    settle(xhr, before, 0);
    // To the browser it never left OPENED.
    if (stoodIn && state !== 1) stateChanged(xhr);
  });

  patch(prototype, "setRequestHeader", (native, xhr, args: [string, string]) => {
    const trip = trips.get(xhr);
    refuseIfStandingIn(trip);
    native(...args);
    attempt(() => trip?.call?.headers.append(...args));
  });

  patch(prototype, "overrideMimeType", (native, xhr, args: [string]) => {
    native(...args);
    mimes.set(xhr, `${args[0]}`);
  });

  // Chromium calls these listeners in the order added, capturing or not, and ours has to be first.
  patch(XMLHttpRequestEventTarget.prototype, "addEventListener", (_native, target, args: unknown[]) => {
    if (args[0] === "loadstart") listen(target, "loadstart", mute, true);
    return listen(target, ...args);
  });

  patch(prototype, "send", (native, xhr, args: [unknown?]) => {
    const trip = trips.get(xhr) ?? {};
    refuseIfStandingIn(trip);
    if (!patched || trip.sent || xhr.readyState !== 1) return native(...args);
    const { call } = trip;
    let body = args[0];
    trip.sent = true;
    trips.set(xhr, trip);
    const passage = attempt(() => {
      for (const type of ["progress", "readystatechange"]) listen(xhr, type, observe, true);
      // Opened before us, so it could be anything.
      if (!call) return guardWrite();
      if (xhr.withCredentials) call.settings[2] = "include";
      if (call.method !== "GET") body = attach(call, body);
      return begin(call);
    });
    const send = (...given: unknown[]) => {
      try {
        return below(call?.url, () => native(...given));
      } catch (error) {
        settle(xhr, trip, 0);
        throw error;
      }
    };
    if (passage?.wait) return standIn(xhr, trip, passage, () => send(body));
    trip.passage = passage;
    return send(...args);
  });

  patch(prototype, "abort", (native, xhr) => {
    const trip = trips.get(xhr);
    if (!trip?.shown) return native();
    trip.fail?.("abort");
    // A handler may have opened it again.
    return trips.get(xhr) === trip ? reset(xhr, trip, 0) : undefined;
  });
}
