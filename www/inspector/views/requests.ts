import type { InspectedDecision as Decision } from "../../tracker/bridge/agent.ts";
import { button, type Child, element, table } from "../dom.ts";
import { abridged, clock, duration, shortUrl } from "../format.ts";
import { explain } from "../reasons.ts";

/** Of one request's other decisions, a row's detail lists the latest. */
const HISTORY_ROWS = 8;

const BODY_CHARACTERS = 56;
/** Of what a body shares with the others, this much is shown before the first difference. */
const LEAD_CHARACTERS = 16;

const keyOf = ({ at, kind, reason, method, url, body }: Decision) => [at, kind, reason, method, url, body].join(" ");

/** The part of its body that tells it from the likest other request to its URL. */
function excerpt({ url, body }: Decision, decisions: Decision[]): string {
  const others = decisions.filter((other) => other.url === url && other.body !== body);
  const shared = others.map((other) => {
    let length = 0;
    while (length < body.length && body[length] === other.body[length]) length++;
    return length;
  });
  const differsAt = Math.max(0, ...shared);
  const from = differsAt < BODY_CHARACTERS - LEAD_CHARACTERS ? 0 : differsAt - LEAD_CHARACTERS;
  const until = from + BODY_CHARACTERS;
  return `${from ? "…" : ""}${body.slice(from, until)}${until < body.length ? "…" : ""}`;
}

/** Newest first. Each word of `filter` must occur in a row. `opened` holds the rows that show their detail. */
export function requestsView(decisions: Decision[], filter: string, opened: Set<string>, redraw: () => void): Child[] {
  const words = filter.toLowerCase().split(/\s+/);
  const matching = withoutRepeatedSkips(decisions).filter(({ kind, method, url, body, route, reason }) => {
    const text = `${kind} ${method} ${url} ${body} ${route} ${reason} ${explain(reason, kind)}`.toLowerCase();
    return words.every((word) => text.includes(word));
  });
  const opener = (decision: Decision) => {
    const [key, { method, url, route, kind }] = [keyOf(decision), decision];
    const attributes = { class: "opener", id: key, "aria-expanded": `${opened.has(key)}` };
    const node = button("", attributes, () => {
      if (!opened.delete(key)) opened.add(key);
      redraw();
    });
    node.append(abridged((url ? `${method} ${shortUrl(url)}` : route) || kind, 56));
    if (decision.body) node.append(element("span", { class: "body" }, excerpt(decision, decisions)));
    return node;
  };
  const rows = table(
    matching.reverse(),
    decisions.length ? "Nothing matches." : "No request seen yet.",
    [
      ["Time", ({ at }) => clock(at), "tight"],
      ["Result", badge, "tight"],
      ["Request", opener, "code"],
      ["Why", ({ reason, kind }) => element("span", { title: reason }, explain(reason, kind)), "prose"],
      ["Saved", ({ savedMs }) => savedMs > 0 && duration(savedMs), "number"],
    ],
    (decision) => opened.has(keyOf(decision)) && detail(decision, decisions),
  );
  rows.classList.add("requests");
  return [rows];
}

function badge({ kind }: Decision): HTMLElement {
  return element("span", { class: `kind ${kind}` }, kind);
}

function detail({ url, method, body, route, reason, savedMs }: Decision, decisions: Decision[]): HTMLElement {
  const isSame = (other: Decision) => url && other.url === url && other.route === route && other.body === body;
  const same = withoutRepeatedSkips(decisions).filter(isSame);
  const step = (other: Decision) =>
    element("p", {}, `${clock(other.at)} `, badge(other), ` ${explain(other.reason, other.kind)}`);
  const fields: [name: string, value: Child][] = [
    ["Request", url && element("code", {}, `${method} ${url}`)],
    ["Body", body && element("code", {}, body)],
    ["Route", route && element("code", {}, route)],
    ["Reason code", element("code", {}, reason)],
    ["Saved", savedMs > 0 && duration(savedMs)],
    ["On this page", same.length > 1 && element("div", {}, ...same.slice(-HISTORY_ROWS).map(step))],
  ];
  const field = ([name, value]: (typeof fields)[number]) =>
    value ? [element("dt", {}, name), element("dd", {}, value)] : [];
  return element("dl", {}, ...fields.flatMap(field));
}

/** Every new forecast skips the same requests again. */
function withoutRepeatedSkips(decisions: Decision[]): Decision[] {
  const seen = new Set<string>();
  return decisions.filter(({ kind, reason, url, body }) => {
    const key = `${reason} ${url} ${body}`;
    return kind !== "skip" || (!seen.has(key) && seen.add(key));
  });
}
