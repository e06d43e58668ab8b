// Reads out all that an origin has stored.

/** IndexedDB, Cache Storage and web storage as one text, with bytes and hex spelt out as characters. */
export function dumpStorage(page) {
  return page.evaluate(async () => {
    const decode = (bytes) => new TextDecoder().decode(bytes);
    const unhex = (hex) => decode(Uint8Array.from(hex.match(/../g), (pair) => Number.parseInt(pair, 16)));
    const spell = (value) => {
      if (value instanceof ArrayBuffer || ArrayBuffer.isView(value)) return decode(value);
      if (value && typeof value === "object") return Object.entries(value).flat().map(spell).join("\n");
      return /^([0-9a-f]{2})+$/.test(value) ? unhex(`${value}`) : `${value}`;
    };
    const done = (request) =>
      new Promise((resolve) => request.addEventListener("success", () => resolve(request.result)));

    const all = [{ ...localStorage }, { ...sessionStorage }];
    for (const { name } of await indexedDB.databases()) {
      const database = await done(indexedDB.open(name));
      for (const store of database.objectStoreNames) {
        const records = database.transaction(store).objectStore(store);
        all.push(name, await Promise.all([done(records.getAllKeys()), done(records.getAll())]));
      }
      database.close();
    }
    for (const name of await caches.keys()) {
      const cache = await caches.open(name);
      for (const request of await cache.keys()) {
        const response = await cache.match(request);
        all.push(
          name,
          request.url,
          [...request.headers],
          [...(response?.headers ?? [])],
          await response?.arrayBuffer(),
        );
      }
    }
    return spell(all);
  });
}
