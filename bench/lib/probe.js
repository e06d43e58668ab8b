// Notes what the app itself experiences: when it made each call, when that was answered, and by which server call.
import { setTimeout as sleep } from "node:timers/promises";

export const CALL_HEADER = "x-bench-call";
/** An app that has asked for nothing this long has no further wave of calls coming. */
const QUIET_MS = 400;

/** Runs in the page. It goes outermost, so it waits for `lastScript`, the last that wraps fetch. */
function probe({ header, lastScript }) {
  const now = () => performance.timeOrigin + performance.now();
  let serial = 0;

  function begin(method, address, body, headers) {
    const url = new URL(address, location.href);
    if (url.origin !== location.origin) return () => {};
    const id = `${performance.timeOrigin} ${serial++}`;
    const text = typeof body === "string" ? body : "";
    const asked = { method: method.toUpperCase(), url: url.pathname + url.search, body: text };
    noteCall({ id, ...asked, headers: [...new Headers(headers)], start: now() });
    if (body instanceof Request) body.text().then((read) => noteCall({ id, body: read }));
    return (answeredBy) => noteCall({ id, answeredBy, end: now() });
  }

  function wrap() {
    const { fetch } = window;
    window.fetch = async (input, init) => {
      const method = init?.method ?? input.method ?? "GET";
      const end = begin(method, input.url ?? input, init?.body ?? input.clone?.(), init?.headers ?? input.headers);
      let response;
      try {
        response = await fetch(input, init);
        return response;
      } finally {
        end(response?.headers.get(header));
      }
    };
    const { open, setRequestHeader, send } = XMLHttpRequest.prototype;
    const opened = new WeakMap();
    XMLHttpRequest.prototype.open = function (...given) {
      opened.set(this, { method: given[0], url: given[1], headers: [] });
      return open.apply(this, given);
    };
    XMLHttpRequest.prototype.setRequestHeader = function (name, value) {
      opened.get(this)?.headers.push([name, value]);
      return setRequestHeader.call(this, name, value);
    };
    XMLHttpRequest.prototype.send = function (body) {
      const { method, url, headers } = opened.get(this);
      const end = begin(method, url, body, headers);
      this.addEventListener("loadend", () => end(this.getResponseHeader(header)), { once: true });
      return send.call(this, body);
    };
  }

  for (const type of ["load", "error"]) {
    document.addEventListener(type, ({ target }) => target.src?.endsWith(lastScript) && wrap(), true);
  }
  if (window === top) noteCall({ newPage: true });
}

/** Watches a tab across its pages. `log` is the server's. */
export async function watchCalls(page, log, lastScript) {
  const calls = new Map();
  let lastNews = 0;
  await page.exposeFunction("noteCall", (news) => {
    lastNews = Date.now();
    if (news.newPage) for (const call of calls.values()) call.end ??= lastNews;
    else calls.set(news.id, { ...calls.get(news.id), ...news });
  });
  await page.addInitScript(probe, { header: CALL_HEADER, lastScript });
  const isBusy = () => Date.now() - lastNews < QUIET_MS || [...calls.values()].some((call) => !call.end);
  return {
    /** Every call that the app made, answered or not. */
    made: () => [...calls.values()],
    /** The app's answered calls, each with the entry of the server's log that answered it as `source`. */
    answered: () =>
      [...calls.values()].map((call) => ({ ...call, source: log[call.answeredBy] })).filter((call) => call.source),
    /** Resolves once no call of the app is unanswered. A gesture made at `since` is given time to cause one. */
    async settled(since = 0) {
      lastNews = Math.max(lastNews, since);
      for (const deadline = Date.now() + 120_000; isBusy(); await sleep(50)) {
        if (Date.now() > deadline) throw new Error("a call of the app was never answered");
      }
    },
  };
}

/** The time for which at least one of `calls` was unanswered. They are in order of their start. */
export function waiting(calls) {
  let total = 0;
  let counted = 0;
  for (const { start, end } of calls) {
    total += Math.max(0, end - Math.max(start, counted));
    counted = Math.max(counted, end);
  }
  return total;
}
