import { covers, generalise, groupBy } from "../../www/advice/globs.ts";
import { expect, test } from "./support.js";

const routes = (paths) => paths.map((path) => ({ path }));
const globsOf = (paths, others = []) => generalise(routes(paths), routes(others)).map(({ glob }) => glob);

test("a pattern of any kind covers the paths that a route stands for", () => {
  for (const pattern of ["/orders/*", "/orders/**", /^\/orders\/\d+$/, (url) => url.pathname.startsWith("/orders")])
    expect([covers(pattern, "/orders/*"), covers(pattern, "/users/*")], `${pattern}`).toEqual([true, false]);
});

test("a pattern that throws covers nothing", () => expect(covers(() => JSON.parse("{"), "/a")).toBe(false));

test("groupBy keeps the order of first sight", () => {
  expect(groupBy(["b1", "a1", "b2"], ([letter]) => letter)).toEqual([["b1", "b2"], ["a1"]]);
});

test("routes that begin and end alike share a glob", () => {
  expect(globsOf(["/api/orders/filter", "/api/users/filter"])).toEqual(["/api/*/filter"]);
  expect(globsOf(["/api/v1/orders/filter", "/api/v1/users/*/filter"])).toEqual(["/api/v1/**/filter"]);
  expect(globsOf(["/api/a/query/", "/api/b/c/query/"])).toEqual(["/api/**/query/"]);
  expect(globsOf(["https://api.test/v1/a/list", "https://api.test/v1/b/list"])).toEqual(["https://api.test/v1/*/list"]);
});

test("routes that differ at either end keep their own", () => {
  const paths = ["/api/a/filter", "/api/a/count", "/rpc/a/filter", "https://api.test/api/a/filter"];
  expect(globsOf(paths)).toEqual(paths);
});

test("no glob takes in a route that must stay out", () => {
  const paths = ["/api/orders/filter", "/api/users/filter"];
  expect(globsOf(paths, ["/api/mail/filter"])).toEqual(paths);
  expect(globsOf(paths, ["/api/mail/send"])).toEqual(["/api/*/filter"]);
});
