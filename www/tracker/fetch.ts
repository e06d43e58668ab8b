import { attempt } from "./attempt.ts";
import { core, mayWrite } from "./core.ts";
import { patch, patched } from "./patch.ts";
import { isJson, watchReply } from "./reply.ts";
import type { Outgoing } from "./seam.ts";
import { absolute, attach, begin, below } from "./traffic.ts";

type Arguments = [input: RequestInfo | URL, init?: RequestInit | null];

/** The call, its signal, and options that mean the same later even if the app reuses its objects. */
function read(...[input, init]: Arguments): [Outgoing, AbortSignal | null | undefined, RequestInit] {
  const request = input instanceof Request ? input : undefined;
  const option = <Name extends keyof RequestInit>(name: Name) =>
    init?.[name] === undefined ? (request as RequestInit | undefined)?.[name] : init[name];
  const given = option("headers");
  // Reading an iterator would leave nothing for the browser.
  const oneShot = given && "next" in given;
  const headers = new Headers(oneShot ? [] : given);
  const call: Outgoing = {
    method: (option("method") ?? "GET").toUpperCase(),
    url: absolute(request?.url ?? (input as string)),
    headers,
    settings: (["mode", "cache", "credentials", "redirect", "integrity", "priority"] as const).map(option),
  };
  // Inherited options would be lost from a copy.
  if (oneShot || option("keepalive") || (init && Object.getPrototypeOf(init) !== Object.prototype))
    call.urgent = "unusual";
  const later = { ...init, ...(init?.headers && { headers: Object.fromEntries(headers) }) };
  if (init?.body != null) later.body = attach(call, init.body);
  // Firefox has no Request.body, so there only the method tells.
  else if (request && request.body !== null && call.method !== "GET") {
    const mayRead = isJson(headers) || !mayWrite(call.method, call.url);
    if (mayRead && !call.urgent) call.copy = request.clone();
    else call.opaque = true;
  }
  return [call, option("signal"), later];
}

export function trackedFetch(native: (...args: Arguments) => unknown, args: Arguments, pick?: string[]): unknown {
  const [call, signal, later] = (patched && attempt(() => read(...args))) || [];
  const passage = call && !signal?.aborted && attempt(() => begin({ ...call, pick }));
  if (!passage) return native(...args);

  const send = async (...given: Arguments) => {
    let source: Response;
    try {
      source = (await below(call.url, () => native(...given))) as Response;
    } catch (error) {
      passage.end();
      throw error;
    }
    attempt(() => {
      passage.end({ status: source.status, redirected: source.redirected, headers: source.headers, source });
      watchReply(source, passage);
    });
    return source;
  };
  const { wait } = passage;
  if (!wait) return send(...args);

  const [input] = args;
  return new Promise((resolve, reject) => {
    const abort = () => reject(signal?.reason);
    wait.then((hit) => {
      attempt(() => signal?.removeEventListener("abort", abort));
      // The app may have read its Request meanwhile.
      const target = input instanceof Request ? (input.bodyUsed && call.copy) || input : call.url;
      if (!signal?.aborted) resolve(attempt(() => hit?.toResponse(signal)) ?? send(target, later));
      else if (!hit) passage.end();
    });
    signal?.addEventListener("abort", abort);
  });
}

export function wrapFetch() {
  const earlier = fetch;
  core.fetch = (input, init) => below(`${input}`, () => earlier(input, init));
  patch(globalThis, "fetch", (native, _self, args: Arguments) => trackedFetch(native, args));
}
