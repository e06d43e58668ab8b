// The browser half of ./from-git. usage: node from-git.js npm PROJECT | cargo BINARY

import { fileURLToPath } from "node:url";
import { expect } from "@playwright/test";
import { startServer } from "../../bench/lib/process.js";
import { drivers } from "../e2e/support/browsers.js";
import { Site } from "../e2e/support/site.js";
import { Visitor } from "../e2e/support/visitor.js";
import { expectHit, serveFolder } from "./support.js";

const [installer, path] = process.argv.slice(2);
const site = await Site.start();
const browser = await drivers.chromium.launch();
const visitor = new Visitor(drivers.chromium, [site]);
await visitor.start(browser);
visitor.page.setDefaultTimeout(60_000);

/** The demo and the dashboard load whole, and the script that the binary serves gets a hit. */
async function checkBinary(demo) {
  const page = await browser.newPage();
  const faults = [];
  page.on("pageerror", (error) => faults.push(error.message));
  page.on("response", (response) => response.status() >= 400 && faults.push(response.url()));
  page.setDefaultTimeout(60_000);
  expect((await page.goto(demo.url)).status()).toBe(200);
  await page.locator('iframe[src*="with-forefetch"]').waitFor();
  await page.goto(`${demo.url}/dashboard`);
  await page.locator("canvas").first().waitFor();
  await page.close();
  expect(faults).toEqual([]);

  serveFolder(site, "/portal/", fileURLToPath(new URL("plain", import.meta.url)));
  site.route("/portal/node_modules/*", async (entry) => {
    const reply = await fetch(`${demo.url}/forefetch/${entry.path.split("/").pop()}`);
    return {
      body: Buffer.from(await reply.arrayBuffer()),
      headers: { "content-type": reply.headers.get("content-type") },
    };
  });
  await expectHit(site, visitor, "/portal/");
}

let demo;
try {
  if (installer === "cargo") {
    demo = await startServer(path, (port) => ["demo", `--listen=127.0.0.1:${port}`]);
    await checkBinary(demo);
  } else {
    serveFolder(site, "/portal/", path);
    await expectHit(site, visitor, "/portal/");
  }
} finally {
  demo?.close();
  await browser.close();
  await site.close();
}
