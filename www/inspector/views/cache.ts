import { type Child, note, section, table } from "../dom.ts";
import { duration, meter, shortUrl, size, when } from "../format.ts";
import type { Details, Stats } from "../source.ts";

export function cacheView({ segments = [], affinity, echoes, propertyLists }: Stats, { entries }: Details): Child[] {
  return [
    section(
      "Entries",
      table(entries, "Nothing is held. A write or a reload empties the cache.", [
        ["Chance", ({ probability }) => meter(probability), "tight"],
        ["Request", ({ url, route }) => shortUrl(url) || route, "code"],
        ["Answers", ({ reuse }) => (reuse ? "until expiry" : "once"), "tight"],
        ["Size", ({ bytes }) => size(bytes), "number"],
        ["Expires", ({ expiresAt }) => when(expiresAt), "number"],
      ]),
      !!affinity &&
        affinity.high + affinity.medium + affinity.low > 0 &&
        note(`Affinity of reusable entries: ${affinity.high} high, ${affinity.medium} medium, ${affinity.low} low.`),
    ),
    section(
      "Segments",
      table(segments, "No room is set aside yet.", [
        ["Routes", ({ routes }) => routes.join(", "), "code"],
        ["Reserved", ({ grain }) => `per ${grain}`, "tight"],
        ["Entries", (segment) => String(segment.entries), "number"],
        ["Used", ({ bytes }) => size(bytes), "number"],
        ["Target", ({ targetBytes }) => size(targetBytes), "number"],
      ]),
    ),
    !!echoes?.count &&
      section(
        "Echoes",
        note(`Former entries remembered: ${echoes.count}. Bodies that a 304 could revive: ${echoes.revivable}.`),
        table(echoes.volatile, "No route was seen to change by itself.", [
          ["Route", ([route]) => route, "code"],
          ["Changes every", ([, seconds]) => duration(seconds * 1000), "number"],
        ]),
      ),
    !!propertyLists?.length &&
      section(
        "Property lists",
        table(propertyLists, "", [
          ["Route", ({ route }) => route, "code"],
          ["Device", ({ device }) => device, "tight"],
          ["State", ({ state }) => state, "tight"],
          ["Kept", ({ properties }) => properties.join(", ") || "everything"],
        ]),
      ),
  ];
}
