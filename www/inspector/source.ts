// What the panel reads. It can change nothing.

import type { Evidence } from "../advice/evidence.ts";
import type { InspectedDecision } from "../tracker/bridge/agent.ts";
import type { Stats as Counts, Options, Prediction } from "../tracker/public.ts";

/** With the parts that the public types leave open. They are absent without the wasm. */
export interface Stats extends Counts {
  segments?: { routes: string[]; grain: string; targetBytes: number; bytes: number; entries: number }[];
  affinity?: { high: number; medium: number; low: number };
  echoes?: { count: number; revivable: number; volatile: [route: string, everySeconds: number][] };
  propertyLists?: { route: string; device: string; state: string; properties: string[] }[];
}

/** One loading of a screen. */
export interface Load {
  screen: string;
  waitedMs: number;
  savedMs: number;
  reads: number;
  causes: [reason: string, route: string, ms: number][];
}

export interface Details {
  /** This visit's latest. */
  loads: Load[];
  matrix: { from: string; to: string; probability: number }[];
  plan: Prediction[];
  bindings: { template: string; variable: string; source: string; reliability: number }[];
  entries: { url: string; route: string; bytes: number; probability: number; expiresAt: number; reuse: boolean }[];
}

export interface Source {
  stats(): Promise<Stats>;
  forecast(): Promise<Prediction[]>;
  details(): Promise<Details>;
  evidence(): Promise<Evidence>;
  decisions(): InspectedDecision[];
  options(): Options | undefined;
  subscribe(listener: () => void): () => void;
}
