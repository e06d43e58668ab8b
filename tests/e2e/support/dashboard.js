// Made-up batches for the dashboard, and ways to find its parts.

import { readFile } from "node:fs/promises";
import { DAY, expect, HOUR } from "./index.js";

export const date = (daysAgo) => new Date(Date.now() - daysAgo * DAY).toISOString().slice(0, 10);

let serial = 0;

/** A made-up visit at nine: a page, a click, and four reads of which `hits` hit. The empty user has no token. */
export async function sync(
  server,
  user,
  {
    daysAgo,
    role = "analyst",
    hits = 3,
    feature = "Export",
    click = "click sales",
    write = "POST /api/notes",
    more = [],
    screens,
    app = "test",
  },
) {
  const start = Date.parse(date(daysAgo)) + 9 * HOUR;
  const read = "GET /api/sales/:id";
  const counts = [
    { what: "start", to: 0, count: 1 },
    { what: "transition", from: 0, to: 1, count: 1 },
    { what: "transition", from: 1, to: 2, count: 1 },
    { what: "read", label: read, count: 4 },
    { what: "prefetch", label: read, count: hits + 1 },
    { what: "hit", label: read, count: hits, savedMs: 1000 * hits },
    { what: "waste", label: read, count: 1 },
    { what: "feature", label: feature, count: 1 },
    { what: "warning", label: "GET /api/stock/:id?site", name: "no_store", count: 1 },
    { what: "property", label: read, name: "total", device: "phone", count: 1 },
    ...more,
  ];
  const body = {
    version: 1,
    id: `${start}-${serial++}`,
    traits: { role },
    screens,
    actions: [
      { kind: "route", label: "page /" },
      { kind: "click", label: click },
      { kind: "read", label: read },
      { kind: "write", label: write },
    ],
    visits: [
      { start, end: start + 2000, utcOffsetMinutes: 0, login: true, steps: [0, 1, 2].map((n) => [n, n * 1000]) },
    ],
    counts: counts.map((count) => ({ ...count, hour: start / HOUR })),
  };
  const headers = user ? { authorization: `Bearer ${server.token(user, app)}` } : {};
  const reply = await fetch(`${server.url}/v1/apps/${app}/batches`, {
    method: "POST",
    headers,
    body: JSON.stringify(body),
  });
  expect(reply.status).toBe(200);
}

export const card = (page, name) => page.getByRole("region", { name, exact: true });
export const figure = (page, name) => card(page, name).locator("strong");
export const problems = (visitor) => visitor.console.filter(({ type }) => type === "error" || type === "uncaught");

export async function downloaded(page, button) {
  const [download] = await Promise.all([page.waitForEvent("download"), button.click()]);
  return readFile(await download.path(), "utf8");
}
