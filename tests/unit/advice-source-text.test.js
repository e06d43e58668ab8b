import { runInNewContext } from "node:vm";
import { initCall, literal } from "../../www/advice/source-text.ts";
import { expect, test } from "./support.js";

test("literal() writes JavaScript, with RegExps and without what is undefined", () => {
  const rule = { match: /^\/a/i, reuse: true, priority: undefined, ignoreParams: ["t", "_"], segment: null };
  expect(literal(rule)).toBe('{ match: /^\\/a/i, reuse: true, ignoreParams: ["t", "_"], segment: null }');
});

test("text cannot end the script element that it is pasted into", () => {
  const text = '</script><!-- "\\\n';
  expect(literal(text)).not.toContain("<");
  expect(JSON.parse(literal(text))).toBe(text);
});

test("the argument of initCall() is JSON, with a long list an item to a line", () => {
  const rules = ["orders", "users"].map((name) => ({ match: `/api/${name}/filter`, readOnly: true }));
  const text = initCall({ app: "portal", user: undefined, ignores: ["/ping"], rules });
  expect(JSON.parse(/^Forefetch\.init\((.*)\);$/s.exec(text)[1])).toEqual({ app: "portal", ignores: ["/ping"], rules });
  expect(text).toContain('\n  "ignores": ["/ping"],\n');
  expect(text).toContain('\n    { "match": "/api/users/filter", "readOnly": true }\n');
});

test("the owner's own patterns still work once pasted", () => {
  const text = initCall({ app: "portal", ignores: [/ping$/, (url) => url.port === "81"] });
  const { ignores } = runInNewContext(text, { Forefetch: { init: (options) => options } });
  expect([ignores[0].test("/ping"), ignores[1](new URL("http://app.test:81"))]).toEqual([true, true]);
});
