// Starts the system's browsers. Playwright cannot drive stock Firefox, so Puppeteer does, nor WebKitGTK.

import { existsSync } from "node:fs";
import { delimiter, join } from "node:path";
import { chromium } from "@playwright/test";
import { launchWebKit } from "./webkit.js";

function onPath(...names) {
  const paths = names.flatMap((name) => process.env.PATH.split(delimiter).map((folder) => join(folder, name)));
  const found = paths.find((path) => existsSync(path));
  if (!found) throw new Error(`none of ${names.join(", ")} is on the PATH; \`make test\` installs it`);
  return found;
}

const env = { ...process.env, TZ: "UTC" };

/** A name for loopback that is no secure context, as on a plain http site. */
export const INSECURE_HOST = "insecure.test";

const FULL_CHROMIUM = ["chromium", "chromium-browser", "google-chrome"];

/** RenderDocument builds a frame anew for each page, a third of a load's cost. The flag replaces Playwright's list. */
const FEATURES_OFF = [
  "RenderDocument",
  "AvoidCorsURLLoaderRestartOnRedirect",
  "AvoidUnnecessaryBeforeUnloadCheckSync",
  "DestroyProfileOnBrowserClose",
  "HttpsFirstBalancedModeAutoEnable",
  "HttpsUpgrades",
  "MediaRouter",
  "NetworkTimeServiceQuerying",
  "OptimizationHints",
  "PaintHolding",
  "ThirdPartyStoragePartitioning",
];

/** The headless shell is the same engine without the browser's own window, and takes half the time. */
const chromiumOptions = () => ({
  executablePath: onPath("chromium-headless-shell", ...FULL_CHROMIUM),
  args: [`--host-resolver-rules=MAP ${INSECURE_HOST} 127.0.0.1`, `--disable-features=${FEATURES_OFF}`],
  env,
});

/** Each driver opens contexts, which are either fresh or on a profile folder that outlives them. */
export const drivers = {
  chromium: {
    launch: () => chromium.launch(chromiumOptions()),
    fresh: (browser) => browser.newContext(),
    onProfile: (folder) => chromium.launchPersistentContext(folder, chromiumOptions()),
    addScript: (page, source) => page.addInitScript(source),
  },
  /** Playwright turns that cache off, and loses track of a page that comes back from it. */
  chromiumWithBackForwardCache: {
    async onProfile(userDataDir) {
      const { launch } = await import("puppeteer-core");
      const options = { ...chromiumOptions(), executablePath: onPath(...FULL_CHROMIUM) };
      const args = process.getuid() === 0 ? ["--no-sandbox"] : [];
      return launch({ ...options, args, userDataDir, timeout: 80_000 });
    },
    addScript: (page, source) => page.evaluateOnNewDocument(source),
  },
  webkit: {
    launch: () => launchWebKit(onPath("WebKitWebDriver"), env),
    fresh: (browser) => browser.newContext(),
    /** WebDriver cannot run a script ahead of a page's own, so the server puts it there. */
    addScript(_page, source, sites) {
      for (const site of sites) site.firstScript = source;
    },
  },
  firefox: {
    async launch(userDataDir) {
      const { launch } = await import("puppeteer-core");
      const executablePath = onPath("firefox", "firefox-esr");
      const extraPrefsFirefox = {
        "network.dns.localDomains": INSECURE_HOST,
        // Or each timer in the tab behind takes a second.
        "dom.min_background_timeout_value": 0,
        "dom.timeout.enable_budget_timer_throttling": false,
        "dom.ipc.processPrelaunch.enabled": false,
        // Half of a page load goes on drawing the browser's own window, and on keeping the page that was left.
        "ui.prefersReducedMotion": 1,
        "layout.frame_rate": 10,
        "places.history.enabled": false,
        "browser.chrome.site_icons": false,
        "browser.sessionhistory.max_total_viewers": 0,
      };
      return launch({
        browser: "firefox",
        executablePath,
        userDataDir,
        env,
        extraPrefsFirefox,
        networkEnabled: false,
        timeout: 80_000,
      });
    },
    fresh: (browser) => browser.createBrowserContext(),
    onProfile: (folder) => drivers.firefox.launch(folder),
    addScript: (page, source) => page.evaluateOnNewDocument(source),
  },
};
