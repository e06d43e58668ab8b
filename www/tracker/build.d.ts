// What scripts/build.mjs supplies.

/** The release, and a digest of what the two halves of the tracker must agree on. */
declare const FOREFETCH_BUILD: string;

declare module "forefetch:glue" {
  export const Agent: import("./bridge/agent.ts").AgentClass;
  export function initSync(given: { module: WebAssembly.Module }): void;
}

// These export nothing: see shared/lazy-files.ts.
declare module "*/forefetch-agent.js" {}
declare module "*/forefetch-advice.js" {}
declare module "*/forefetch-inspector.js" {}
