import type { Bridge, Tracker } from "./contract.ts";

/** How to get the files that load later, which differs between the script tag and a bundler. */
export interface LazyFiles {
  bridge(): Promise<{ connect(tracker: Tracker, files: LazyFiles): Bridge }>;
  advice(): Promise<typeof import("../../advice/index.ts")>;
  inspector(): Promise<Record<"open" | "reopen", (source: object) => void>>;
  wasm(): URL | string;
}
