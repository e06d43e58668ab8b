// What scripts/build.mjs supplies.

/** The release, and a digest of what the two halves of the tracker must agree on. */
declare const FOREFETCH_BUILD: string;

declare module "forefetch:glue" {
  export const Agent: import("./bridge/agent.ts").AgentClass;
  export function initSync(given: { module: WebAssembly.Module }): void;
}

declare module "*/forefetch-agent.js" {
  export const connect: typeof import("./bridge/index.ts").connect;
}

declare module "*/forefetch-advice.js" {
  export const advise: typeof import("../advice/index.ts").advise;
  export const suggest: typeof import("../advice/index.ts").suggest;
}

declare module "*/forefetch-inspector.js" {
  export function open(source: object): void;
  export function reopen(source: object): void;
}
