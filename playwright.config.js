import { availableParallelism } from "node:os";
import { defineConfig } from "@playwright/test";

export default defineConfig({
  testDir: "tests/e2e",
  fullyParallel: true,
  forbidOnly: true,
  // A test spends part of its time waiting, so there is one more than there are cores.
  workers: Math.min(Math.max(availableParallelism() + 1, 3), 8),
  timeout: 90_000,
  expect: { timeout: 15_000 },
  reporter: "list",
  projects: [
    // Starts no browser and needs no build: Playwright loads the TypeScript of www/ as it is.
    { name: "unit", testDir: "tests/unit" },
    // These two are slow to start, so each starts once, and runs beside Chromium.
    { name: "firefox", grep: /@firefox/, workers: 1 },
    { name: "webkit", grep: /@webkit/, workers: 1 },
    { name: "chromium" },
  ],
});
