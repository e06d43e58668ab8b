// Tells a heartbeat by its behaviour: the same short message, at a steady interval, that the app fetches nothing for.
// Of a message only a checksum is kept.

import { attempt } from "../../shared/attempt.ts";
import { checksum } from "../../shared/opening-list.ts";
import { appKey } from "../../shared/storage-keys.ts";

const VERSION = 1;
const LONGEST_CHARS = 200;
const MAX_HEARTBEATS = 4;
const MAX_WATCHED = 32;
const SHORTEST_GAP_MS = 50;

/** The same for messages that differ only in the time that they give. */
export type Likeness = number;

const beats = new Map<Likeness, { at: number; gap: number }>();
const reactedTo = new Set<Likeness>();
/** With those of earlier pages, since three beats may take longer than a visit to a list and back. */
let known: Likeness[] = [];
let key: string | undefined;

export const isHeartbeat = (kind: Likeness) => known.includes(kind);

function remember(heartbeats: Likeness[]) {
  known = heartbeats.slice(-MAX_HEARTBEATS);
  attempt(() => key && localStorage.setItem(key, JSON.stringify([VERSION, known])));
}

function recall(app: string | undefined) {
  const wanted = app && appKey(app, "heartbeats");
  if (wanted === key) return;
  key = wanted;
  const [version, stored] = attempt(() => JSON.parse(`${localStorage.getItem(`${key}`)}`)) ?? [];
  known = version === VERSION && Array.isArray(stored) ? stored : [];
}

export function noteReaction(kind: Likeness) {
  if (reactedTo.size < MAX_WATCHED) reactedTo.add(kind);
  if (isHeartbeat(kind)) remember(known.filter((other) => other !== kind));
}

/** Gives nothing for a message that cannot be a heartbeat. */
export function likenessOf({ data, type, timeStamp }: MessageEvent, app: string | undefined): Likeness | undefined {
  const isShort = (data?.byteLength ?? data?.length) <= LONGEST_CHARS;
  const text = isShort && (data instanceof ArrayBuffer ? `${new Uint8Array(data)}` : data);
  if (typeof text !== "string") return;
  // A counter may be a version of the data, unless the message says what it is.
  const changing = /ping|pong|heartbeat|keep.?alive/i.test(type + text)
    ? /\d+/g
    : /\d{10,}(\.\d+)?|\d{4}-[\d-]+T[\d:.]+/g;
  const kind = checksum(type + text.replace(changing, ""));

  recall(app);
  const last = beats.get(kind);
  const gap = timeStamp - (last?.at ?? timeStamp);
  if (beats.size >= MAX_WATCHED) beats.clear();
  beats.set(kind, { at: timeStamp, gap });
  const isSteady = last && Math.min(gap, last.gap) >= SHORTEST_GAP_MS && Math.abs(gap - last.gap) <= gap / 6;
  if (isSteady && !isHeartbeat(kind) && !reactedTo.has(kind)) remember([...known, kind]);
  return kind;
}
