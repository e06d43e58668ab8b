// One walk through a made-up shop with no English in its paths, one unedited paste of suggest(), and no more.

import { expect, test } from "./support/index.js";
import { openAdvice } from "./support/routine.js";

/** Runs in the page. Each link loads a screen, which also reports itself and saves the state of its view. */
function shop() {
  const post = (path, body) =>
    fetch(`/api/${path}`, {
      method: "POST",
      headers: { "content-type": "application/json" },
      body: JSON.stringify(body),
    }).then((reply) => reply.text());
  const screens = {
    varasto: () => [post("tuotteet/haku", { sivu: 1 }), post("hyllyt/haku", {}), post("palautukset/haku", {})],
    myynti: () => [
      post("myynti/summa", { asti: new Date(Date.now()).toISOString() }),
      post("kutsu", { toiminto: "luettelo" }),
      fetch("/api/saldo").then((reply) => reply.text()),
    ],
  };
  const actions = {
    // It is named like the searches, and answers with a list as they do.
    osta: () => [post("liput/haku", { tuote: 3 })],
    tilaa: () => [post("kutsu", { toiminto: "tilaus", tuote: 3 })],
  };
  const run = async (calls) => {
    window.busy = true;
    window.answers = await Promise.all(calls);
    window.busy = false;
  };
  addEventListener("click", (event) => {
    const { id } = event.target;
    if (actions[id]) return run(actions[id]());
    if (!screens[id]) return;
    event.preventDefault();
    history.pushState(null, "", `/${id}`);
    navigator.sendBeacon("/api/tilasto", JSON.stringify({ id, hetki: performance.now() }));
    run([...screens[id](), post("nakyma", { id })]);
  });
  addEventListener("input", ({ target }) => {
    window.busy = true;
    setTimeout(() => run([post("luonnos", { teksti: target.value })]), 2700);
  });
}

const BODY = `<a id="varasto" href="/varasto">Varasto</a> <a id="myynti" href="/myynti">Myynti</a>
  <button id="osta">Osta</button> <button id="tilaa">Tilaa</button> <textarea></textarea><script>(${shop})()</script>`;
const ROWS = [{ nimi: "ruuvi" }, { nimi: "mutteri" }, { nimi: "pultti" }];

function serveShop(site, options) {
  let balance = 100;
  const buy = (json) => {
    balance -= 1;
    return { json };
  };
  site.delay = 30;
  site.page({ options, body: BODY });
  site.route(/haku$/, { json: ROWS, headers: { "cache-control": "no-store" } });
  site.route("/api/palautukset/haku", { json: {} });
  site.route("/api/liput/haku", () => buy(ROWS));
  site.route("/api/myynti/summa", { json: { rivit: ROWS, summa: 9 } });
  site.route("/api/kutsu", ({ body }) =>
    body.includes("tilaus") ? buy({ tulos: { rivit: ROWS } }) : { json: { tulos: ROWS } },
  );
  site.route("/api/saldo", () => ({ json: { saldo: balance } }));
  site.route("/api/nakyma", ({ serial }) => ({ status: 201, json: { avain: `k${serial}` } }));
  site.route("/api/luonnos", { json: { ok: true } });
  site.route("/api/tilasto", { status: 204 });
}

async function press(page, ...ids) {
  for (const id of ids) {
    await page.click(`#${id}`);
    await page.waitForFunction(() => !busy);
  }
}

const suggestion = (page) => page.evaluate(() => Forefetch.suggest());

