// Reads the network's reply for the agent, whichever API received it.

import { override, tap } from "../override.ts";
import type { Pairs, Reply } from "../seam.ts";
import { dress, hasNoBody } from "./hit-response.ts";
import { charsetOf } from "./hit-xhr.ts";

export function headersOf({ headers }: Reply): Pairs {
  if (typeof headers !== "string") return [...headers];
  return [...headers.matchAll(/^(.+?): (.*)/gm)].map((line) => line.slice(1)) as Pairs;
}

/** 0 when it is not known. */
export function lengthOf({ bytes, headers }: Reply): number {
  return bytes ?? (typeof headers === "string" ? 0 : Number(headers.get("content-length")) || 0);
}

/** A plain clone would keep an endless stream open after the app has cancelled it. */
function copyUnlessStreamed(source: Response): Response {
  const copy = source.clone();
  const streamed = new AbortController();
  override(copy, "body", copy.body?.pipeThrough(new TransformStream(), { signal: streamed.signal }));
  for (const name of ["getReader", "pipeTo", "pipeThrough", "tee", "cancel", "values", Symbol.asyncIterator]) {
    tap(source.body as object, name, (result) => {
      streamed.abort();
      return result;
    });
  }
  return copy;
}

/** Undefined where the bytes that the server sent cannot safely be had. */
export function copyOf(reply: Reply): Response | undefined {
  const { source, status } = reply;
  if (!source || reply.redirected) return;
  const headers = new Headers(headersOf(reply));
  const contentType = `${headers.get("content-type")}`;
  if (source instanceof Response) return lengthOf(reply) || !source.body ? source.clone() : copyUnlessStreamed(source);
  const { response, responseURL, statusText } = source;
  // Decoding leaves these characters where it has lost bytes or was told another charset.
  const isIntact = (text: string) =>
    /^utf-?8$/i.test(charsetOf(contentType) ?? "utf8") && !/[\ufffd\uf780-\uf7ff]/.test(text);
  if (/json|document/.test(source.responseType) || (typeof response === "string" && !isIntact(response))) return;
  const body = hasNoBody(status) ? null : new Blob([response]);
  const type = new URL(responseURL).origin === origin ? "basic" : "cors";
  return dress(new Response(body, { status, statusText, headers }), { url: responseURL, type });
}
