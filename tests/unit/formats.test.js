import * as dashboard from "../../www/dashboard/format.ts";
import * as inspector from "../../www/inspector/format.ts";
import { expect, ORIGIN, test } from "./support.js";

/** Each row is the arguments, and then the text. */
const check = (format, ...rows) =>
  expect(rows.map((row) => [...row.slice(0, -1), format(...row.slice(0, -1))])).toEqual(rows);

test.describe("the inspector", () => {
  test("durations", () => {
    check(inspector.duration, [0, "0 ms"], [12.6, "13 ms"], [1000, "1.0 s"], [1250, "1.3 s"], [10_000, "10 s"]);
    check(inspector.duration, [119_000, "119 s"], [120_000, "2 min"], [7_200_000, "2 h"]);
  });

  test("sizes and shares", () => {
    check(inspector.size, [999, "999 B"], [1000, "1.0 KB"], [20e6, "20.0 MB"]);
    check(inspector.percent, [0, "0%"], [2 / 3, "67%"], [1, "100%"]);
  });

  test("a near moment is a countdown, and a far one the local time", () => {
    const far = new Date(2099, 0, 1, 9, 5, 7).getTime();
    check(inspector.when, [Date.now() - 5000, "now"], [far, "09:05"]);
    expect(inspector.when(Date.now() + 60_000)).toMatch(/^in (5\d|60) s$/);
    check(inspector.clock, [far, "09:05:07"]);
  });

  test("only the page's own origin is cut from a URL", () => {
    const other = `${ORIGIN}.example/a`;
    check(inspector.shortUrl, [`${ORIGIN}/a?b`, "/a?b"], [other, other]);
  });
});

test.describe("the dashboard", () => {
  test("counts and shares", () => {
    check(dashboard.counted, [0, "user", "0 users"], [1, "user", "1 user"], [12_345, "read", "12,345 reads"]);
    check(dashboard.percent, [1, 3, "33%"], [0.5, "50%"], [0, 0, "–"]);
  });

  test("durations", () => {
    check(dashboard.duration, [999, "999 ms"], [1000, "1 s"], [1250, "1.3 s"], [12_500, "13 s"], [90_000, "1.5 min"]);
    check(dashboard.duration, [3_600_000, "1 h"], [3_600_000 * 1234, "1,234 h"]);
  });

  test("dates are in UTC, and times by the visitor's own clock", () => {
    const late = Date.UTC(2030, 0, 7, 23, 30);
    check(dashboard.isoDate, [late, "2030-01-07"]);
    check(dashboard.shortDate, [late, "Jan 7"], ["2030-12-01", "Dec 1"]);
    check(dashboard.clock, [late, "23:30:00"], [late, 780, "12:30:00"], [late, -210, "20:00:00"]);
  });

  test("shortened text has the length asked for", () =>
    check(dashboard.shorten, ["abcd", 4, "abcd"], ["abcde", 4, "abc…"]));
});
