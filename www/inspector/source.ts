// What the panel reads. It can change nothing.

import type { Advice } from "../tracker/advice.ts";

export interface Decision {
  kind: string;
  reason: string;
  method: string;
  url: string;
  route: string;
  at: number;
  savedMs: number;
}

export interface Expected {
  method: string;
  url: string;
  body: string;
  probability: number;
  fetchAt: number;
  evictAt: number;
}

export interface Stats {
  requests: number;
  hits: number;
  prefetches: number;
  wasted: number;
  savedMs: number;
  cacheBytes: number;
  cacheEntries: number;
  advice: Advice[];
  // The rest is absent without the wasm.
  segments?: { routes: string[]; grain: string; targetBytes: number; bytes: number; entries: number }[];
  affinity?: { high: number; medium: number; low: number };
  echoes?: { count: number; revivable: number; volatile: [route: string, everySeconds: number][] };
  propertyLists?: { route: string; device: string; state: string; properties: string[] }[];
}

export interface Details {
  matrix: { from: string; to: string; probability: number }[];
  plan: Expected[];
  bindings: { template: string; variable: string; source: string; reliability: number }[];
  entries: { url: string; route: string; bytes: number; probability: number; expiresAt: number; reuse: boolean }[];
}

export interface Options {
  app?: string;
  mode?: string;
  rules?: readonly { match: unknown }[];
  origins?: readonly string[];
}

export interface Source {
  stats(): Promise<Stats>;
  forecast(): Promise<Expected[]>;
  details(): Promise<Details>;
  decisions(): Decision[];
  options(): Options | undefined;
  subscribe(listener: () => void): () => void;
}
