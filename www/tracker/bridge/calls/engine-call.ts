// Puts what the app asked for into the engine's terms.

import { absolute } from "../../shared/absolute.ts";
import { attempt } from "../../shared/attempt.ts";
import type { OutgoingCall } from "../../shared/contract.ts";
import { MAX_BODY_CHARS } from "../../shared/limits.ts";
import type { Call } from "../agent.ts";
import { isAway } from "../page/absences.ts";
import { lastPushAt } from "../page/pushes.ts";

const FORM = "application/x-www-form-urlencoded;charset=UTF-8";
const REFERRER_POLICY =
  /^(|no-referrer(-when-downgrade)?|same-origin|(strict-)?origin(-when-cross-origin)?|unsafe-url)$/;
const among = (value: unknown, ...known: string[]) => value === undefined || known.includes(value as string);

function bypassOf(outgoing: OutgoingCall, url: URL): Call["bypass"] {
  const { urgent, method, body, mode, cache, credentials, redirect, integrity, priority, referrer, referrerPolicy } =
    outgoing;
  if (urgent === "sync_xhr") return urgent;
  if (mode === "no-cors") return "no_cors";
  if (!among(cache, "default", "force-cache")) return "cache_mode";
  // Among these is whatever the browser would refuse, which it must be left to do.
  const isPlain =
    (among(mode, "cors") || (mode === "same-origin" && url.origin === origin)) &&
    among(credentials, "omit", "same-origin", "include") &&
    among(priority, "high", "low", "auto") &&
    // These differ only for a redirect, which is never held.
    among(redirect, "follow", "error", "manual") &&
    (among(referrer, "about:client", "") || attempt(() => new URL(absolute(`${referrer}`)).origin) === origin) &&
    (referrerPolicy === undefined || REFERRER_POLICY.test(referrerPolicy)) &&
    !(integrity || url.username || url.password || urgent === "unusual" || (method === "GET" && body !== undefined));
  return isPlain ? undefined : "unusual";
}

export function callFor(outgoing: OutgoingCall): Call {
  const { transport, method, body, credentials, pick, at, ahead } = outgoing;
  const url = new URL(outgoing.url);
  const headers = [...outgoing.headers];
  if (outgoing.urlEncoded && !outgoing.headers.has("content-type")) headers.push(["content-type", FORM]);
  const opaqueBody = body === undefined ? !!outgoing.copy || !!outgoing.opaque : body.length > MAX_BODY_CHARS;
  return {
    method,
    url: outgoing.url,
    headers,
    body: opaqueBody ? undefined : body,
    opaqueBody,
    transport,
    referrerPolicy: outgoing.referrer === "" ? "no-referrer" : `${outgoing.referrerPolicy ?? ""}`,
    isLowPriority: outgoing.priority === "low",
    away: isAway(),
    early: !!(at || outgoing.early) || document.readyState !== "complete",
    pushed: !!outgoing.pushed,
    lastPushAt: lastPushAt(),
    cookies: credentials === "include" || (credentials !== "omit" && url.origin === origin),
    bypass: bypassOf(outgoing, url),
    pick,
    at,
    ahead,
  };
}

/** Reads the copy of a Request's body into `body`, if it is text. Never rejects. */
export async function readRequestBody(outgoing: OutgoingCall, copy: Request) {
  const own = copy.clone();
  try {
    // The constructor refuses "no-cors" for a streamed body, which might never end.
    const text = await new Request(own, { method: "POST", mode: "no-cors" }).text();
    // A replacement character means bytes that text cannot carry.
    if (!text.includes("\ufffd")) outgoing.body = text;
  } catch {
    // Unread branches would buffer the whole stream.
    for (const branch of [own, copy]) branch.body?.cancel().catch(() => {});
  }
}
