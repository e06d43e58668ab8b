// Why the user waited. Whether a read was served is told by the server's log; Forefetch only names the reason for a miss.

export const SERVED = "handing over a held answer";
export const JOINED_LATE = "joined a prefetch late";
/** Less could be the difference between the browser's clock and ours. */
const LEAST_HEAD_START_MS = 20;

export const cameAhead = ({ source }, askedAt) => source.at + LEAST_HEAD_START_MS < askedAt;

const addressOf = ({ url }) => url.replace(/^https?:\/\/[^/]+/, "");
const pathOf = (request) => addressOf(request).split("?")[0];

/**
 * Gives `find(request, at)`: the decision of this kind about that request, nearest to that time. Each is found once.
 * A decision has no body, and its URL may have blanks, so the path must sometimes do.
 */
export function decisionFinder(decisions, kind) {
  const left = new Set(decisions.filter((decision) => decision.kind === kind));
  return (request, at) => {
    const alike = [...left].filter((one) => one.method === request.method && pathOf(one) === pathOf(request));
    const same = alike.filter((one) => addressOf(one) === request.url);
    const distance = (one) => Math.abs(one.at - at);
    const [nearest] = (same.length > 0 ? same : alike).sort((one, other) => distance(one) - distance(other));
    left.delete(nearest);
    return nearest;
  };
}

/** `source` is the entry of the server's log that answered `read`. */
export function causeOf(read, source, { hitFor, missFor }) {
  if (!source.prefetch && !cameAhead({ source }, read.start)) {
    return { cause: missFor(read, read.start)?.reason ?? "no decision" };
  }
  return { cause: source.repliedAt <= read.start ? SERVED : JOINED_LATE, hit: hitFor(read, read.start)?.reason };
}

/** Shares each moment of waiting equally among the reads that were open then, so the parts add up to the whole. */
export function waitingByCause(reads) {
  const times = reads.flatMap(({ start, end }) => [start, end]).sort((one, other) => one - other);
  const causes = {};
  for (const [index, until] of times.slice(1).entries()) {
    const open = reads.filter(({ start, end }) => start <= times[index] && end >= until);
    for (const { cause } of open) causes[cause] = (causes[cause] ?? 0) + (until - times[index]) / open.length;
  }
  return causes;
}
