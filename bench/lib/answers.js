// Judges the answers that the app was given, from the server's side.

const STALE_AFTER_MS = 60_000;
/** As ISO 8601, or as seconds or milliseconds since 1970. */
const TIME = /\d{4}-\d\d-\d\dT[\d:.]+(?:Z|[+-]\d\d:\d\d)?|\b1\d{9}(?:\d{3})?\b/g;

const asMs = (time) => (time.includes("T") ? Date.parse(time) : Number(time) * (time.length === 10 ? 1000 : 1));
const text = ({ method, url, body }) => `${method} ${url.replaceAll("%3A", ":")} ${body}`;

export const named = ({ method, url, body = "" }) => `${method} ${url} ${body}`.trim();

function sameButForTheTime(one, other) {
  const [times, otherTimes] = [one, other].map((it) => (it.match(TIME) ?? []).map(asMs));
  const isNear = (time, index) => Math.abs(time - otherTimes[index]) <= STALE_AFTER_MS;
  return one.replace(TIME, "") === other.replace(TIME, "") && times.every(isNear);
}

/** Whether it was fetched before the app's own write was. */
export const isOvertaken = (read, writes) =>
  writes.some((write) => write.at <= read.start && read.source.index < write.index);

/** `firstCall` is where this visit begins in the server's log. */
export const isOld = (read, firstCall) => read.source.index < firstCall || read.end - read.source.at > STALE_AFTER_MS;

/** A read that was given another request's reply is sent after all, and the two replies are compared. */
export async function isMismatched(read, upstream) {
  if (sameButForTheTime(text(read), text(read.source))) return false;
  const { host: _host, connection: _connection, "content-length": _length, ...headers } = read.source.headers;
  const reply = await fetch(upstream + read.url, { method: read.method, headers, body: read.body || undefined });
  return !sameButForTheTime(await reply.text(), read.source.reply);
}
