// Keeps the tables of docs/api.md in step with the published types.

import { readFileSync } from "node:fs";
import { expect, test } from "@playwright/test";

const read = (path) => readFileSync(new URL(`../../${path}`, import.meta.url), "utf8");
const names = (text, pattern) => [...text.matchAll(pattern)].map((match) => match[1]);
const types = read("pkg/index.d.ts");

function members(name) {
  const [, body] = new RegExp(`^export interface ${name} \\{$(.*?)^\\}`, "ms").exec(types);
  // An overloaded method stands once.
  return [...new Set(names(body, /^ {2}(?:readonly )?(\w+)[?:(<]/gm))];
}

function firstColumn(heading) {
  const section = read("docs/api.md")
    .split(/^#+ /m)
    .find((part) => part.startsWith(`${heading}\n`));
  return names(section, /^\| `(\w+)/gm);
}

const TABLES = { Options: "Options", Rules: "Rule", Methods: "Api", Decisions: "Decision", Stats: "Stats" };

for (const [heading, type] of Object.entries(TABLES)) {
  test(`the ${heading} table lists the members of ${type}`, () => {
    expect(members(type).length).toBeGreaterThan(5);
    expect(firstColumn(heading)).toEqual(members(type));
  });
}

test("the Events table lists every kind of decision", () => {
  const kinds = names(/kind: ("hit".*);/.exec(types)[1], /"(\w+)"/g);
  expect(firstColumn("Events")).toEqual([...kinds, "decision", "expect", "screen", "stale"]);
});

test("outside a browser the package has every method, and does nothing", async () => {
  const globals = Object.keys(globalThis);
  for (const { Forefetch, ...named } of [await import("../../pkg/index.js"), await import("../../pkg/index.cjs")]) {
    expect(Object.keys(Forefetch).sort()).toEqual(members("Api").sort());
    expect(Object.keys(named)).toEqual(expect.arrayContaining(members("Api").filter((name) => name !== "export")));
    await Forefetch.init({ app: "test" });
    expect(await Forefetch.stats()).toMatchObject({ requests: 0 });
  }
  expect(Object.keys(globalThis)).toEqual(globals);
});
