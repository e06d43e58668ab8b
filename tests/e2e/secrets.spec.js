// What never reaches the disk.

import { expect, test } from "./support/index.js";
import { dumpStorage } from "./support/storage.js";

const JWT = "eyJhbGciOiJIUzI1NiJ9.eyJzdWIiOiJIVVNIIn0.HUSHsignature";

test("no secret from a header, URL, body, cookie or form is stored @firefox", async ({ site, visitor }) => {
  site.page({
    options: { headers: () => ({ authorization: "Bearer HUSH-1" }), rules: [{ match: "/api/search", readOnly: true }] },
    body: `<form onsubmit="return false"><input name="note"><input type="password" name="word">
      <input type="hidden" name="csrf" value="HUSH-2"><button id="go" data-token="HUSH-3">Go</button></form>
      <a id="link" href="#/reset?token=HUSH-4">Reset</a>`,
  });
  site.route("/api/keys", { json: { access_token: "HUSH-5" } });
  site.route("/api/rolling", { json: {}, headers: { "x-csrf-token": "HUSH-6" } });
  const post = (url, body, type = "application/json") =>
    visitor.fetch(url, { method: "POST", body, headers: { "content-type": type } });
  const routine = async (page, day) => {
    await page.evaluate(() => Reflect.set(document, "cookie", "remember=HUSH-7"));
    if (day === 3) {
      await visitor.held(3);
      await visitor.idle();
      const held = await dumpStorage(page);
      expect(held).toContain("plain-body");
      expect(held).not.toContain("HUSH");
    }
    await visitor.fetch("/api/plain", { headers: { authorization: "Bearer HUSH-1" } });
    await visitor.fetch("/api/keys");
    await visitor.fetch("/api/rolling");
    await visitor.xhr("/api/headers", { headers: { "X-Api-Key": "HUSH-8", "X-Custom": JWT } });
    await visitor.fetch(`/api/file?access_token=HUSH-9&v=${JWT}`);
    await visitor.fetch(`/api/share/${JWT}`);
    await post("/api/search", JSON.stringify({ filter: { password: "HUSH-10" } }));
    await post("/api/search", "q=1&client_secret=HUSH-11", "application/x-www-form-urlencoded");
    await post("/api/graphql", JSON.stringify({ query: '{ me(apiKey: "HUSH-12") { id } }' }));
    await post("/api/transfer?memo=HUSH-13", JSON.stringify({ memo: "HUSH-14" }));
    await page.type("[name=note]", "HUSH-15");
    await page.type("[name=word]", "HUSH-16");
    await page.click("#go");
    await page.click("#link");
  };
  site.route("/api/plain", { json: "plain-body" });
  site.route("/api/headers", { json: {} });
  await visitor.teach(routine, { path: "/?code=HUSH-17-abcdefghijk" });

  const page = await visitor.open();
  const everything = (await dumpStorage(page)) + JSON.stringify(await page.evaluate(() => Forefetch.export()));
  expect(everything).toContain("/api/headers");
  expect(everything).not.toContain("HUSH");
  expect(everything).not.toContain("eyJ");
});

test("no-store is obeyed, and under a rule is served from memory only", async ({ site, visitor }) => {
  site.page({ options: { rules: [{ match: "/api/ruled", maxAgeSeconds: 30 }] } });
  const reply = (control) => ({ json: "private-body", headers: { "cache-control": control } });
  const refused = { "/api/store": "no-store", "/api/cache": "no-cache", "/api/zero": "private, max-age=0" };
  for (const [path, control] of Object.entries({ ...refused, "/api/ruled": "no-store" }))
    site.route(path, reply(control));
  await visitor.teach([...Object.keys(refused), "/api/ruled"]);
  const page = await visitor.open();
  await visitor.held();
  await visitor.quiet();

  expect(site.log.map((entry) => entry.url)).toEqual(["/api/ruled"]);
  expect(await dumpStorage(page)).not.toContain("private-body");
  expect((await visitor.fetch("/api/ruled")).json).toBe("private-body");
  expect(site.realCalls()).toEqual([]);
});
