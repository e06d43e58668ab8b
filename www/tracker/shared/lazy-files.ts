// The scripts that load later. Each may run as a module or as a classic script, which cannot export, so it leaves
// its functions under a symbol.

import type { Bridge, Tracker } from "./contract.ts";

interface Scripts {
  agent: { connect(tracker: Tracker, files: LazyFiles): Bridge };
  advice: Pick<typeof import("../../advice/index.ts"), "advise" | "suggest">;
  inspector: { open(source: object): void; reopen(source: object): void };
}

/** How to get the files, which differs between the script tag and a bundler. */
export interface LazyFiles {
  run(name: keyof Scripts): Promise<unknown>;
  wasm(): URL | string;
}

const keyOf = (name: keyof Scripts) => Symbol.for(`forefetch-${name}`);

export function provide<Name extends keyof Scripts>(name: Name, functions: Scripts[Name]) {
  Reflect.set(globalThis, keyOf(name), functions);
}

export async function load<Name extends keyof Scripts>(files: LazyFiles, name: Name): Promise<Scripts[Name]> {
  await files.run(name);
  return Reflect.get(globalThis, keyOf(name));
}

/** A script that fails to load does not say whether it was missing or refused. */
export const cureFor = (name: keyof Scripts) =>
  `Serve forefetch-${name}.js beside the script. With a CSP, give the script a nonce.`;
