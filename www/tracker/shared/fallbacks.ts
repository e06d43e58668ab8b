// What the API answers without any help from the wasm.

import type { Api, AppMap, Export, Stats } from "../public.ts";

export const emptyStats = (): Stats => ({
  requests: 0,
  hits: 0,
  prefetches: 0,
  wasted: 0,
  savedMs: 0,
  waitedMs: 0,
  holdout: false,
  audited: 0,
  stale: 0,
  cacheBytes: 0,
  cacheEntries: 0,
  advice: [],
});

export const emptyExport = (): Export => ({ format: "forefetch-export", version: 1, visits: [], actions: [] });

export const emptyMap = (): AppMap => ({ format: "forefetch-map", version: 1, screens: [] });

type Get = (url: string | URL, headers: Record<string, string>, properties: string[]) => Promise<unknown>;

export const createPick = (get: Get) =>
  (async (url: string | URL, properties: string[]) => {
    if (!Array.isArray(properties)) throw new Error("Forefetch: pick() needs an array of properties");
    const response = (await get(url, { accept: "application/json" }, properties.map(String))) as Response;
    if (!response.ok) throw new Error(`Forefetch: pick() got status ${response.status}`);
    const narrow = (value: unknown): unknown =>
      Array.isArray(value)
        ? value.map(narrow)
        : Object.fromEntries(Object.entries(value ?? {}).filter(([name]) => properties.includes(name)));
    return narrow(await response.json());
  }) as Api["pick"];
