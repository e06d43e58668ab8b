// Storage that is missing, full, damaged or shared.

import { expect, INSECURE_HOST, test } from "./support/index.js";

const REPORT = "/api/report";
const NAME = "forefetch:test";
const options = { rules: [{ match: "/api/**", reuse: true, maxAgeSeconds: 600 }] };

const script = (code) => `<script>(${code})()</script>`;
const adviceCodes = async (visitor) => (await visitor.stats()).advice.map(({ code }) => code);
const flush = (page) => page.evaluate(() => Forefetch.flush());

/** Shows that Forefetch is still at work: a read is held, and then answered from there. */
async function expectServing(visitor, url = REPORT) {
  const { text } = await visitor.fetch(url);
  const answers = async () => new Set([(await visitor.fetch(url)).text, (await visitor.fetch(url)).text]).size;
  await expect.poll(answers).toBe(1);
  expect(visitor.complaints()).toEqual([]);
  return text;
}

test("IndexedDB that never opens delays no request @firefox", async ({ site, visitor, page }) => {
  const hang = () => {
    globalThis.openings = 0;
    indexedDB.open = () => {
      openings += 1;
      return new EventTarget();
    };
  };
  const boot = () => {
    const first = fetch("/api/boot").then(() => "request");
    globalThis.first = Promise.race([first, Forefetch.ready.then(() => "ready")]);
  };
  site.page({ options, before: script(hang), after: script(boot) });
  await visitor.open();
  expect(await page.evaluate(() => first)).toBe("request");
  await expectServing(visitor);
  expect(await adviceCodes(visitor)).toContain("indexeddb");
  expect(await page.evaluate(() => openings)).toBeLessThanOrEqual(4);
});

test("IndexedDB that closes mid-visit is retried a few times @firefox", async ({ site, visitor, page }) => {
  site.page({ options });
  await visitor.open();
  const openings = await page.evaluate(async () => {
    let openings = 0;
    const closed = () => {
      throw new DOMException("The connection is closing", "InvalidStateError");
    };
    IDBDatabase.prototype.transaction = closed;
    indexedDB.open = () => closed(openings++);
    for (let round = 0; round < 10; round++) {
      await fetch(`/api/item?n=${round}`);
      await Forefetch.flush();
    }
    return openings;
  });
  expect(openings).toBeGreaterThan(0);
  expect(openings).toBeLessThanOrEqual(4);
  await expectServing(visitor);
  expect(await adviceCodes(visitor)).toContain("indexeddb");
});

test("another tab's upgrade is not blocked, and its data is left alone @firefox", async ({ site, visitor, page }) => {
  site.page({ options });
  await visitor.open();
  await expectServing(visitor);
  await flush(page);
  const newer = await visitor.open("/?plain", await visitor.newTab());
  const dump = (name) =>
    new Promise((resolve) => {
      indexedDB.open(name, 99).onsuccess = async ({ target: { result: database } }) => {
        const stores = [...database.objectStoreNames].map((store) => database.transaction(store).objectStore(store));
        const all = (store) => new Promise((done) => store.getAll().addEventListener("success", done));
        resolve(JSON.stringify((await Promise.all(stores.map(all))).map(({ target }) => target.result)));
        database.close();
      };
    });
  const upgraded = await newer.evaluate(dump, NAME);
  expect(upgraded.length).toBeGreaterThan(100);

  await expectServing(visitor, "/api/same-page");
  await flush(page);
  await visitor.open("/next");
  await expectServing(visitor, "/api/next-page");
  await flush(page);
  expect(await adviceCodes(visitor)).toContain("indexeddb_newer");
  expect(await newer.evaluate(dump, NAME)).toBe(upgraded);
});

test("without working Cache Storage, responses are held in memory @firefox", async ({ site, visitor }) => {
  const faults = [
    () => Object.defineProperty(globalThis, "caches", { get: () => JSON.parse("") }),
    () => Object.assign(caches, { open: () => JSON.parse("") }),
    () => Object.assign(caches, { open: () => Promise.reject(new DOMException("No", "SecurityError")) }),
    () => Object.assign(Cache.prototype, { put: () => Promise.reject(new DOMException("No", "UnknownError")) }),
  ];
  const visits = [...faults.map((fault) => ["/", script(fault)]), [site.origin.replace("127.0.0.1", INSECURE_HOST)]];
  for (const [index, [url, before]] of visits.entries()) {
    site.page({ options, before });
    await visitor.open(url);
    await expectServing(visitor, `/api/report?n=${index}`);
    await expect.poll(() => adviceCodes(visitor), before).toContain("cache_storage");
  }
});

test("without localStorage, a write in another tab still counts @firefox", async ({ site, visitor, page }) => {
  const blocked = () => Object.defineProperty(globalThis, "localStorage", { get: () => JSON.parse("") });
  const full = () => {
    for (let size = 2 ** 22, key = 0; size >= 1; key++) {
      try {
        localStorage.setItem(key, "x".repeat(size));
      } catch {
        size /= 2;
      }
    }
  };
  const noChannel = () => Object.assign(globalThis, { BroadcastChannel: undefined });
  const other = await visitor.newTab();
  for (const fault of [blocked, full, noChannel]) {
    site.page({ options, before: script(fault) });
    await visitor.open("/", other);
    await visitor.open();
    await expectServing(visitor);
    const write = await visitor.fetch("/api/save", { method: "POST" }, other);
    // Not an empty cache: a new prefetch may fill it again at once.
    const answered = async () => (await visitor.fetch(REPORT)).json.serial;
    await expect.poll(answered, `${fault}`).toBeGreaterThan(write.json.serial);
    if (fault === full) await page.evaluate(() => localStorage.clear());
  }
});

