import fc from "fast-check";
import { globMatches, matches } from "../../www/tracker/blocking/pattern.ts";
import { expect, ORIGIN, test } from "./support.js";

function check(pattern, fitting, others) {
  const fits = (address) => matches(pattern, new URL(address, ORIGIN));
  expect([...fitting, ...others].filter(fits), `${pattern}`).toEqual(fitting);
}

test("a glob matches the whole path, whatever the query", () => {
  check("/api/a", ["/api/a", "/api/a?x=1", "/api/a#top"], ["/api/ab", "/api/a/", "/v1/api/a", "/API/a"]);
});

test("* stays within a segment", () => {
  check("/api/*", ["/api/a", "/api/"], ["/api", "/api/a/b"]);
  check("/api/*/pdf", ["/api/7/pdf"], ["/api/pdf", "/api/7/8/pdf"]);
  check("/files/*.csv", ["/files/a.b.csv"], ["/files/a/b.csv", "/files/acsv"]);
});

test("** crosses segments, and may stand for none", () => {
  check("/reports/**", ["/reports", "/reports/", "/reports/a/b"], ["/reports-old", "/"]);
  check("/api/**/pdf", ["/api/pdf", "/api/a/b/pdf"], ["/api/apdf", "/api/a/pdf/b"]);
  check("**/export", ["/export", "/a/b/export"], ["/export/a"]);
});

test("a glob with an origin or a query includes it", () => {
  check("https://*.test/a", ["/a", "https://api.test/a"], ["http://app.test/a", "https://evil.example/x.test/a"]);
  check("/find?kind=*", ["/find?kind=a", "/find?kind="], ["/find", "/findXkind=a", "/find?other=a"]);
});

test("a glob may be written with or without percent-encoding", () => {
  check("/café/*", ["/café/1", "/caf%C3%A9/1"], ["/cafe/1", "/caf%E9/1"]);
  check("/caf%C3%A9", ["/café"], ["/cafe"]);
  check("/a/b", ["/a/b"], ["/a%2Fb"]);
});

test("a RegExp is tried on the path, with the query, and on the whole URL", () => {
  check(/^\/a$/, ["/a", "/a?x=1"], ["/a/b"]);
  check(/^\/a\?x=1$/, ["/a?x=1"], ["/a"]);
  check(/^https:\/\/api\./, ["https://api.test/a"], ["/a"]);
});

test("a global RegExp keeps no state between calls", () => check(/\/a$/g, ["/a", "/b/a", "/a"], ["/b"]));

test("a function cannot change the URL, and its error is passed on", () => {
  const url = new URL("/a", ORIGIN);
  expect(matches((given) => Object.assign(given, { pathname: "/b" }), url)).toBe(true);
  expect(url.pathname).toBe("/a");
  expect(() => matches(() => JSON.parse("{"), url)).toThrow(SyntaxError);
});

test("a list matches if any of its patterns does", () => {
  check(["/a", /b$/, (url) => url.searchParams.has("c")], ["/a", "/b", "/?c"], ["/d"]);
  check([], [], ["/a"]);
});

test("globs agree with the RegExps that they stand for", () => {
  const SEGMENTS = { "/a": "/a", "/b": "/b", "/*": "/[^/]*", "/a*": "/a[^/]*", "/*b": "/[^/]*b", "/**": "(/.*)?" };
  const globs = fc.array(fc.constantFrom(...Object.keys(SEGMENTS)), { minLength: 1, maxLength: 4 });
  const paths = fc.array(fc.constantFrom("/a", "/b", "/ab", "/"), { minLength: 1, maxLength: 4 });
  const agree = (glob, path) =>
    globMatches(glob.join(""), path.join("")) ===
    new RegExp(`^${glob.map((segment) => SEGMENTS[segment]).join("")}$`).test(path.join(""));
  expect(fc.check(fc.property(globs, paths, agree), { numRuns: 3000 }).counterexample).toBeNull();
});

test("a glob that would make a RegExp backtrack for ever is answered", () => {
  expect(globMatches(`/${"*a".repeat(40)}b`, `/${"a".repeat(2000)}`)).toBe(false);
});
