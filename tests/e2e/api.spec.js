import { expect, test } from "./support/index.js";

test("the tag starts by itself and leaves requests working @firefox", async ({ site, visitor }) => {
  await visitor.open();
  expect((await visitor.fetch("/api/a")).json.url).toBe("/api/a");
  expect((await visitor.xhr("/api/b")).json.url).toBe("/api/b");
  expect(site.realCalls()).toHaveLength(2);
  expect(await visitor.stats()).toMatchObject({ hits: 0 });
});
