// Puts what the app asked for into the engine's terms.

import { MAX_BODY_CHARS } from "../limits.ts";
import type { Outgoing } from "../seam.ts";
import type { Call } from "./agent.ts";

const FORM = "application/x-www-form-urlencoded;charset=UTF-8";
const among = (value: unknown, ...known: string[]) => value === undefined || known.includes(value as string);

function bypassOf({ settings, urgent, method, body }: Outgoing, url: URL): Call["bypass"] {
  const [mode, cache, credentials, redirect, integrity, priority] = settings;
  if (urgent === "sync_xhr") return urgent;
  if (mode === "no-cors") return "no_cors";
  if (!among(cache, "default", "force-cache")) return "cache_mode";
  // Among these is whatever the browser would refuse, which it must be left to do.
  const isPlain =
    (among(mode, "cors") || (mode === "same-origin" && url.origin === origin)) &&
    among(credentials, "omit", "same-origin", "include") &&
    among(priority, "high", "low", "auto") &&
    among(redirect, "follow") &&
    !(integrity || url.username || url.password || urgent === "unusual" || (method === "GET" && body !== undefined));
  return isPlain ? undefined : "unusual";
}

export function callFor(outgoing: Outgoing): Call {
  const { method, body, pick, at } = outgoing;
  const url = new URL(outgoing.url);
  const credentials = outgoing.settings[2];
  const headers = [...outgoing.headers];
  if (outgoing.form && !outgoing.headers.has("content-type")) headers.push(["content-type", FORM]);
  const opaqueBody = body === undefined ? !!outgoing.copy || !!outgoing.opaque : body.length > MAX_BODY_CHARS;
  return {
    method,
    url: outgoing.url,
    headers,
    body: opaqueBody ? undefined : body,
    opaqueBody,
    cookies: credentials === "include" || (credentials !== "omit" && url.origin === origin),
    bypass: bypassOf(outgoing, url),
    pick,
    at,
  };
}

/** Reads the copy of a Request's body into `body`, if it is text. Never rejects. */
export async function peek(outgoing: Outgoing, copy: Request) {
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
