import { execFileSync } from "node:child_process";
import { mkdtemp, rm } from "node:fs/promises";
import { cpus, tmpdir, totalmem } from "node:os";
import { join } from "node:path";
import { chromium } from "@playwright/test";

/** The system's Chromium, kept to loopback so that no app under test can call out. */
const LAUNCH = {
  executablePath: execFileSync("sh", ["-c", "command -v chromium"], { encoding: "utf8" }).trim(),
  args: ["--host-resolver-rules=MAP * ~NOTFOUND, EXCLUDE 127.0.0.1"],
};

export const launch = () => chromium.launch(LAUNCH);

/** A new browser profile on disk: a private window's storage is in memory, and too fast. */
export async function openProfile({ hasTouch = false } = {}) {
  const folder = await mkdtemp(join(tmpdir(), "forefetch-bench-"));
  const context = await chromium.launchPersistentContext(folder, {
    ...LAUNCH,
    hasTouch,
    viewport: { width: 1280, height: 800 },
    // Spinners drawn without a GPU would take the CPU from what is being measured.
    reducedMotion: "reduce",
  });
  context.setDefaultTimeout(120_000);
  const close = () => context.close().then(() => rm(folder, { recursive: true, force: true, maxRetries: 3 }));
  return { context, close };
}

export async function withProfile(task, device) {
  const { context, close } = await openProfile(device);
  try {
    return await task(context);
  } finally {
    await close();
  }
}

/** A new tab whose clock starts at `start` and runs on from there. */
export async function tabAt(context, start) {
  const page = await context.newPage();
  await page.addInitScript((shift) => {
    const { now } = Date;
    Date.now = () => now() + shift;
    window.Date = new Proxy(Date, {
      construct: (Real, given, subclass) => Reflect.construct(Real, given.length ? given : [Date.now()], subclass),
    });
  }, start - Date.now());
  return page;
}

/** Leaves the page as a user would, so that it sees `pagehide` and has a moment to save. */
export async function leave(page) {
  await page.evaluate(() => window.Forefetch?.flush());
  await page.goto("about:blank");
  await page.close();
}

export function machine() {
  const browser = execFileSync(LAUNCH.executablePath, ["--version"], { encoding: "utf8", stdio: "pipe" });
  const memory = Math.round(totalmem() / 2 ** 30);
  return `${browser.match(/^\D+\d+/)[0]}, headless; ${cpus().length} cores (${cpus()[0].model}), ${memory} GB`;
}
