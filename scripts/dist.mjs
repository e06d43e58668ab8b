// Packs what `make build` made into dist/, as a release would publish it.
// usage: node scripts/dist.mjs [web] [binary]    (default: both)

import { execFileSync } from "node:child_process";
import { createHash } from "node:crypto";
import { copyFileSync, existsSync, mkdirSync, readdirSync, readFileSync, rmSync, writeFileSync } from "node:fs";
import { basename, join } from "node:path";
import { fileURLToPath } from "node:url";
import { sourceChecksums } from "./build-sources.mjs";

process.chdir(fileURLToPath(new URL("..", import.meta.url)));
const { name, version } = JSON.parse(readFileSync("package.json", "utf8"));
const LICENCES = ["LICENSE-APACHE", "LICENSE-MIT"];

const run = (command, args, cwd) =>
  execFileSync(command, args, { cwd, encoding: "utf8", stdio: ["ignore", "pipe", 2] });
const hash = (algorithm, file, spelling) => createHash(algorithm).update(readFileSync(file)).digest(spelling);

function fail(message) {
  console.error(`dist: ${message}`);
  process.exit(1);
}

/** It unpacks into a folder of its own name. */
function archive(kind, files, texts = {}) {
  const folder = `${name}-${version}-${kind}`;
  mkdirSync(join("dist", folder));
  for (const file of [...files, ...LICENCES]) copyFileSync(file, join("dist", folder, basename(file)));
  for (const [file, text] of Object.entries(texts)) writeFileSync(join("dist", folder, file), text);
  run("tar", ["-czf", `${folder}.tar.gz`, folder], "dist");
  rmSync(join("dist", folder), { recursive: true });
}

/** The manifest in pkg/ has no scripts, so installing its tarball builds nothing. */
function web() {
  run("npm", ["pack", "--silent", "../pkg"], "dist");
  const files = readdirSync("pkg").filter((file) => file.startsWith("forefetch"));
  const loaded = files.filter((file) => !file.endsWith(".map"));
  const integrity = loaded.map((file) => [file, `sha384-${hash("sha384", join("pkg", file), "base64")}`]);
  const texts = { "integrity.json": `${JSON.stringify(Object.fromEntries(integrity), null, 2)}\n` };
  const paths = files.map((file) => join("pkg", file));
  archive("static", paths, texts);
}

function binary() {
  const file = join(
    process.env.CARGO_TARGET_DIR ?? "target",
    "release",
    name + (process.platform === "win32" ? ".exe" : ""),
  );
  if (!existsSync(file)) fail(`there is no ${file}; run \`make dist\``);
  const built = run(file, ["--version"]).trim();
  if (built !== `${name} ${version}`) fail(`the binary is ${built}, but package.json has version ${version}`);
  archive(`${process.platform === "win32" ? "windows" : process.platform.replace("darwin", "macos")}-${process.arch}`, [
    file,
  ]);
}

const parts = { web, binary };
const chosen = new Set(process.argv.length > 2 ? process.argv.slice(2) : Object.keys(parts));
for (const part of chosen) if (!Object.hasOwn(parts, part)) fail(`unknown part '${part}'; use web or binary`);
const isCurrent = existsSync("pkg/sources.txt") && readFileSync("pkg/sources.txt", "utf8") === sourceChecksums();
if (!isCurrent) fail("pkg/ is missing or out of date; run `make dist`");

rmSync("dist", { recursive: true, force: true });
mkdirSync("dist");
for (const part of chosen) parts[part]();
const sums = readdirSync("dist").map((file) => `${hash("sha256", join("dist", file), "hex")}  ${file}\n`);
writeFileSync("dist/SHA256SUMS", sums.join(""));
process.stdout.write(sums.join(""));
