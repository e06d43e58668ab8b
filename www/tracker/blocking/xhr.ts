// Wraps XMLHttpRequest. While a call waits for us, the bridge stands in for the browser.

import { absolute } from "../shared/absolute.ts";
import { attempt } from "../shared/attempt.ts";
import type { Interception, OutgoingCall, XhrStandIn } from "../shared/contract.ts";
import { refuseInThisState } from "../shared/invalid-state.ts";
import { MAX_WATCHED_CHARS } from "../shared/limits.ts";
import { hooks, waitForHooks } from "./bridge-hooks.ts";
import { intercept, noteBody } from "./intercept.ts";
import { listen } from "./listen.ts";
import { passDown } from "./network.ts";
import { patch, patched } from "./patch.ts";
import { guardWrite } from "./write-guard.ts";

/** From one `open()` to the next. */
interface XhrState {
  call?: OutgoingCall;
  sent?: boolean;
  /** Set while the browser has the request. */
  interception?: Interception;
  bytes?: number;
  /** Set while the call waits for us, and after a hit. */
  standIn?: XhrStandIn;
  /** The app's timeout, while the browser has what was left of it. */
  timeout?: number;
}

const states = new WeakMap<XMLHttpRequest, XhrState>();
const mimes = new WeakMap<XMLHttpRequest, string>();

function settle(xhr: XMLHttpRequest, state: XhrState | undefined, status: number) {
  const interception = state?.interception;
  if (state?.timeout) xhr.timeout = state.timeout;
  if (!interception) return;
  state.interception = state.timeout = undefined;
  if (!status) return interception.onReply();
  const redirected = xhr.responseURL !== state.call?.url.split("#")[0];
  interception.onReply({ status, redirected, headers: xhr.getAllResponseHeaders(), bytes: state.bytes, source: xhr });
  // Reading it as text throws where it is a blob or bytes.
  if (interception.watch && (state.bytes ?? 0) <= MAX_WATCHED_CHARS)
    attempt(() =>
      interception.onBodyRead?.(
        xhr.responseType === "json" ? JSON.stringify(xhr.response ?? undefined) : xhr.responseText,
      ),
    );
}

/** The app's handler of a reply may make its next call before our listener has run. */
export function settleCurrentXhr() {
  const xhr = window.event?.target as XMLHttpRequest;
  if (xhr?.readyState === 4) settle(xhr, states.get(xhr), xhr.status);
}

function observe(this: XMLHttpRequest, event: Event) {
  const state = states.get(this);
  if (!state) return;
  if (event.type === "progress") state.bytes = (event as ProgressEvent).loaded;
  else if (this.readyState === 4) settle(this, state, this.status);
}

const muteLoadstart = (event: Event) => hooks?.muteLoadstart(event);

function hold(xhr: XMLHttpRequest, state: XhrState, interception: Interception, sendNow: () => void) {
  const sentAt = Date.now();
  const register = (standIn?: XhrStandIn) => {
    state.standIn = standIn;
  };
  const send = (timeout: number) => {
    register();
    state.interception = interception;
    state.timeout = xhr.timeout;
    xhr.timeout = timeout;
    sendNow();
  };
  const handOver = () =>
    hooks?.standInFor({
      xhr,
      body: state.call?.body,
      sentAt,
      interception,
      mime: () => mimes.get(xhr),
      register,
      send,
    });
  if (hooks) return handOver();

  // Until the bridge is there, loadstart is late, and an abort is left to the browser.
  const abort = () => {
    register();
    sendNow();
    xhr.abort();
  };
  register({ abort, reopen: register });
  waitForHooks().then(async () => {
    if (state.standIn && hooks) return handOver();
    await interception.wait;
    if (state.standIn) attempt(() => send(xhr.timeout));
    else interception.onReply();
  });
}

export function wrapXhr() {
  const prototype = XMLHttpRequest.prototype;

  patch(prototype, "open", (native, xhr, args: [string, string, boolean?, string?, string?]) => {
    const before = states.get(xhr);
    const { readyState } = xhr;
    const wasHeld = before?.standIn;
    // The app's handler may reuse the object before our listener has run.
    if (readyState === 4) settle(xhr, before, xhr.status);
    wasHeld?.reopen();
    const [method, url, isAsync, user] = args;
    const urgent = args.length > 2 && !isAsync ? "sync_xhr" : user ? "unusual" : undefined;
    const call = attempt<OutgoingCall>(() => ({
      transport: "xhr",
      method: method.toUpperCase(),
      url: absolute(url),
      headers: new Headers(),
      urgent,
    }));
    // First, because open() fires an event whose handler may already send.
    states.set(xhr, { call });
    try {
      native(...args);
    } catch (error) {
      if (before) states.set(xhr, before);
      else states.delete(xhr);
      throw error;
    }
    settle(xhr, before, 0);
    // To the browser it never left OPENED.
    if (wasHeld && readyState !== 1) xhr.dispatchEvent(new Event("readystatechange"));
  });

  patch(prototype, "setRequestHeader", (native, xhr, args: [string, string]) => {
    const state = states.get(xhr);
    if (state?.standIn) refuseInThisState();
    native(...args);
    attempt(() => state?.call?.headers.append(...args));
  });

  patch(prototype, "overrideMimeType", (native, xhr, args: [string]) => {
    if (xhr.readyState > 2 && states.get(xhr)?.standIn) refuseInThisState();
    native(...args);
    mimes.set(xhr, `${args[0]}`);
  });

  // Chromium calls these listeners in the order added, capturing or not, and ours has to be first.
  patch(XMLHttpRequestEventTarget.prototype, "addEventListener", (_native, target, args: unknown[]) => {
    if (args[0] === "loadstart") listen(target, "loadstart", muteLoadstart, true);
    return listen(target, ...args);
  });

  patch(prototype, "send", (native, xhr, args: [unknown?]) => {
    const state = states.get(xhr) ?? {};
    if (state?.standIn) refuseInThisState();
    if (!patched || state.sent || xhr.readyState !== 1) return native(...args);
    const { call } = state;
    let body = args[0];
    state.sent = true;
    states.set(xhr, state);
    const interception = attempt(() => {
      for (const type of ["progress", "readystatechange"]) listen(xhr, type, observe, true);
      settleCurrentXhr();
      // Opened before us, so it could be anything.
      if (!call) return guardWrite();
      if (xhr.withCredentials) call.credentials = "include";
      if (call.method !== "GET") body = noteBody(call, body);
      return intercept(call);
    });
    const send = (...given: unknown[]) => {
      try {
        return passDown(call?.url, () => native(...given));
      } catch (error) {
        settle(xhr, state, 0);
        throw error;
      }
    };
    if (interception?.wait) return hold(xhr, state, interception, () => send(body));
    state.interception = interception;
    return send(...args);
  });

  patch(prototype, "abort", (native, xhr) => (states.get(xhr)?.standIn?.abort ?? native)());
}
