import { readFile } from "node:fs/promises";
import { join } from "node:path";
import { fileURLToPath } from "node:url";

const PKG = process.env.FOREFETCH_PKG ?? fileURLToPath(new URL("../../pkg", import.meta.url));
const TYPES = { js: "text/javascript", wasm: "application/wasm" };

/** In every page, after the tag if there is one. It holds whatever else wraps `fetch`. */
export const START_SCRIPT = "/forefetch/start.js";

/** The built file for a path under /forefetch/, as `{ type, body }`. */
export async function packageFile(path) {
  const [, name, extension] = path.match(/^\/forefetch\/([\w-]+\.(js|wasm))$/) ?? [];
  return name && { type: TYPES[extension], body: await readFile(join(PKG, name)) };
}

/** The tag as an owner would write it: alone when there is only `app`, else followed by `init`. */
export function forefetchTag({ app, ...rest }) {
  const script = (attributes) => `<script src="/forefetch/forefetch.js"${attributes}></script>`;
  if (Object.keys(rest).length === 0) return script(` data-app="${app}"`);
  return `${script("")}<script>Forefetch.init(${JSON.stringify({ app, ...rest })})</script>`;
}
