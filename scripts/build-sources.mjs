// Records what pkg/ is made from, so that crates/pages/build/sources.rs can tell when it is stale.

import { existsSync, readdirSync, readFileSync, statSync } from "node:fs";

const SOURCES = [
  "www",
  "src",
  "crates/derive",
  "crates/engine/src",
  "crates/engine/Cargo.toml",
  "Cargo.toml",
  "Cargo.lock",
  "package.json",
  ...readdirSync(new URL(".", import.meta.url))
    .filter((name) => name.startsWith("build"))
    .map((name) => `scripts/${name}`),
];

/** FNV-1a of a file's path and content. For a folder, the sum of what it holds, less hidden files. */
function checksum(path) {
  if (statSync(path, { throwIfNoEntry: false })?.isDirectory()) {
    const shown = readdirSync(path).filter((name) => !name.startsWith("."));
    return shown.reduce((sum, name) => (sum + checksum(`${path}/${name}`)) >>> 0, 0);
  }
  const bytes = Buffer.concat([Buffer.from(path), existsSync(path) ? readFileSync(path) : Buffer.alloc(0)]);
  return bytes.reduce((hash, byte) => Math.imul(hash ^ byte, 0x01000193) >>> 0, 0x811c9dc5);
}

export const sourceChecksums = () => SOURCES.map((path) => `${checksum(path)} ${path}\n`).join("");
