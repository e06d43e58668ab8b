import { existsSync } from "node:fs";
import { fileURLToPath } from "node:url";
import { startServer } from "./process.js";

export const isDemoApi = (path) => path.startsWith("/api/");

/** Runs `forefetch demo`, from FOREFETCH_BIN or else the release build. */
export function startDemo() {
  const binary = process.env.FOREFETCH_BIN ?? fileURLToPath(new URL("../../target/release/forefetch", import.meta.url));
  if (!existsSync(binary)) throw new Error(`${binary} is missing: run \`make build\``);
  return startServer(binary, (port) => ["demo", `--listen=127.0.0.1:${port}`]);
}
