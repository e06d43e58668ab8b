import { existsSync } from "node:fs";
import { fileURLToPath } from "node:url";

/** FOREFETCH_BIN, or else the release build. */
export function binary() {
  const path = process.env.FOREFETCH_BIN ?? fileURLToPath(new URL("../../target/release/forefetch", import.meta.url));
  if (!existsSync(path)) throw new Error(`${path} is missing: run \`make build\``);
  return path;
}
