import { readFile } from "node:fs/promises";

const PKG = new URL("../../pkg/", import.meta.url);
const TYPES = { js: "text/javascript", wasm: "application/wasm" };

/** The built file for a path under /forefetch/, as `{ type, body }`. */
export async function packageFile(path) {
  const [, name, extension] = path.match(/^\/forefetch\/([\w-]+\.(js|wasm))$/) ?? [];
  return name && { type: TYPES[extension], body: await readFile(new URL(name, PKG)) };
}
