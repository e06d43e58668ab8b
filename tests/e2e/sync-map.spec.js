// The map that a real sync server compiles from its users' devices.

import { expect } from "./support/index.js";
import { test } from "./support/sync-server.js";

/** A single-page app whose links lead to the screens of records. `reads` maps an address to what its screen reads. */
function app(addresses, reads) {
  return `${addresses.map((address) => `<p><a href="${address}">${address}</a></p>`).join("")}
    <output></output>
    <script>
      addEventListener("click", async (event) => {
        if (!event.target.href) return;
        event.preventDefault();
        history.pushState(null, "", event.target.href);
        const urls = (${reads})(location.pathname);
        const replies = await Promise.all(urls.map((url) => fetch(url).then((reply) => reply.json())));
        document.querySelector("output").textContent = replies.map(({ url }) => url).join(" ");
      });
    </script>`;
}

const link = (page, address) => page.getByRole("link", { name: address, exact: true });
const urls = (entries) => entries.map(({ url }) => url).sort();

async function follow(visitor, address) {
  await visitor.advance(10_000);
  await link(visitor.page, address).click();
  await visitor.idle();
}

const ORDERS = [101, 102, 103, 104, 105, 777].map((id) => `/orders/${id}`);
const SHOP = app(ORDERS, (address) => [`/api${address}`, `/api${address}/lines`]);
const UNOPENED = ["/api/orders/777", "/api/orders/777/lines"];

test("five users teach the server a screen, and a sixth is served on a record that none of them opened", async ({
  site,
  server,
  newVisitor,
}) => {
  test.slow();
  const arrive = async (user, { token = server.token(user), ...more } = {}) => {
    site.page({ options: { user, sync: { url: server.url, ...(token && { token }) }, ...more }, body: SHOP });
    const visitor = await newVisitor();
    await visitor.advance(Date.now() - visitor.now());
    await visitor.open();
    await visitor.idle();
    return visitor;
  };
  const teach = async (user, address, more) => {
    const [visitor, before] = [await arrive(user, more), (await server.call("/totals")).totals.reads];
    await follow(visitor, address);
    await expect.poll(async () => (await server.call("/totals")).totals.reads).toBe(before + 2);
    await visitor.page.close();
  };
  const sentOnHover = async (visitor) => {
    site.clearLog();
    await link(visitor.page, "/orders/777").hover();
    await visitor.quiet();
    return urls(site.prefetches());
  };

  for (const [index, user] of ["ann", "bob", "cy", "di"].entries()) await teach(user, ORDERS[index]);
  await teach("nobody", ORDERS[4], { token: null });
  expect((await server.call("/map")).screens).toEqual([]);
  expect(await sentOnHover(await arrive("early"))).toEqual([]);

  await teach("ed", ORDERS[4]);
  await expect.poll(async () => (await server.call("/map")).screens.length).toBeGreaterThan(0);
  expect(JSON.stringify((await server.call("/users/ann")).screens)).not.toContain("101");

  const sixth = await arrive("fay");
  expect(await sentOnHover(sixth)).toEqual(UNOPENED);
  await follow(sixth, "/orders/777");
  await expect(sixth.page.locator("output")).toHaveText(UNOPENED.join(" "));
  expect(site.realCalls()).toEqual([]);
  expect((await sixth.stats()).hits).toBe(2);
  expect(sixth.complaints()).toEqual([]);

  // The option wins, here with the server's own file less one read.
  const map = await server.call("/map");
  for (const screen of map.screens) screen.reads = screen.reads?.filter(({ url }) => !url.endsWith("lines"));
  expect(await sentOnHover(await arrive("gus", { map }))).toEqual(["/api/orders/777"]);
});

/** The site's own server stands in for the sync server. Gives the screens that batches have carried so far. */
function recordScreens(site, body, options) {
  site.route("POST /relay/*", { json: {} });
  site.page({ options: { sync: { url: "/relay" }, ...options }, body });
  const batches = () => new Map(site.requests("POST /relay/*").map(({ body }) => [body, JSON.parse(body)]));
  return () => [...batches().values()].flatMap(({ screens = [] }) => screens);
}

test("a screen is sent when it is new, and then only if it is shown some days later", async ({ site, visitor }) => {
  const screens = recordScreens(site, SHOP);
  const times = () => screens().filter(({ address, control }) => address === "/orders/:id" && !control).length;
  await visitor.open();
  await follow(visitor, "/orders/101");
  await expect.poll(times).toBe(1);
  // The second record rules out what agreed with the first by chance.
  await follow(visitor, "/orders/102");
  const settled = times();
  await visitor.open();
  await follow(visitor, "/orders/103");
  expect(times()).toBe(settled);

  await visitor.advance(4 * 86_400_000);
  await visitor.open();
  await visitor.fetch("/api/summary");
  await visitor.idle();
  expect(times()).toBe(settled);
  await follow(visitor, "/orders/104");
  await expect.poll(times).toBe(settled + 1);
});

test("a screen holds no word or value that its labels go without, unless its request is shared", async ({
  site,
  visitor,
}) => {
  const reads = (address) => [
    `/api/rooms/delta${address.replace(/[a-z/]+/, "/keys/")}`,
    `/api/rooms/echo${address.replace(/[a-z/]+/, "/keys/")}`,
    "/api/plain",
    "/api/stock?site=foxtrot",
    "/api/public/prices?region=north",
  ];
  const addresses = ["/orders/101", "/orders/102#golf", "/#/orders/103?tab=hotel", "/wards/india", "/last"];
  const rules = [{ match: "/api/public/**", share: true }];
  const screens = recordScreens(site, app(addresses, reads), { rules });
  await visitor.open("/wards/india");
  await visitor.fetch("/api/beds/india/free");
  for (const address of addresses) await follow(visitor, address);

  await expect
    .poll(() => screens().map(({ address }) => address))
    .toEqual(expect.arrayContaining(["/orders/:id", "/last"]));
  const sent = JSON.stringify(screens());
  expect(sent).not.toMatch(/delta|echo|foxtrot|golf|hotel|india|10\d"/);
  for (const kept of ['"/orders/:id"', '"/api/plain"', "region=north"]) expect(sent).toContain(kept);
  // The device itself has learned them.
  expect(JSON.stringify(await visitor.page.evaluate(() => Forefetch.map()))).toMatch(/delta/);
});
