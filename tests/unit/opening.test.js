// The tracker's half of tests/opening-cases.json: what it lets through by the verdicts that the engine wrote there.

import { readFileSync } from "node:fs";
import { mayWrite } from "../../www/tracker/blocking/rules.ts";
import {
  areSameCookies,
  isSameRequest,
  isVouchedBody,
  isVouchedHead,
  vouchesFor,
} from "../../www/tracker/bridge/opening/verdicts.ts";
import { expect, ORIGIN, test } from "./support.js";

const table = JSON.parse(readFileSync(new URL("../opening-cases.json", import.meta.url)));

function check(section, letsThrough) {
  test(`the list's verdicts on ${section}`, () => {
    for (const group of table[section]) {
      const list = { renewals: [], ...table.verdicts, ...group };
      for (const today of group.today) expect(letsThrough(today, list), JSON.stringify(today)).toBe(today.list);
    }
  });
}

const callOf = ({ method = "GET", url, headers, body }) => ({
  method,
  url: ORIGIN + url,
  headers: new Headers(headers),
  body,
});

check("calls", (today, list) => vouchesFor(list, callOf(today)));

check("requests", ({ headers }, list) => {
  const secretHeaders = list.tokens.map((header) => ({ header, isToken: true }));
  const read = { url: ORIGIN, init: { method: "GET", credentials: "include" }, secretHeaders };
  const call = { method: "GET", url: ORIGIN, cookies: true, headers: Object.entries(headers) };
  return isSameRequest(call, { read, headers: new Headers(list.taught.headers) }, list);
});

check("cookies", ({ cookies }, list) => areSameCookies(list.taught.cookies, cookies, list));

check("replies", ({ status = 200, headers, body }, list) => {
  const head = { status, headers: new Headers({ "content-type": "application/json", ...headers }) };
  return isVouchedHead(head, list, list) && (status === 404 || isVouchedBody(body, list, list));
});

test("other tabs hear at once only of what the engine takes for a write too", () => {
  for (const today of table.calls.flatMap((group) => group.today)) {
    expect(mayWrite(callOf(today)), JSON.stringify(today)).toBe(!!today.announced);
    expect(today.announced && today.engine).toBeFalsy();
  }
});
