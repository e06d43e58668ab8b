// Notes what the app itself experiences: when it made each call, when that was answered, and by which server call.

const HEADER = "x-bench-call";

function probe(header) {
  const { fetch } = window;
  window.probed = [];
  window.fetch = async (input, init) => {
    const url = new URL(input.url ?? input, location.href);
    const call = { url: url.pathname + url.search, method: init?.method ?? input.method ?? "GET" };
    window.probed.push(call);
    call.start = performance.timeOrigin + performance.now();
    try {
      const response = await fetch(input, init);
      call.source = response.headers.get(header);
      return response;
    } finally {
      call.end = performance.timeOrigin + performance.now();
    }
  };
}

/** Goes after every other script that wraps fetch. */
export const PROBE = `<script>(${probe})("${HEADER}")</script>`;

/** For the proxy: marks each response with its place in the log. */
export const stamp = (call) => ({ [HEADER]: call.index });

/** Resolves once no call of the app is unanswered. */
export const settled = (page) =>
  page.waitForFunction(() => window.probed.every((call) => call.end), null, { polling: 50 });

/** The app's calls, each with the entry of the proxy's log that answered it as `source`. */
export async function appCalls(page, proxy) {
  const calls = await page.evaluate(() => window.probed);
  return calls.map((call) => ({ ...call, source: proxy.log[call.source] })).filter((call) => call.source);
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
