// Unit tests import the TypeScript of www/ and run in Node: npx playwright test --project=unit

import { test as base } from "@playwright/test";

export { expect } from "@playwright/test";

export const ORIGIN = "https://app.test";

export const test = base.extend({
  /** `globals({ name: value })` sets what a browser would have, for this test alone. The page is at ORIGIN. */
  globals: [
    async ({ playwright: _ }, use) => {
      const undo = [];
      const globals = (values) => {
        for (const [name, value] of Object.entries(values)) {
          const before = Object.getOwnPropertyDescriptor(globalThis, name);
          undo.unshift(() => (before ? Object.defineProperty(globalThis, name, before) : delete globalThis[name]));
          Object.defineProperty(globalThis, name, { value, configurable: true, writable: true });
        }
      };
      const location = new URL("/portal/", ORIGIN);
      globals({ location, origin: ORIGIN, document: { baseURI: location.href } });
      await use(globals);
      for (const step of undo) step();
    },
    { auto: true },
  ],

  /** The lines written to console.error. */
  errors: ({ globals }, use) => {
    const lines = [];
    globals({ console: { ...console, error: (line) => lines.push(line) } });
    return use(lines);
  },
});
