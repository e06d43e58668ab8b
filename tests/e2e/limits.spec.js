// Past a limit a request passes through untouched, with a reason, and nothing of ours grows without bound.

import { expect, test } from "./support/index.js";
import { dumpStorage } from "./support/storage.js";

test("each limit passes the request through, and says why", async ({ site, visitor }) => {
  site.page({ options: { rules: [{ match: "/api/search", readOnly: true }] } });
  const huge = "x".repeat(5_000_000);
  site.route("/api/huge", { body: huge });
  const bodies = [JSON.stringify("a".repeat(20_000)), `${"[".repeat(40)}${"]".repeat(40)}`];
  const routine = async (page) => {
    await visitor.fetch("/api/fine");
    await visitor.fetch(`/api/long?q=${"a".repeat(5000)}`);
    for (const body of bodies) await visitor.fetch("/api/search", { method: "POST", body });
    return page.evaluate(async () => (await (await fetch("/api/huge")).text()).length);
  };
  await visitor.teach(routine, { days: 3 });
  const page = await visitor.open();
  await visitor.held();
  await visitor.quiet();
  expect(await routine(page)).toBe(huge.length);

  expect(site.prefetches().map((entry) => entry.url)).toEqual(["/api/fine"]);
  expect(site.realCalls("/api/search").map((entry) => entry.body)).toEqual(bodies);
  const misses = (await visitor.decisions()).filter((decision) => decision.kind === "miss");
  expect(misses.map((miss) => miss.reason)).toEqual(["url_too_long", "request_body", "too_deep", "too_large"]);
});

test("memory and stored size stay flat over 100,000 distinct URLs", async ({ site, visitor }) => {
  test.slow();
  // The network is not what is measured, and 100,000 real round trips would take minutes.
  const before = `<script>
    const network = fetch;
    fetch = async (url) => (url.includes("/api/") ? new Response(null, { status: 204 }) : network(url));
    WebAssembly.Instance = class extends WebAssembly.Instance {
      constructor(...all) {
        globalThis.memory = super(...all).exports.memory;
      }
    };
  </script>`;
  site.page({ before });
  const page = await visitor.open("/");
  await page.evaluate(() => decisions.splice(0) && Object.assign(decisions, { push() {} }) && undefined);
  const measureAfter = async (from, to) => {
    const run = async ([from, to]) => {
      for (let index = from; index < to; index++) {
        await fetch(`/api/z${index.toString(26).replace(/\d/g, (digit) => "qrstuvwxyz"[digit])}/rows?page=${index}`);
        if (index % 500 === 499) await Forefetch.flush();
      }
      return memory.buffer.byteLength;
    };
    return { memory: await page.evaluate(run, [from, to]), stored: (await dumpStorage(page)).length };
  };
  const early = await measureAfter(0, 30_000);
  const late = await measureAfter(30_000, 100_000);

  expect((await visitor.stats()).requests).toBe(100_000);
  expect(late.memory).toBeLessThan(early.memory * 1.25);
  expect(late.memory).toBeLessThan(16_000_000);
  expect(late.stored).toBeLessThan(early.stored * 1.25);
  // The log is cut between batches, and these are far larger than a person's.
  expect(late.stored).toBeLessThan(4_000_000);
});
