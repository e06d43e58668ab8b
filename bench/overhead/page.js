// Runs in the page before the tag, so what it wraps lies beneath Forefetch.
(() => {
  const unwrapped = fetch.bind(window);
  const sleep = (ms) => new Promise((resolve) => setTimeout(resolve, ms));
  const marks = {};
  let network = unwrapped;
  let memory;

  // From here to the end of the page's life, the tasks in a trace are Forefetch's or trivial.
  performance.mark("tag");

  const { get: exportsOf } = Object.getOwnPropertyDescriptor(WebAssembly.Instance.prototype, "exports");
  Object.defineProperty(WebAssembly.Instance.prototype, "exports", {
    get() {
      const exports = exportsOf.call(this);
      memory = exports.memory;
      return exports;
    },
  });

  /** Notes when the first prefetch leaves. Not for pages that time fetch itself. */
  function watchNetwork() {
    window.fetch = (input, init) => {
      const headers = new Headers(init?.headers ?? input.headers);
      if (headers.has("x-sec-purpose")) marks.firstPrefetch ??= performance.now();
      return (`${input.url ?? input}`.includes("/api/") ? network : unwrapped)(input, init);
    };
  }

  const settled = (request) =>
    new Promise((resolve, reject) =>
      Object.assign(request, { onsuccess: () => resolve(request.result), onerror: reject }),
    );

  async function startEmptyModule() {
    await WebAssembly.instantiateStreaming(unwrapped("/empty.wasm"));
    const opening = indexedDB.open("floor");
    opening.onupgradeneeded = () => opening.result.createObjectStore("records").put("a record", 1);
    await settled((await settled(opening)).transaction("records").objectStore("records").get(1));
    marks.floor = performance.now();
  }

  async function timed(getResponse) {
    const start = performance.now();
    await (await getResponse()).json();
    return performance.now() - start;
  }

  /** Rounds of unwrapped and wrapped calls in turn, to URLs that nothing could predict. */
  async function misses({ rounds, calls, gapMs }) {
    const times = { plain: [], ours: [] };
    for (let round = 0; round < 2 * rounds; round++) {
      const [into, send] = round % 2 ? [times.ours, fetch] : [times.plain, unwrapped];
      for (let call = 0; call < calls; call++) {
        into.push(await timed(() => send(`/api/miss/${Math.floor(Math.random() * 1e9)}`)));
        if (gapMs) await sleep(gapMs);
      }
      await sleep(50);
    }
    return times;
  }

  async function store(urls) {
    const bare = await caches.open("bare");
    for (const url of urls) {
      await (await fetch(url)).json();
      await bare.put(url, await unwrapped(url));
    }
  }

  async function hits(urls) {
    const bare = await caches.open("bare");
    const times = { plain: [], ours: [] };
    for (const url of urls) {
      times.plain.push(await timed(() => bare.match(url)));
      await sleep(10);
      times.ours.push(await timed(() => fetch(url)));
      await sleep(10);
    }
    return times;
  }

  const nextTask = () => scheduler.postTask(() => {}, { priority: "user-visible" });
  let screen = 0;

  /**
   * A made-up user of a big app: 60 kinds of screen with 50 records each, mostly visited in a habitual order.
   * A screen is four events: a click and three reads, or for one in ten a route change in place of a read.
   * For speed the network is faked, and nine visits in ten are under Save-Data, which learns but sends nothing.
   */
  async function use({ events, pauseMs }) {
    const { now } = Date;
    let skipped = 0;
    Date.now = () => now() + skipped;
    network = async () => Response.json({ items: [1, 2, 3].map(() => ({ id: 100 + Math.floor(Math.random() * 50) })) });
    const link = document.body.appendChild(document.createElement("a"));
    link.onclick = (event) => event.preventDefault();

    for (let done = 0; done < events; done += 4) {
      Object.defineProperty(navigator.connection, "saveData", { value: done % 4000 >= 400, configurable: true });
      screen = Math.random() < 0.8 ? (screen + 7) % 60 : Math.floor(Math.random() * 60);
      const kind = String.fromCharCode(97 + (screen % 26), 97 + Math.floor(screen / 26));
      const path = `/${kind}/${100 + Math.floor(Math.random() ** 3 * 50)}`;
      link.href = `#${path}`;
      link.click();
      const routed = screen % 10 === 0;
      if (routed) history.replaceState(null, "", link.href);
      for (const part of ["summary", "rows", "notes"].slice(routed ? 1 : 0))
        await (await fetch(`/api${path}/${part}`)).json();
      // A visit is 100 screens, and the next comes a day later.
      skipped += done % 400 === 396 ? 86_400_000 : 2000 + Math.floor(Math.random() * 6000);
      await (pauseMs ? sleep(pauseMs) : nextTask());
    }
    await Forefetch.flush();
    link.remove();
  }

  const wasmBytes = () => memory.buffer.byteLength;
  window.bench = { marks, watchNetwork, startEmptyModule, misses, store, hits, use, wasmBytes };
})();
