// Shows the agent the text of replies, before the app's next call. The agent compares a read with its repeats, so the
// same bytes must give the same text whichever way they came.

import { attempt } from "../../shared/attempt.ts";
import type { NetworkReply } from "../../shared/contract.ts";
import { MAX_WATCHED_CHARS } from "../../shared/limits.ts";
import type { StoredReply, Verdict } from "../agent.ts";
import { afterReading, nextTask } from "../scheduling.ts";
import type { Session } from "../session.ts";
import { isText } from "./network-reply.ts";

/** An XMLHttpRequest may have read it in another charset. */
function isUtf8(text: string, { source, bytes }: NetworkReply) {
  if (!(source instanceof XMLHttpRequest) || source.responseType === "json") return true;
  return bytes === undefined || bytes === new TextEncoder().encode(text).length;
}

export function inspectOnce(session: Session, { ticket, watch, write, url }: Verdict & { url?: string }) {
  let unread = watch;
  return (text?: string, reply?: NetworkReply) => {
    // Of a write, the start is enough to tell data from an acknowledgement.
    if (!unread || !text || (text.length > MAX_WATCHED_CHARS && !write) || (reply && !isUtf8(text, reply))) return;
    unread = false;
    if (url && !write) session.views.noteRead(url, text);
    session.postpone(() => session.use((agent) => agent.inspect(ticket, text.slice(0, MAX_WATCHED_CHARS))), nextTask);
  };
}

export function inspectHit(
  session: Session,
  ticket: number,
  { status, body, headers }: StoredReply,
  xhr?: XMLHttpRequest,
) {
  if (status === 404) return;
  if (body.length > MAX_WATCHED_CHARS || !isText(headers.find(([name]) => name === "content-type"))) return;
  const text = new TextDecoder().decode(body);
  // From the network, we would have had it only as parsed.
  const isParsed = xhr?.responseType === "json";
  session.postpone(() => {
    const shown = isParsed ? attempt(() => JSON.stringify(JSON.parse(text))) : text;
    if (shown) session.use((agent) => agent.inspect(ticket, shown));
  }, afterReading);
}