test("reads, telemetry and view state are told from purchases and an autosave, in observe mode too", async ({
  site,
  visitor,
  page,
}) => {
  serveShop(site, { mode: "observe" });
  await visitor.open();
  await press(page, "varasto", "osta", "myynti", "tilaa");
  await page.locator("textarea").pressSequentially("ab");
  await expect.poll(() => site.requests("/api/luonnos").filter(({ done }) => done)).toHaveLength(2);
  // The evidence outlasts the page and the day.
  await visitor.nextDay();
  await visitor.open();

  const { mode, ignores, rules } = await suggestion(page);
  expect(mode).toBe("observe");
  expect(ignores.sort()).toEqual(["/api/nakyma", "/api/tilasto"]);
  // /api/*/haku would cover the purchase.
  expect(rules.sort((a, b) => a.match.localeCompare(b.match))).toEqual([
    { match: "/api/hyllyt/haku", readOnly: true, maxAgeSeconds: 30 },
    { match: "/api/myynti/summa", readOnly: true, timeToleranceSeconds: 60 },
    { match: "/api/palautukset/haku", readOnly: true },
    { match: "/api/tuotteet/haku", readOnly: true, maxAgeSeconds: 30 },
  ]);
  const { advice } = await visitor.stats();
  expect(JSON.stringify(advice)).not.toMatch(/liput|kutsu|luonnos/);
  expect(advice.map(({ savedMs }) => savedMs)).toEqual(advice.map(({ savedMs }) => savedMs).sort((a, b) => b - a));
  expect(advice.at(-1).savedMs).toBeGreaterThan(0);

  await page.evaluate(() => Forefetch.clear());
  expect(await suggestion(page)).toEqual({ app: "test", mode: "observe" });
});

test("after one paste the screens are served ahead, and a daily purchase is never sent unasked or suggested", async ({
  site,
  visitor,
  page,
}) => {
  const routine = async () => {
    await visitor.idle();
    await press(page, "varasto");
    await visitor.idle();
    await press(page, "myynti", "osta");
  };
  serveShop(site);
  await visitor.teach(routine, { days: 1 });
  await visitor.open();
  const options = await suggestion(page);
  site.page({ options, body: BODY });
  await visitor.teach(routine, { days: 3 });
  await visitor.open();
  await visitor.held();
  await routine();
  const asked = site.realCalls().map(({ path }) => path);
  expect(asked.sort()).toEqual(["/api/liput/haku", "/api/nakyma", "/api/nakyma", "/api/tilasto", "/api/tilasto"]);
  expect(site.prefetches(/liput|nakyma|tilasto/)).toEqual([]);
  await press(page, "varasto", "myynti");
  expect(await page.evaluate(() => answers[2])).toBe('{"saldo":95}');
  expect(await suggestion(page)).toEqual(options);
  expect(visitor.complaints()).toEqual([]);
});

test("routes that agree share a glob, and the inspector leaves out what is unticked", async ({
  site,
  visitor,
  page,
}) => {
  serveShop(site);
  await visitor.open();
  await press(page, "varasto", "myynti");
  expect((await suggestion(page)).rules).toContainEqual({ match: "/api/*/haku", readOnly: true });

  await openAdvice(page);
  const pasted = async () => JSON.parse(/\((.*)\);/s.exec(await page.locator("#text-whole").textContent())[1]);
  expect(await pasted()).toEqual(await suggestion(page));
  const card = page.locator("article", { hasText: "/api/tilasto" });
  await expect(card).toContainText("2 calls on 1 day: 2 as a screen loaded, 2 as a beacon");
  const tick = card.getByRole("checkbox", { name: "/api/tilasto" });
  await tick.uncheck();
  await expect.poll(async () => (await pasted()).ignores).toEqual(["/api/nakyma"]);
  await expect(tick).not.toBeChecked();
});

test("what the owner has forbidden is not advised, and no advised rule hides the owner's", async ({
  site,
  visitor,
  page,
}) => {
  const own = { match: "/api/hyllyt/**", prefetch: false };
  serveShop(site, { rules: [own] });
  await visitor.open();
  await press(page, "varasto");
  const { rules } = await suggestion(page);
  expect(rules[0]).toEqual(own);
  expect(rules.map(({ match }) => match).sort()).toEqual([own.match, "/api/palautukset/haku", "/api/tuotteet/haku"]);
});

test("telemetry that answers like an empty search is never sent ahead", async ({ site, visitor, page }) => {
  serveShop(site);
  site.route("/api/nakyma", { json: {} });
  await visitor.open();
  await press(page, "varasto", "myynti", "varasto");
  expect((await suggestion(page)).rules).toContainEqual({ match: "/api/nakyma", readOnly: true, prefetch: false });
});
