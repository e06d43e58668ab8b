// What a page downloads, and that it works without the files that it has not.

import { expect, test } from "./support/index.js";

const NEEDED = ["forefetch-agent.js", "forefetch.js", "forefetch.wasm"];

const downloads = (page) =>
  page.evaluate(() =>
    performance
      .getEntriesByType("resource")
      .flatMap(({ name }) => /forefetch[^/]*$/.exec(name) ?? [])
      .sort(),
  );

test("a page runs on three files, until it asks for advice @firefox", async ({ site, visitor }) => {
  const routine = async (page) => {
    await visitor.fetch("/api/report");
    await visitor.xhr("/api/save", { method: "POST", body: "{}" });
    await page.evaluate(() => Forefetch.track("export"));
    await page.evaluate(() => Forefetch.pick("/api/me", ["url"]));
  };
  await visitor.teach(routine);
  const page = await visitor.open();
  await expect.poll(() => site.prefetches("/api/report").length).toBe(1);
  await routine(page);
  await page.evaluate(() =>
    Forefetch.flush()
      .then(() => Forefetch.identify("next"))
      .then(Forefetch.clear),
  );

  expect(site.realCalls("/api/report")).toEqual([]);
  expect(await downloads(page)).toEqual(NEEDED);
  await visitor.fetch("/api/other");
  expect((await visitor.stats()).requests).toBe(1);
  expect(await downloads(page)).toEqual(["forefetch-advice.js", ...NEEDED]);
  expect(visitor.complaints()).toEqual([]);
});

test("sync, pages, affinity and the views need no other file", async ({ site, visitor }) => {
  for (const name of ["extra", "advice", "inspector"]) site.route(`/forefetch/forefetch-${name}.js`, { status: 404 });
  site.route("/sync/*", { status: 204 });
  site.page({
    options: { sync: { url: "/sync" }, pages: ["/**"], affinity: true, rules: [{ match: "/api/kept", reuse: true }] },
  });
  await visitor.teach(["/api/report", "/api/kept"]);
  const page = await visitor.open();
  await expect.poll(() => site.prefetches("/api/report").length).toBe(1);
  await visitor.fetch("/api/report");
  await page.evaluate(() => Forefetch.flush());
  expect(site.realCalls("/api/report")).toEqual([]);
  await expect.poll(() => site.requests("POST /sync/*")).not.toEqual([]);
  expect(await page.evaluate(() => Forefetch.forecast())).not.toEqual([]);
  expect((await page.evaluate(() => Forefetch.export())).actions).not.toEqual([]);
  expect(await downloads(page)).toEqual(NEEDED);
  expect(visitor.complaints()).toEqual([]);
});

test("without the advice, stats() counts and names the file, and suggest() gives nothing private", async ({
  site,
  visitor,
}) => {
  site.route("/forefetch/forefetch-advice.js", { status: 404 });
  const own = { user: 42, traits: { plan: "gold" }, headers: () => ({}), sync: { url: "/sync", token: "secret" } };
  site.page({ options: { ...own, ignores: ["/api/log"] } });
  await visitor.teach(["/api/report"]);
  const page = await visitor.open();
  await expect.poll(() => site.prefetches("/api/report").length).toBe(1);
  await visitor.fetch("/api/report");
  expect(site.realCalls("/api/report")).toEqual([]);
  expect((await visitor.stats()).hits).toBe(1);
  expect(await page.evaluate(() => Forefetch.suggest())).toEqual({ app: "test", ignores: ["/api/log"] });
  expect(visitor.complaints()).toEqual([expect.stringContaining("forefetch-advice.js")]);
});
