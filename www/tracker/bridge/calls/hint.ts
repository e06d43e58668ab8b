// The app's `prefetch()`: a read that it says is coming, or a screen's address.

import { absolute } from "../../shared/absolute.ts";
import { attempt } from "../../shared/attempt.ts";
import type { Call } from "../agent.ts";
import { complain } from "../options/validate.ts";
import { callFor } from "./engine-call.ts";

/** The call that `fetch(url, init)` would make. */
export function hintedCall(url: unknown, init: RequestInit = {}): Call | undefined {
  const call = attempt(() => {
    if (!(typeof url === "string" ? url : url instanceof URL)) return;
    const { method = "GET", headers, body, credentials, referrerPolicy } = init;
    const urlEncoded = body instanceof URLSearchParams;
    const isText = typeof body === "string" || urlEncoded;
    return callFor({
      transport: "fetch",
      method: method.toUpperCase(),
      url: absolute(url as string),
      headers: new Headers(headers),
      body: isText ? `${body}` : undefined,
      opaque: body != null && !isText,
      urlEncoded,
      credentials,
      referrerPolicy,
    });
  });
  if (!call) complain("prefetch() needs a URL, and may take the options of fetch().");
  return call;
}