test("a full disk or a huge body harms nothing of the app's @firefox", async ({ site, visitor, page }) => {
  site.page({ options });
  site.route("/api/huge", { body: Buffer.alloc(24_000_000, "x") });
  await visitor.open();
  await page.evaluate(async () => {
    await (await caches.open("app")).put("/mine", new Response("mine"));
    const full = () => new DOMException("Full", "QuotaExceededError");
    Cache.prototype.put = () => Promise.reject(full());
    IDBObjectStore.prototype.put = () => {
      throw full();
    };
  });
  expect(await page.evaluate(async () => (await (await fetch("/api/huge")).blob()).size)).toBe(24_000_000);
  await expectServing(visitor);
  await flush(page);
  expect((await visitor.stats()).cacheBytes).toBeLessThan(1000);
  expect(await adviceCodes(visitor)).toContain("quota");
  expect(await page.evaluate(async () => (await caches.match("/mine")).text())).toBe("mine");
});

test("wiped or damaged storage gives a clean start @firefox", async ({ site, visitor, page }) => {
  const tools = `globalThis.name = "${NAME}";
    globalThis.wipeDatabase = () => new Promise((done) => indexedDB.deleteDatabase(name).onsuccess = done);
    globalThis.ourKeys = () => Object.keys(localStorage).filter((key) => key.startsWith("forefetch"));`;
  const mishaps = {
    "nothing lost": [true, () => {}],
    "database wiped": [true, () => wipeDatabase()],
    "records damaged": [
      true,
      () =>
        new Promise((resolve) => {
          indexedDB.open(name).onsuccess = ({ target: { result: database } }) => {
            const work = database.transaction([...database.objectStoreNames], "readwrite");
            for (const store of database.objectStoreNames) {
              work.objectStore(store).openCursor().onsuccess = ({ target: { result: cursor } }) => {
                cursor?.update({ ...cursor.value, data: new Uint8Array([1, 255, 255, 255]) });
                cursor?.continue();
              };
            }
            work.oncomplete = () => resolve(database.close());
          };
        }),
    ],
    "cache wiped": [false, () => caches.delete(name)],
    "both wiped": [false, () => Promise.all([caches.delete(name), wipeDatabase()])],
    "bodies orphaned": [false, () => localStorage.clear()],
    "index and ledger damaged": [false, () => ourKeys().map((key) => localStorage.setItem(key, "[1,"))],
    "bodies damaged": [
      false,
      async () => {
        const cache = await caches.open(name);
        for (const key of await cache.keys()) await cache.put(key, new Response("wrong"));
      },
    ],
  };
  site.page({ options });
  await visitor.open();
  for (const [mishap, [survives, cause]] of Object.entries(mishaps)) {
    await expectServing(visitor);
    const held = await visitor.fetch(REPORT);
    await flush(page);
    await visitor.open("/?plain");
    await page.evaluate(`${tools}; Promise.resolve((${cause})()).then(() => {})`);
    await visitor.open();
    const { json } = await visitor.fetch(REPORT);
    expect(json.url, mishap).toBe(REPORT);
    // A slow disk also means the network, so only what must not be served is certain.
    if (!survives) expect(json.serial, mishap).toBeGreaterThan(held.json.serial);
  }
  await expectServing(visitor);
});

test("a tab that dies while storing leaves nothing half served @firefox", async ({ site, visitor }) => {
  site.page({ options, before: script(() => Object.assign(Cache.prototype, { put: () => new Promise(() => {}) })) });
  const dying = await visitor.open("/", await visitor.newTab());
  const { json } = await visitor.fetch(REPORT, undefined, dying);
  await visitor.held(1, dying);
  await dying.close();
  site.page({ options });
  await visitor.open();
  expect(JSON.parse(await expectServing(visitor))).toEqual({ url: REPORT, serial: json.serial + 1 });
});

test("two tabs learn at once and neither's events are lost @firefox", async ({ visitor }) => {
  const tabs = [await visitor.open(), await visitor.open("/", await visitor.newTab())];
  const browse = async (tab) => {
    for (let step = 0; step < 5; step++) {
      await fetch(`/api/item?tab=${tab}&step=${step}`);
      await Forefetch.flush();
    }
  };
  await Promise.all(tabs.map((tab, index) => tab.evaluate(browse, index)));
  const page = await visitor.open("/later");
  const { actions } = await page.evaluate(() => Forefetch.export());
  const urls = actions.filter(({ kind }) => kind === "read").map(({ url }) => url);
  expect([urls.length, new Set(urls).size]).toEqual([10, 10]);
});

test("the stored ledger and hint of version 1 are understood", async ({ site, visitor, page }) => {
  const until = visitor.now() + 300_000;
  await visitor.open("/?plain");
  await page.evaluate((stored) => Object.assign(localStorage, stored), {
    "forefetch:writes": `[1,7,{"a.1":${until}}]`,
    "forefetch:test:hint": `[1,7,${until},[36408]]`,
  });
  site.hold("/forefetch/forefetch.wasm");
  const before = script(() => {
    const real = fetch;
    globalThis.sent = [];
    globalThis.fetch = (url) => real(url, void sent.push(`${url}`));
  });
  const after = script(() => {
    globalThis.calls = [fetch("/api/report"), fetch("/api/other")];
    globalThis.atOnce = sent.filter((url) => url.includes("/api/"));
  });
  site.page({ before, after });
  await page.goto(site.url());
  expect(await page.evaluate(() => atOnce)).toEqual(["/api/other"]);
  expect(await page.evaluate(async () => (await calls[0]).status)).toBe(200);
  expect(await page.evaluate(() => localStorage["forefetch:writes"])).toBe(`[1,7,{"a.1":${until}}]`);
});
