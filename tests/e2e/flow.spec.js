// Requests that were never made before are served ahead. Every app and all data here are made up.

import { randomUUID } from "node:crypto";
import { DAY, expect, test } from "./support/index.js";
import { EAGER } from "./support/routine.js";

const EXAMPLES = 4;

const urls = (entries) => entries.map((entry) => entry.url);

/** Waits for a prefetch of `url`, then asks for it, and checks that the app got that very reply. */
async function expectServedAhead(site, visitor, url) {
  await expect.poll(() => urls(site.prefetches())).toContain(url);
  const { json } = await visitor.fetch(url);
  expect(json).toMatchObject({ url, serial: site.prefetches(url).at(-1).serial });
  expect(site.realCalls(url)).toEqual([]);
}

test.beforeEach(({ site }) => {
  // The budget is spent more readily on slow reads.
  site.delay = 300;
});
test.afterEach(({ visitor }) => expect(visitor.complaints()).toEqual([]));

test("a report dated yesterday is served on a new day @firefox", async ({ site, visitor }) => {
  const report = () => `/api/reports/sales-${new Date(visitor.now() - DAY).toISOString().slice(0, 10)}.json`;
  await visitor.teach(() => visitor.fetch(report()), { days: 3 });
  await visitor.open();
  expect(report()).toBe("/api/reports/sales-2030-01-09.json");
  await expectServedAhead(site, visitor, report());
});

test("the details of a new id in a list are served", async ({ site, visitor }) => {
  site.route("/api/orders", () => ({ json: { orders: [1, 2, 3].map(() => ({ id: randomUUID(), state: "open" })) } }));
  const firstOrder = async () => `/api/orders/${(await visitor.fetch("/api/orders")).json.orders[0].id}`;
  await visitor.teach(async () => visitor.fetch(await firstOrder()), { days: EXAMPLES });
  await visitor.open();
  await expectServedAhead(site, visitor, await firstOrder());
});

test("hovering a link to a new id starts every request of its route", async ({ site, visitor, page }) => {
  const slugs = ["anvil", "rope", "magnet", "dynamite", "rocket-skates"];
  const query = "query Reviews($product: ID!) { reviews(product: $product) { stars } }";
  site.route("POST /api/graphql", ({ body }) => ({ json: { data: JSON.parse(body).variables } }));
  site.page({
    body: `${slugs.map((slug) => `<p><a href="#/products/${slug}">${slug}</a>`).join("")}<output></output>
    <script>
      onhashchange = async () => {
        const product = location.hash.split("/")[2];
        const body = JSON.stringify({ query: ${JSON.stringify(query)}, variables: { product } });
        const calls = [
          fetch("/api/products/" + product),
          fetch("/api/graphql", { method: "POST", headers: { "content-type": "application/json" }, body }),
          fetch("/api/currencies"),
        ];
        const [details, reviews] = await Promise.all(calls.map(async (call) => (await call).json()));
        document.querySelector("output").textContent = details.url + " " + reviews.data.product;
      };
    </script>`,
  });
  const follow = async (slug) => {
    await page.click(`text=${slug}`);
    await expect(page.locator("output")).toHaveText(`/api/products/${slug} ${slug}`);
    await page.mouse.move(400, 400);
  };
  await visitor.teach((_, day) => follow(slugs[day]), { days: EXAMPLES });

  await visitor.open();
  await page.hover("text=rocket-skates");
  const prefetched = () => site.prefetches().map(({ url, body }) => (body ? JSON.parse(body).variables.product : url));
  const wanted = ["/api/products/rocket-skates", "rocket-skates", "/api/currencies"];
  await expect.poll(prefetched).toEqual(expect.arrayContaining(wanted));
  await follow("rocket-skates");
  expect(urls(site.realCalls())).toEqual([]);
});

test("focusing a data-forefetch element starts its request, with the filter chosen before", async ({
  site,
  visitor,
  page,
}) => {
  const [regions, ids] = [
    ["north", "south", "east", "west"],
    [170, 342, 605, 918],
  ];
  site.page({
    body: `<select id="region"><option>all${regions.map((region) => `<option>${region}`).join("")}</select>
    ${ids.map((id) => `<p><button data-forefetch="store" data-id="${id}">${id}</button>`).join("")}<output></output>
    <script>
      onclick = async ({ target }) => {
        if (!target.dataset.id) return;
        const response = await fetch("/api/stores/" + target.dataset.id + "?region=" + region.value);
        document.querySelector("output").textContent = (await response.json()).url;
      };
    </script>`,
  });
  const request = (day) => `/api/stores/${ids[day]}?region=${regions[day]}`;
  const choose = async (day) => {
    await page.selectOption("#region", regions[day]);
    await page.focus(`text=${ids[day]}`);
  };
  const press = async (day) => {
    await page.keyboard.press("Enter");
    await expect(page.locator("output")).toHaveText(request(day));
  };
  await visitor.teach((_, day) => choose(day).then(() => press(day)), { days: 3 });

  await visitor.open();
  await choose(3);
  await expect.poll(() => urls(site.prefetches())).toContain(request(3));
  await press(3);
  expect(urls(site.realCalls())).toEqual([]);
});

