import { absolute } from "../shared/absolute.ts";
import { attempt } from "../shared/attempt.ts";
import type { OutgoingCall } from "../shared/contract.ts";
import { watchBody } from "./body-reads.ts";
import { intercept, noteBody } from "./intercept.ts";
import { passDown, rememberFetch } from "./network.ts";
import { patch, patched } from "./patch.ts";
import { mayWrite } from "./rules.ts";
import { report } from "./session-link.ts";
import { guardUnanswered } from "./write-guard.ts";
import { settleCurrentXhr } from "./xhr.ts";

type Arguments = [input: RequestInfo | URL, init?: RequestInit | null];

const OPTIONS = [
  "mode",
  "cache",
  "credentials",
  "redirect",
  "integrity",
  "priority",
  "referrer",
  "referrerPolicy",
] as const;

/** `instanceof` would miss one made in another frame, or by a polyfill. */
const isRequest = (input: unknown): input is Request => !!((input as Request).url && (input as Request).headers);

/** The call, its signal, and `later`: options that mean the same later even if the app reuses its objects. */
function read(...[input, init]: Arguments) {
  const request = isRequest(input) ? input : undefined;
  const option = <Name extends keyof RequestInit>(name: Name) =>
    init?.[name] === undefined ? (request as RequestInit | undefined)?.[name] : init[name];
  const given = option("headers");
  // Reading an iterator would leave nothing for the browser.
  const oneShot = given && "next" in given;
  const headers = new Headers(oneShot ? [] : given);
  const call: OutgoingCall = {
    transport: "fetch",
    method: (option("method") ?? "GET").toUpperCase(),
    url: absolute(request?.url ?? (input as string)),
    headers,
    ...Object.fromEntries(OPTIONS.map((name) => [name, option(name)])),
  };
  // Inherited options would be lost from a copy.
  if (oneShot || option("keepalive") || (init && Object.getPrototypeOf(init) !== Object.prototype))
    call.urgent = "unusual";
  const later = { ...init, ...(init?.headers && { headers: Object.fromEntries(headers) }) };
  if (init?.body != null) later.body = noteBody(call, init.body);
  // Firefox has no Request.body, so there only the method tells.
  else if (request && request.body !== null && call.method !== "GET") {
    const mayRead = /json|graphql/i.test(`${headers.get("content-type")}`) || !mayWrite(call);
    if (mayRead && !call.urgent) call.copy = request.clone();
    else call.opaque = true;
  }
  return { call, signal: option("signal"), later };
}

export function trackedFetch(native: (...args: Arguments) => unknown, args: Arguments, pick?: string[]): unknown {
  const { call, signal, later } = (patched && attempt(() => read(...args))) || {};
  const interception =
    call &&
    !signal?.aborted &&
    attempt(() => {
      settleCurrentXhr();
      return intercept({ ...call, pick, signal });
    });
  if (!interception) return native(...args);

  const send = async (...given: Arguments) => {
    let source: Response;
    try {
      source = (await passDown(call.url, () => native(...given))) as Response;
    } catch (error) {
      interception.onReply();
      throw error;
    }
    attempt(() => {
      interception.onReply({ status: source.status, redirected: source.redirected, headers: source.headers, source });
      watchBody(source, interception, signal);
    });
    return source;
  };
  const { wait } = interception;
  if (!wait) return send(...args);

  const [input] = args;
  return new Promise((resolve, reject) => {
    const abort = () => reject(signal?.reason);
    wait.then((hit) => {
      attempt(() => signal?.removeEventListener("abort", abort));
      // The app may have read its Request meanwhile.
      const target = isRequest(input) ? (input.bodyUsed && call.copy) || input : call.url;
      if (!signal?.aborted) resolve(attempt(() => hit?.toResponse(signal)) ?? send(target, later));
      else if (!hit) interception.onReply();
    });
    signal?.addEventListener("abort", abort);
  });
}

export function wrapFetch() {
  rememberFetch();
  patch(globalThis, "fetch", (native, _self, args: Arguments) => trackedFetch(native, args));
  patch(globalThis as typeof globalThis & { fetchLater: unknown }, "fetchLater", (native, _self, args: Arguments) => {
    attempt(() => {
      const { call, signal } = read(...args);
      const options = args[1] as { activateAfter?: number } | undefined;
      if (guardUnanswered("beacon", call.method, call.url))
        report((session, at) => session.deferredWrite(options, signal, at));
    });
    return native(...args);
  });
}
