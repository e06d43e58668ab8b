// What scripts/build.mjs supplies.

declare const FOREFETCH_VERSION: string;

declare module "forefetch:glue" {
  export const Agent: import("./bridge/agent.ts").AgentClass;
  export function initSync(options: { module: WebAssembly.Module }): unknown;
}

declare module "*/forefetch-agent.js" {
  export const connect: typeof import("./bridge/index.ts").connect;
}

declare module "*/forefetch-inspector.js" {
  export function open(source: object): void;
}
