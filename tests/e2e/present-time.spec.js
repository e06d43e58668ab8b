// Reads that hold the time, and lists of ids. Every app and all data here are made up.

import { randomUUID } from "node:crypto";
import { DAY, expect, HOUR, MINUTE, test } from "./support/index.js";

const iso = (ms) => new Date(ms).toISOString();
const floor = (ms, unit) => ms - (ms % unit);
const post = (json) => ({
  method: "POST",
  headers: { "content-type": "application/json" },
  body: JSON.stringify(json),
});
const bodies = (entries) => entries.map(({ body }) => JSON.parse(body));

/** Each day at another time, none of them near the turn of a minute. */
async function teachAtOddHours(visitor, routine, days = 3) {
  const arrive = (day) => visitor.advance(((day * 5) % 7) * HOUR + (7 + day * 11) * MINUTE + 10_000);
  for (let day = 0; day < days; day++) {
    await arrive(day);
    await visitor.teach(routine, { days: 1 });
  }
  await arrive(days);
  await visitor.open();
}

test.beforeEach(({ site }) => {
  site.delay = 300;
});
test.afterEach(({ visitor }) => expect(visitor.complaints()).toEqual([]));

test("the last 24 hours are served within the tolerance, and a chosen date stays as it is", async ({
  site,
  visitor,
}) => {
  site.page({ options: { rules: [{ match: "/api/**", readOnly: true, timeToleranceSeconds: 30 }] } });
  const chosen = "2030-01-03T14:23:17.482Z";
  const ferries = (now) => visitor.fetch("/api/ferries", post({ left: [iso(now - DAY), iso(now)], built: chosen }));
  const tides = (now) => visitor.fetch(`/api/tides?from=${Math.floor(now / 1000) - 3600}&to=${now}`);
  await teachAtOddHours(visitor, () => ferries(visitor.now()).then(() => tides(visitor.now())));
  await visitor.held(2);

  const [{ left, built }] = bodies(site.prefetches("/api/ferries"));
  expect([Date.parse(left[1]) - Date.parse(left[0]), built]).toEqual([DAY, chosen]);
  expect(Math.abs(visitor.now() - Date.parse(left[1]))).toBeLessThan(20_000);
  expect((await ferries(visitor.now())).json.serial).toBe(site.prefetches("/api/ferries")[0].serial);
  expect(site.realCalls()).toEqual([]);

  // What is held is young, but the app asks about a moment 50 s ago.
  await visitor.fetch(`/api/tides?from=${Math.floor(visitor.now() / 1000) - 3650}&to=${visitor.now() - 50_000}`);
  expect(site.realCalls("/api/tides")).toHaveLength(1);
  expect((await visitor.decisions()).findLast(({ kind }) => kind === "miss").reason).toBe("present_time");
});

test("without the rule they are never prefetched, and the ids in their replies still are", async ({
  site,
  visitor,
}) => {
  site.page({ options: { rules: [{ match: "/api/**", readOnly: true }] } });
  site.route("/api/sailings", () => ({ json: [1, 2].map(() => ({ id: randomUUID() })) }));
  const newest = async () => {
    const tally = (deck) => visitor.fetch("/api/tally", post({ deck, until: iso(visitor.now()) }));
    await Promise.all(Array.from({ length: 12 }, (_, deck) => tally(deck)));
    return `/api/sailings/${(await visitor.fetch("/api/sailings", post({ until: visitor.now() }))).json[0].id}`;
  };
  await teachAtOddHours(visitor, async () => visitor.fetch(await newest()));
  const url = await newest();
  await expect.poll(() => site.prefetches(url)).toHaveLength(1);
  await visitor.fetch(url);
  expect(site.realCalls(url)).toEqual([]);
  await visitor.quiet();
  expect([...site.prefetches("/api/tally"), ...site.prefetches("/api/sailings")]).toEqual([]);
  const { actions } = await visitor.page.evaluate(() => Forefetch.export());
  expect(actions.findLast(({ label }) => label.includes("tally")).body).toContain(iso(visitor.now()).slice(0, 13));
});

test("twelve windows aligned to the hour, and one to the minute, need no rule", async ({ site, visitor }) => {
  site.route("POST /api/graphql", ({ body }) => ({ json: { data: JSON.parse(body).variables } }));
  const query = "query Crossings($from: Int!, $to: Int!) { crossings(from: $from, to: $to) { count } }";
  const timeline = async () => {
    const [hour, minute] = [floor(visitor.now(), HOUR) / 1000, floor(visitor.now(), MINUTE)];
    const windows = Array.from({ length: 12 }, (_, back) => ({
      from: hour - 3600 * (back + 1),
      to: hour - 3600 * back,
    }));
    await visitor.fetch(`/api/queue?from=${iso(minute - 15 * MINUTE)}&to=${iso(minute)}`);
    const replies = await Promise.all(
      windows.map((variables) => visitor.fetch("/api/graphql", post({ query, variables }))),
    );
    expect(replies.map(({ json }) => json.data)).toEqual(windows);
  };
  await teachAtOddHours(visitor, timeline, 4);
  await visitor.held(13);
  await visitor.quiet();
  await timeline();
  expect(site.realCalls()).toEqual([]);
  expect(site.prefetches().length).toBeLessThanOrEqual(16);
});

test("a list of ids is taken whole from a reply, and no request is invented", async ({ site, visitor }) => {
  site.page({ options: { rules: [{ match: "/api/**", readOnly: true }] } });
  const harbours = [randomUUID(), randomUUID(), randomUUID()];
  let boats;
  site.route("/api/boats/find", () => ({ json: boats.map((id) => ({ id })) }));
  site.route("/api/harbours/find", { json: harbours.map((id) => ({ id })) });
  const lists = async () => {
    await visitor.fetch("/api/harbours/find", post({}));
    await visitor.fetch("/api/boats/find", post({}));
  };
  const details = async () => {
    await visitor.fetch("/api/crews", post({ boats }));
    await visitor.fetch(`/api/boats/${boats[0]}`);
    await visitor.fetch("/api/berths", post({ harbours: harbours.toReversed() }));
  };
  const fleets = [3, 5, 2, 4, 6].map((length) => Array.from({ length }, () => randomUUID()));
  const sent = [];
  for (boats of fleets.slice(0, -1)) {
    await visitor.teach(
      () =>
        lists()
          .then(details)
          .then(() => sent.push(...site.prefetches())),
      { days: 1 },
    );
  }
  boats = fleets.at(-1);
  await visitor.open();
  await lists();
  await expect.poll(() => bodies(site.prefetches("/api/crews"))).toContainEqual({ boats });
  await expect.poll(() => site.prefetches(`/api/boats/${boats[0]}`)).toHaveLength(1);
  await details();
  expect([...site.realCalls("/api/crews"), ...site.realCalls(`/api/boats/${boats[0]}`)]).toEqual([]);

  for (const { path, body } of [...sent, ...site.prefetches()]) {
    if (path === "/api/crews") expect(fleets).toContainEqual(JSON.parse(body).boats);
    if (path === "/api/berths") expect(JSON.parse(body).harbours).toEqual(harbours.toReversed());
    expect(harbours.filter((id) => path.includes(id))).toEqual([]);
  }
});
