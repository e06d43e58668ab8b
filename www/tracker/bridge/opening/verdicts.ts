// Applies the verdicts that the engine wrote into the opening list. There are no rules here: a request or a reply is
// either like one that the engine has passed, or it is left to the engine. See crates/engine/src/opening/marks.rs.

import { attempt } from "../../shared/attempt.ts";
import type { OpeningFlight, OutgoingCall } from "../../shared/contract.ts";
import { checksum, type ListedRead, type OpeningList } from "../../shared/opening-list.ts";
import type { Call } from "../agent.ts";

const without = (prefixes: string[], lines: string[]) =>
  lines.filter((line) => !prefixes.some((prefix) => line.startsWith(prefix)));

/** Whether the engine has found such a call to void nothing. */
export function vouchesFor(
  list: OpeningList,
  { method, url, body = "", headers, opaque, copy }: OutgoingCall,
): boolean {
  const text = `${method} ${url.split("#")[0]} ${body}`.replace(/(%[\da-f]{2})|\d{2,}/gi, "$1");
  const names = without(
    list.ignoredHeaders,
    [...headers.keys()].map((name) => `${name}:`),
  );
  const mark = [text, ...names].reduce((sum, part) => (sum + checksum(part)) >>> 0, 0);
  const isRenewal = method === "POST" && list.renewals.includes(url);
  return isRenewal || (!opaque && !copy && list.harmlessCalls.includes(mark));
}

export function isSameRequest(
  call: Call,
  { read, headers }: Pick<OpeningFlight, "read" | "headers">,
  list: OpeningList,
) {
  const isToken = (name: string) => read.secretHeaders.some(({ header, isToken }) => header === name && isToken);
  const meaningOf = (pairs: Iterable<[string, string]>) => {
    const lines = [...pairs].map(([name, value]) => `${name}:${isToken(name) ? "" : value}`);
    return without(list.ignoredHeaders, lines).sort().join("\n");
  };
  return (
    !(call.bypass || call.opaqueBody || call.pick || call.pushed) &&
    call.method === read.init.method &&
    call.url.split("#")[0] === read.url &&
    (call.body ?? "") === (read.body ?? "") &&
    call.cookies === (read.init.credentials === "include") &&
    meaningOf(call.headers) === meaningOf(headers)
  );
}

/** Both as in `document.cookie`. */
export function areSameCookies(before: string, now: string, list: OpeningList): boolean {
  const meaningOf = (cookies: string) =>
    without(list.ignoredCookies, cookies.split("; ")).filter(Boolean).sort().join();
  return meaningOf(before) === meaningOf(now);
}

export function isVouchedHead(
  { status, headers }: Pick<Response, "status" | "headers">,
  read: ListedRead,
  list: OpeningList,
) {
  const mark = checksum(list.decisiveHeaders.map((name) => headers.get(name) ?? "").join("\n"));
  return (status === 200 || (status === 404 && !!read.answer?.notFound)) && mark === read.answer?.head;
}

export const isVouchedBody = (text: string, read: ListedRead, list: OpeningList) =>
  markOfBody(text, list) === read.answer?.body;

const kindOf = (value: unknown) => (value === null ? "null" : Array.isArray(value) ? "array" : typeof value);

/** Of a list or an object, only whether it holds anything. */
const gistOf = (value: unknown) => (value && typeof value === "object" ? Object.keys(value).length > 0 : value);

function markOfBody(text: string, { decisiveMembers }: OpeningList): number {
  const json = attempt(() => JSON.parse(text));
  if (json === undefined) return checksum("text");
  const membersOf = (value: unknown) => (kindOf(value) === "object" ? Object.entries(value as object) : []);
  const isDecisive = ([name]: [string, unknown]) => decisiveMembers.includes(name.toLowerCase());
  const markOf = (member: [string, unknown]) =>
    checksum(`${member[0]}:${kindOf(member[1])}:${isDecisive(member) ? gistOf(member[1]) : ""}`);
  const members = membersOf(json);
  const lists = [json, ...(members.length > 3 ? [] : members.map(([, value]) => value))].filter(Array.isArray);
  const nested = new Set(lists.flat().flatMap(membersOf).filter(isDecisive).map(markOf));
  return [...members.map(markOf), ...nested].reduce((sum, mark) => (sum + mark) >>> 0, checksum(kindOf(json)));
}
