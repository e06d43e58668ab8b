// Applies the verdicts that the engine wrote into the opening list. There are no rules here: a request or a reply is
// either like one that the engine has passed, or it is left to the engine. See crates/engine/src/opening/marks.rs.

import { attempt } from "../../shared/attempt.ts";
import type { OpeningFlight } from "../../shared/contract.ts";
import { checksum, type ListedRead, type OpeningList, without } from "../../shared/opening-list.ts";
import type { Call } from "../agent.ts";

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
    (call.body ?? "") === (read.init.body ?? "") &&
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
  const members = kindOf(json) === "object" ? Object.entries(json) : [];
  const marks = members.map(([name, value]) =>
    checksum(`${name}:${kindOf(value)}:${decisiveMembers.includes(name.toLowerCase()) ? gistOf(value) : ""}`),
  );
  return marks.reduce((sum, mark) => (sum + mark) >>> 0, checksum(kindOf(json)));
}
