// A fault is reported once in a page's life, so no two tests here make the same one.

import { configFor } from "../../www/tracker/bridge/options/engine-config.ts";
import { nearest } from "../../www/tracker/bridge/options/nearest-name.ts";
import { checkEvent, checkOptions, checkPatterns } from "../../www/tracker/bridge/options/validate.ts";
import { expect, ORIGIN, test } from "./support.js";

const app = "portal";

test.describe("checkOptions", () => {
  test("passes good options as they are", ({ errors }) => {
    const options = {
      app,
      user: 0,
      traits: { role: "clerk", floor: 3 },
      origins: ["https://api.test"],
      ignores: ["/metrics/**", /ping/, () => false],
      rules: [{ match: "**/search", readOnly: true, invalidates: ["/a", /b/] }],
      maxWaste: 0,
      sync: { url: "/sync", token: () => "made-up" },
    };
    expect(checkOptions(options)).toEqual(options);
    expect(errors).toEqual([]);
  });

  test("takes null for not given", ({ errors }) => {
    expect(checkOptions({ app, user: null, rules: undefined })).toEqual({ app });
    expect(errors).toEqual([]);
  });

  test("gives nothing without an app", ({ errors }) => {
    expect(checkOptions({ debug: true })).toBeUndefined();
    expect(errors).toEqual([expect.stringContaining('"app" is required')]);
  });

  for (const [name, value, expected] of [
    ["concurrency", 1.5, "a whole number from 1 to 64"],
    ["minProbability", Number.NaN, "a number from 0 to 1"],
    ["maxAgeSeconds", "60", "a number from 0"],
    ["origins", ["api.test"], "an array of origins"],
    ["headers", { authorization: "made-up" }, "a function"],
    ["toString", 1, "unknown"],
  ]) {
    test(`leaves out a faulty ${name}, and says so once`, ({ errors }) => {
      for (const _ of [1, 2]) expect(checkOptions({ app, [name]: value })).toEqual({ app });
      expect(errors).toEqual([expect.stringMatching(`"${name}" (must be|is) ${expected}`)]);
    });
  }

  for (const [name, faulty] of Object.entries({
    "a misspelt ignores": { ignore: ["/pay"] },
    "a glob without its slash": { ignores: ["pay/**"] },
    "an unknown mode": { mode: "off" },
    "a user that is an object": { user: { id: 1 } },
    "a rule without a match": { rules: [{ prefetch: false }] },
  })) {
    test(`only observes after ${name}`, ({ errors }) => {
      expect(checkOptions({ app, ...faulty }).mode).toBe("observe");
      expect(errors).toEqual([expect.stringContaining("nothing is prefetched")]);
    });
  }

  test("a rule with a faulty field forbids, and the others stand", ({ errors }) => {
    const rules = [{ match: "/a", prefech: false }, { match: "/b" }];
    expect(checkOptions({ app, rules })).toEqual({ app, rules: [{ match: "/a", prefetch: false }, { match: "/b" }] });
    expect(errors).toEqual([expect.stringContaining('"rules[0].prefech" is unknown. Did you mean "prefetch"?')]);
  });

  test("sync without an address is off", ({ errors }) => {
    expect(checkOptions({ app, sync: { token: "made-up" } })).toEqual({ app });
    expect(errors).toEqual([expect.stringContaining('"sync.url" is required')]);
  });

  test("reads attributes by their option's type, and skips those of frameworks", ({ errors }) => {
    const attributes = { app, user: "007", maxWaste: "0.5", debug: "", shaping: "false", turboTrack: "reload" };
    const read = { app, user: "007", maxWaste: 0.5, debug: true, shaping: false };
    expect(checkOptions(attributes, attributes)).toEqual(read);
    expect(checkOptions({ ...attributes, maxWaste: 2 }, attributes)).toEqual({ ...read, maxWaste: 2 });
    expect(errors).toEqual([]);
  });

  test("an empty attribute is no zero", ({ errors }) => {
    const attributes = { app, maxEntries: " " };
    expect(checkOptions(attributes, attributes)).toEqual({ app });
    expect(errors).toEqual([expect.stringContaining('"maxEntries" must be')]);
  });
});

test("checkEvent names the event that was meant, and asks for a function", ({ errors }) => {
  checkEvent("hit", () => {});
  checkEvent("hits", () => {});
  checkEvent("miss", undefined);
  expect(errors).toEqual([expect.stringContaining('Did you mean "hit"?'), expect.stringContaining("a function")]);
});

test("checkPatterns turns what is no pattern into everything", ({ errors }) => {
  expect([undefined, "/a", ["/a", /b/]].map(checkPatterns)).toEqual([undefined, "/a", ["/a", /b/]]);
  expect(errors).toEqual([]);
  expect(checkPatterns(["/a", 7])).toBeUndefined();
  expect(errors).toEqual([expect.stringContaining("Everything was dropped")]);
});

test("nearest counts edits, ignores case, and takes a prefix for close", () => {
  const names = ["maxAgeSeconds", "maxBytes", "rules", "user"];
  expect(nearest("MAXBYTES", names)).toEqual(["maxBytes", 0]);
  expect(nearest("rulse", names)).toEqual(["rules", 2]);
  expect(nearest("maxAge", names)).toEqual(["maxAgeSeconds", 1.5]);
  expect(nearest("x".repeat(1e6), names)[1]).toBeLessThanOrEqual(64);
});

test.describe("configFor", () => {
  const browser = ({ coarse = false, width = 1920, height = 1080, protocol = "http/1.1" } = {}) => ({
    matchMedia: () => ({ matches: coarse }),
    screen: { width, height },
    performance: { now: performance.now.bind(performance), getEntriesByType: () => [{ nextHopProtocol: protocol }] },
  });
  test.beforeEach(({ globals }) => globals(browser()));

  test("gives the engine plain data, with no pattern and no token", () => {
    const config = configFor({
      app,
      user: 0,
      mode: "observe",
      traits: { floor: 3, team: null },
      rules: [{ match: /secret/, invalidates: "/secret", priority: 2 }, { match: "/secret" }],
      ignores: ["/secret"],
      pages: ["/secret"],
      headers: () => ({}),
      sync: { url: "../sync/", token: "secret" },
    });
    expect(config).toMatchObject({
      app,
      user: "0",
      observe: true,
      traits: [["floor", "3"]],
      rules: [{ priority: 2, narrows: true }, { narrows: false }],
      hasPages: true,
      syncUrl: `${ORIGIN}/sync`,
      pageOrigin: ORIGIN,
    });
    expect(JSON.parse(JSON.stringify(config))).toEqual(config);
    expect(JSON.stringify(config)).not.toContain("secret");
  });

  test("an empty user is nobody", () => expect(configFor({ app, user: "" })).not.toHaveProperty("user"));

  test("tells the device by its pointer and its shorter side", ({ globals }) => {
    for (const [device, shape] of [
      ["desktop", { width: 500 }],
      ["phone", { coarse: true, width: 900, height: 400 }],
      ["tablet", { coarse: true, width: 800, height: 1200 }],
    ]) {
      globals(browser(shape));
      expect(configFor({ app }).device).toBe(device);
    }
  });

  test("is multiplexed only if all goes over the page's own HTTP/2 connection", ({ globals }) => {
    expect(configFor({ app }).multiplexed).toBe(false);
    globals(browser({ protocol: "h2" }));
    expect(configFor({ app, origins: [`${ORIGIN}/`] }).multiplexed).toBe(true);
    expect(configFor({ app, origins: [ORIGIN, "https://api.test"] }).multiplexed).toBe(false);
  });
});
