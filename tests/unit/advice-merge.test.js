import { asJson, beyondJson, merge } from "../../www/advice/merge.ts";
import { expect, ORIGIN, test } from "./support.js";

const app = "portal";
const rule = (match, fields) => ({ option: "rules", match, fields });

test("what belongs to this visit is not pasted", () => {
  const visit = { user: "ann", traits: { role: "clerk" }, headers: () => ({}), sync: { url: "/s", token: "made-up" } };
  expect(merge({ app, maxWaste: 1, ...visit }, [])).toEqual({ app, maxWaste: 1 });
  expect(merge({ app, sync: { url: "/s" } }, [])).toEqual({ app, sync: { url: "/s" } });
});

test("lists grow without repeats, and the owner's options are left as they were", () => {
  const options = { app, ignores: ["/a"] };
  const changes = ["/a", "/b", "/b"].map((add) => ({ option: "ignores", add }));
  changes.push({ option: "ignoreCookies", add: "seen" }, { option: "concurrency", value: 8 });
  expect(merge(options, changes)).toEqual({ app, ignores: ["/a", "/b"], ignoreCookies: ["seen"], concurrency: 8 });
  expect(options).toEqual({ app, ignores: ["/a"] });
});

test("a second origin does not displace the page's own", () => {
  const { origins } = merge({ app }, [{ option: "origins", add: "https://api.test" }]);
  expect(origins.map((one) => new URL(one, ORIGIN).origin)).toEqual([ORIGIN, "https://api.test"]);
});

test("changes to one route make one rule", () => {
  const changes = [{ readOnly: true }, { ignoreParams: ["t"] }, { ignoreParams: ["t", "_"] }];
  const { rules } = merge(
    { app },
    changes.map((fields) => rule("/find", fields)),
  );
  expect(rules).toEqual([{ match: "/find", readOnly: true, ignoreParams: ["t", "_"] }]);
});

test("a narrow rule comes before a wide one, and carries its fields", () => {
  const changes = [rule("/api/**", { maxAgeSeconds: 30 }), rule("/api/find", { readOnly: true })];
  expect(merge({ app }, changes).rules).toEqual([
    { match: "/api/find", maxAgeSeconds: 30, readOnly: true },
    { match: "/api/**", maxAgeSeconds: 30 },
  ]);
});

test("a rule that a wider one repeats is left out", () => {
  const changes = ["/api/a", "/api/**"].map((match) => rule(match, { maxAgeSeconds: 30 }));
  expect(merge({ app }, changes).rules).toEqual([{ match: "/api/**", maxAgeSeconds: 30 }]);
});

test("a new rule keeps what the owner's forbids, and hides none of the owner's others", () => {
  const rules = [{ match: "/other" }, { match: /^\/api\/mail/, prefetch: false }];
  const changes = [rule("/api/mail/find", { readOnly: true }), rule("/api/**", { maxAgeSeconds: 30 })];
  expect(merge({ app, rules }, changes).rules).toEqual([
    rules[0],
    { match: "/api/mail/find", prefetch: false, readOnly: true, maxAgeSeconds: 30 },
    rules[1],
    { match: "/api/**", maxAgeSeconds: 30 },
  ]);
});

test("pasting the same advice again changes nothing", () => {
  const changes = [rule("/api/find", { readOnly: true }), { option: "ignores", add: "/ping" }];
  const once = merge({ app, rules: [{ match: "/api/**", priority: 2 }] }, changes);
  expect(merge(once, changes)).toEqual(once);
});

test("beyondJson names the options that hold a RegExp or a function", () => {
  expect(beyondJson({ ignores: ["/a"], rules: [{ match: "/a", invalidates: ["/b"] }] })).toEqual([]);
  expect(beyondJson({ ignores: [/a/], rules: [{ match: "/a", invalidates: () => true }] })).toEqual([
    "ignores",
    "rules",
  ]);
});

test("as JSON, a RegExp that forbids becomes the routes it matches, and one that permits or narrows goes", () => {
  const routes = ["/mail/*", "/mail/inbox", "/ping"].map((path) => ({ path }));
  const rules = [
    { match: /mail/, prefetch: false },
    { match: "/save", invalidates: ["/a", /b/] },
  ];
  expect(asJson({ app, ignores: [/ping/], pages: ["/a", /b/], rules }, routes)).toEqual({
    app,
    ignores: ["/ping"],
    pages: ["/a"],
    rules: [{ match: "/mail/*", prefetch: false }, { match: "/mail/inbox", prefetch: false }, { match: "/save" }],
  });
});
