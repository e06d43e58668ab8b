// Reads the network's reply for the agent, whichever API received it.

import type { NetworkReply, Pairs } from "../../shared/contract.ts";
import { override, tap } from "../../shared/override.ts";
import { hasNoBody, imitateNetwork } from "./hit-response.ts";
import { charsetOf } from "./hit-xhr.ts";

export const isText = (contentType: unknown) => /json|xml|text|graphql/i.test(`${contentType}`);

export function headersOf({ headers }: NetworkReply): Pairs {
  if (typeof headers !== "string") return [...headers];
  return [...headers.matchAll(/^(.+?): (.*)/gm)].map((line) => line.slice(1)) as Pairs;
}

/** 0 when it is not known. */
export function lengthOf({ bytes, headers }: NetworkReply): number {
  return bytes ?? (typeof headers === "string" ? 0 : Number(headers.get("content-length")) || 0);
}

/** Whether a redirect has led to a page, as when a router fetches a link that sets a cookie and sends the user back. */
export function isRedirectToPage(reply: NetworkReply): boolean {
  if (!reply.redirected) return false;
  const { url, responseURL = url } = (reply.source ?? {}) as { url?: string; responseURL?: string };
  const isHtml = headersOf(reply).some(([name, value]) => name === "content-type" && value.includes("html"));
  return isHtml || responseURL === location.href.split("#")[0];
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
export function copyOf(reply: NetworkReply): Response | undefined {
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
  return imitateNetwork(new Response(body, { status, statusText, headers }), { url: responseURL, type });
}

/** More than any acknowledgement has. */
const SAMPLE_BYTES = 1024;
const SAMPLE_MS = 1000;

/** The whole of a short body, or the start of a longer one. Nothing if it is slow to come, or plainly long. */
export async function startOf(reply: NetworkReply): Promise<Uint8Array | undefined> {
  const { source } = reply;
  if (!source || lengthOf(reply) > SAMPLE_BYTES) return;
  const copy = source instanceof XMLHttpRequest ? copyOf(reply) : source.clone();
  const reader = copy?.body?.getReader();
  if (!reader) return;
  const cancel = () => reader.cancel().catch(() => {});
  let isLate = false;
  const timer = setTimeout(() => {
    isLate = true;
    cancel();
  }, SAMPLE_MS);
  const bytes: number[] = [];
  while (bytes.length <= SAMPLE_BYTES) {
    const { value } = await reader.read();
    if (!value) break;
    bytes.push(...value.subarray(0, SAMPLE_BYTES + 1));
  }
  clearTimeout(timer);
  cancel();
  return isLate ? undefined : Uint8Array.from(bytes);
}
