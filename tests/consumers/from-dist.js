// Uses the files of `make dist` as someone without Rust would, in a folder outside the checkout, and gets a hit from
// each in a browser. usage: make test-dist

import { execFileSync, spawnSync } from "node:child_process";
import { cpSync, existsSync, mkdtempSync, readdirSync, readFileSync, rmSync, symlinkSync } from "node:fs";
import { tmpdir } from "node:os";
import { delimiter, join } from "node:path";
import { fileURLToPath } from "node:url";
import { expect } from "@playwright/test";
import { startServer } from "../../bench/lib/process.js";
import { drivers } from "../e2e/support/browsers.js";
import { Site } from "../e2e/support/site.js";
import { Visitor } from "../e2e/support/visitor.js";
import { expectHit, serveFolder } from "./support.js";

const inCheckout = (path) => fileURLToPath(new URL(`../../${path}`, import.meta.url));
const work = mkdtempSync(join(tmpdir(), "forefetch-dist-"));
const hasRust = (folder) => ["cargo", "rustc", "rustup"].some((tool) => existsSync(join(folder, tool)));
const run = (command, args, cwd = work) => execFileSync(command, args, { cwd, stdio: ["ignore", "ignore", 2] });
const named = (pattern) =>
  join(
    work,
    readdirSync(work).find((file) => pattern.test(file)),
  );

const PLAIN = readFileSync(inCheckout("tests/consumers/plain/index.html"), "utf8");
const pageWith = (tag) => ({ body: PLAIN.replace(/<script src.*/, tag), headers: { "content-type": "text/html" } });

const checks = {
  async "forefetch try"(site, visitor) {
    site.route("/", pageWith(""));
    const binary = join(named(/-(linux|macos)-\w+$/), "forefetch");
    const proxy = await startServer(binary, (port) => ["try", site.origin, `--listen=127.0.0.1:${port}`], {
      cwd: work,
    });
    try {
      await expectHit(site, visitor, `${proxy.url}/`);
    } finally {
      await proxy.close();
    }
  },

  async "the static files, with their integrity hashes"(site, visitor) {
    const folder = named(/-static$/);
    const hashes = JSON.parse(readFileSync(join(folder, "integrity.json"), "utf8"));
    const tag = `<script src="/static/forefetch.js" integrity="${hashes["forefetch.js"]}" data-app="plain"></script>`;
    serveFolder(site, "/static/", folder);
    site.route("/", pageWith(tag));
    await expectHit(site, visitor, "/");
    const load = async ([file, integrity]) => (await fetch(`${site.origin}/static/${file}`, { integrity })).status;
    expect(Object.keys(hashes)).toEqual(readdirSync(folder).filter((file) => /\.(js|wasm)$/.test(file)));
    for (const entry of Object.entries(hashes)) expect(await load(entry), entry[0]).toBe(200);
  },

  async "the npm package, with webpack"(site, visitor) {
    const project = join(work, "project");
    cpSync(inCheckout("tests/consumers/webpack"), project, { recursive: true });
    run("npm", ["install", "--offline", "--no-audit", "--no-fund", named(/\.tgz$/)], project);
    expect(JSON.parse(readFileSync(join(project, "node_modules/forefetch/package.json"))).scripts).toBeUndefined();
    run(inCheckout("node_modules/.bin/webpack"), ["--mode=production"], project);
    serveFolder(site, "/portal/", project);
    await expectHit(site, visitor, "/portal/");
  },
};

const browser = await drivers.chromium.launch();
try {
  process.env.PATH = process.env.PATH.split(delimiter)
    .flatMap((folder) => (hasRust(folder) ? withoutRust(folder) : folder))
    .join(delimiter);
  for (const tool of ["cargo", "rustc"]) expect(spawnSync(tool, ["--version"]).error?.code, tool).toBe("ENOENT");

  cpSync(inCheckout("dist"), work, { recursive: true });
  run("shasum", ["--algorithm", "256", "--check", "--strict", "SHA256SUMS"]);
  for (const file of readdirSync(work)) if (file.endsWith(".tar.gz")) run("tar", ["-xzf", file]);
  for (const [name, check] of Object.entries(checks)) {
    const site = await Site.start();
    const visitor = new Visitor(drivers.chromium, [site]);
    try {
      await visitor.start(browser);
      await check(site, visitor);
    } finally {
      await site.close();
    }
    console.log(`from-dist: a hit through ${name}`);
  }
} finally {
  await browser.close();
  rmSync(work, { recursive: true });
}

/** A distribution puts Rust beside the other programs, so this is a folder of links to those. */
function withoutRust(folder) {
  const copy = mkdtempSync(join(work, "path-"));
  for (const tool of readdirSync(folder))
    if (!/^(cargo|rust)/.test(tool)) symlinkSync(join(folder, tool), join(copy, tool));
  return copy;
}
