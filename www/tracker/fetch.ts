import { attempt } from "./attempt.ts";
import { core, LEFT_ALONE, mayWrite, ruleFor } from "./core.ts";
import { patch, patched } from "./patch.ts";
import { watchReply } from "./reply.ts";
import type { Call, Passage } from "./seam.ts";
import { attach, begin, below, callTo } from "./traffic.ts";

type Arguments = [input: RequestInfo | URL, init?: RequestInit | null];
type Send = (...args: Arguments) => unknown;

/** Copies a Request's body if it might be that of a read. The caller's Request stays unread. */
function peek(call: Call, request: Request) {
  call.opaqueBody = true;
  if (call.bypass || !/^(POST|QUERY)$/.test(call.method) || ruleFor(call.url) === LEFT_ALONE) return;
  const type = `${new Headers(call.headers).get("content-type")}`;
  if (!/json|graphql/i.test(type) && (mayWrite(call.method, call.url) || /multipart/i.test(type))) return;
  // The constructor refuses "no-cors" for a streamed body, which might never end (Fetch, Request step 39).
  const copy = () => new Request(request.clone(), { method: "POST", mode: "no-cors" });
  call.peek = attempt(copy)
    ?.text()
    .then(
      (text) => {
        // A replacement character means bytes that text cannot carry.
        call.opaqueBody = text.includes("\ufffd");
        attach(call, text);
      },
      () => {},
    );
}

/** The call, its signal, and arguments that mean the same later even if the app reuses its objects. */
function read(...[input, init]: Arguments): [Call, AbortSignal | null | undefined, Arguments] {
  const request = input instanceof Request ? input : undefined;
  const option = <Name extends keyof RequestInit & keyof Request>(name: Name) =>
    init?.[name] === undefined ? request?.[name] : init[name];
  const given = option("headers");
  // Reading an iterator would leave nothing for the browser.
  const oneShot = given && "next" in given;
  const call = callTo(
    option("method") ?? "GET",
    request?.url ?? (input as string),
    given && !oneShot ? [...new Headers(given)] : [],
  );
  const copy = { ...init, ...(given && { headers: Object.fromEntries(call.headers) }) };
  const mode = option("mode");
  if (mode === "no-cors") call.bypass = "no_cors";
  else if (/^no-|reload|only/.test(`${option("cache")}`)) call.bypass = "cache_mode";
  else if (
    oneShot ||
    option("integrity") ||
    option("keepalive") ||
    request?.bodyUsed ||
    (option("redirect") ?? "follow") !== "follow" ||
    (mode === "same-origin" && !call.cookies) ||
    (init?.body != null && call.method === "GET") ||
    // Inherited options would be lost from the copy.
    (init && Object.getPrototypeOf(init) !== Object.prototype)
  ) {
    call.bypass = "unusual";
  }
  const credentials = option("credentials");
  call.cookies = credentials === "include" || (call.cookies && credentials !== "omit");
  if (init?.body != null) copy.body = attach(call, init.body);
  // Firefox has no Request.body, so there only the method tells.
  else if (request && request.body !== null && !/^(GET|HEAD)$/.test(call.method)) peek(call, request);
  const later: Arguments = request ? [request, init && copy] : [call.url, copy];
  return [call, option("signal"), later];
}

async function fromNetwork(passage: Passage, send: () => unknown): Promise<Response> {
  let response: Response;
  try {
    response = (await send()) as Response;
  } catch (error) {
    passage.end();
    throw error;
  }
  attempt(() => {
    const { status, redirected, headers } = response;
    passage.end({ status, redirected, headers, bytes: Number(headers.get("content-length")), source: response });
    watchReply(response, passage);
  });
  return response;
}

export function trackedFetch(native: Send, args: Arguments, pick?: string[]): unknown {
  const [call, signal, later] = (patched && attempt(() => read(...args))) || [];
  const passage = call && !signal?.aborted && attempt(() => begin(pick ? { ...call, pick } : call));
  if (!passage) return native(...args);
  const send = (given: Arguments) => fromNetwork(passage, () => below(call.url, () => native(...given)));
  const { wait } = passage;
  if (!wait) return send(args);

  // The app may read its Request once this returns, so a miss needs one of its own.
  const [input, init] = later as Arguments;
  const spare = (call.peek && attempt(() => (input as Request).clone())) || input;
  return new Promise((resolve, reject) => {
    const abort = () => reject(signal?.reason);
    wait.then((hit) => {
      attempt(() => signal?.removeEventListener("abort", abort));
      const request = spare !== input && !(input as Request).bodyUsed ? input : spare;
      if (!signal?.aborted) resolve(attempt(() => hit?.toResponse(signal)) ?? send([request, init]));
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
