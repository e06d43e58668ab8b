import { createPick, emptyExport, emptyStats } from "../../www/tracker/shared/fallbacks.ts";
import { expect, test } from "./support.js";

const pickFrom = (json, init) => createPick(async () => Response.json(json, init));

test("empty stats and an empty export are the caller's own to change", () => {
  emptyStats().advice.push("changed");
  emptyExport().visits.push("changed");
  expect(emptyStats()).toMatchObject({ requests: 0, hits: 0, cacheEntries: 0, advice: [] });
  expect(emptyExport()).toEqual({ format: "forefetch-export", version: 1, visits: [], actions: [] });
});

test("pick() asks for JSON, and tells which properties are wanted", async () => {
  const calls = [];
  await createPick(async (...call) => Response.json(calls.push(call)))("/api/me", ["name", 7]);
  expect(calls).toEqual([["/api/me", { accept: "application/json" }, ["name", "7"]]]);
});

test("pick() keeps the named properties whole, of an object or of each item of a list", async () => {
  const row = { id: 1, owner: { id: 2, name: "Ann" }, notes: "long" };
  expect(await pickFrom(row)("/", ["owner", "absent"])).toStrictEqual({ owner: row.owner });
  expect(await pickFrom([row, [row], null])("/", ["id"])).toEqual([{ id: 1 }, [{ id: 1 }], {}]);
});

test("pick() rejects on an error status, on what is no JSON, and without a list", async () => {
  await expect(pickFrom({ id: 1 }, { status: 404 })("/", ["id"])).rejects.toThrow("status 404");
  await expect(createPick(async () => new Response("<html>"))("/", ["id"])).rejects.toThrow(SyntaxError);
  await expect(pickFrom({ id: 1 })("/", "id")).rejects.toThrow("an array of properties");
});