test("page 3 is served after page 2", async ({ site, visitor }) => {
  const page = (term, number) => `/api/search?q=${term}&page=${number}`;
  const browse = async (term, numbers) => {
    for (const number of numbers) await visitor.fetch(page(term, number));
  };
  await visitor.teach((_, day) => browse(["anvil", "rope", "magnet"][day], [1, 2]), { days: 3 });
  await visitor.open();
  await browse("skates", [1, 2]);
  await expectServedAhead(site, visitor, page("skates", 3));
});

test("a waterfall of three calls with new ids runs before the app asks for the first", async ({
  site,
  visitor,
  page,
}) => {
  site.route("/api/home", () => ({ json: { team: { id: randomUUID() } } }));
  site.route("/api/teams/*", () => ({ json: { projects: [{ key: randomUUID() }] } }));
  const waterfall = () =>
    page.evaluate(async () => {
      const get = async (url) => (await fetch(url)).json();
      const started = performance.now();
      const { team } = await get("/api/home");
      const [project] = (await get(`/api/teams/${team.id}`)).projects;
      const board = await get(`/api/board?project=${project.key}`);
      return { waited: performance.now() - started, isRight: board.url.endsWith(project.key) };
    });
  await visitor.teach(waterfall, { days: EXAMPLES });

  await visitor.open();
  // The boot lasts until all is held, so that a busy machine does not fail the test.
  // bench/waterfall.js times a real one.
  await visitor.held(3);
  await visitor.quiet();
  expect(site.prefetches()).toHaveLength(3);
  expect((await waterfall()).isRight).toBe(true);
  expect(urls(site.realCalls())).toEqual([]);
  expect(await visitor.stats()).toMatchObject({ hits: 3 });
});

test("random ids and the current millisecond cause no prefetches", async ({ site, visitor }) => {
  const routine = async () => {
    await visitor.fetch("/api/home");
    for (let round = 0; round < 3; round++) {
      await visitor.fetch(`/api/traces/${randomUUID()}`);
      await visitor.fetch(`/api/events?until=${visitor.now()}`);
    }
  };
  await visitor.teach(routine, { days: 5 });
  await visitor.open();
  await expect.poll(() => urls(site.prefetches())).toContain("/api/home");
  await routine();
  await visitor.quiet();
  expect(urls(site.prefetches())).toEqual(["/api/home"]);
});

test("a built request passes the safety rules again", async ({ site, visitor }) => {
  let next;
  site.page({ options: { rules: [{ match: "/api/folders/private-*", prefetch: false }] } });
  site.route("/api/start", () => ({ json: { next } }));
  const folders = ["inbox", "drafts", "archive"];
  const routine = async () => visitor.fetch(`/api/folders/${(await visitor.fetch("/api/start")).json.next}`);
  for (next of folders) await visitor.teach(routine, { days: 1 });
  const refused = ["logout", "private-notes", "..", "../admin", "//other.example"];
  for (next of [...refused, "sent items"]) {
    await visitor.open();
    await visitor.fetch("/api/start");
    await visitor.quiet();
    await visitor.nextDay();
  }
  const known = ["/api/start", ...folders.map((folder) => `/api/folders/${folder}`)];
  expect(urls(site.prefetches()).filter((url) => !known.includes(url))).toEqual(["/api/folders/sent%20items"]);
});

test("a kind is not stepped, and a page beside it is", async ({ site, visitor, page }) => {
  const known = ({ query, url, serial }) => (query.type > 3 ? { status: 400 } : { json: { url, serial } });
  site.route("/api/counts", known);
  site.route("/api/notes", known);
  site.page({ options: EAGER });
  const inTurn = async (start) => {
    for (const value of [1, 2, 3]) {
      await visitor.fetch(start + value);
      await visitor.idle();
    }
  };
  for (const shelf of ["rope", "anvil"]) {
    await visitor.open();
    await page.evaluate(() => Promise.all([1, 2, 3].map((type) => fetch(`/api/counts?type=${type}`))));
    await inTurn(`/api/notes?shelf=${shelf}&type=`);
    await visitor.nextDay();
  }
  // Tabs with like replies look like pages, until the server has refused the next one.
  expect(urls(site.log.filter(({ query }) => query.type > 3))).toEqual(["/api/notes?shelf=rope&type=4"]);
  await visitor.open();
  await inTurn("/api/items?page=");
  await expectServedAhead(site, visitor, "/api/items?page=4");
});
