// What a run leaves in bench/out/days/APP, and what a later one may reuse.
import { createHash } from "node:crypto";
import { existsSync, mkdirSync, readFileSync, writeFileSync } from "node:fs";

/** `basis` is all that a value depends on: it is reused only for the same, and only if `mayReuse(kind)`. */
export function openStore(appId, mayReuse) {
  const folder = new URL(`../out/days/${appId}/`, import.meta.url);
  mkdirSync(folder, { recursive: true });
  const stampOf = (basis) => createHash("sha256").update(JSON.stringify(basis)).digest("hex");
  const write = (name, text) => writeFileSync(new URL(name, folder), text);
  return {
    write,
    keep: (name, basis, value) => write(`${name}.json`, JSON.stringify({ stamp: stampOf(basis), value }, null, 1)),
    reuse(name, basis) {
      const file = new URL(`${name}.json`, folder);
      const [kind] = name.split("-");
      const kept = mayReuse(kind) && existsSync(file) && JSON.parse(readFileSync(file));
      return kept?.stamp === stampOf(basis) ? kept.value : undefined;
    },
  };
}
