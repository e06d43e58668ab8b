// Gives the agent the option `map`. Nothing waits for it, and without it the agent learns as ever.

import type { Options } from "../public.ts";
import { absolute } from "../shared/absolute.ts";
import type { Session } from "./session.ts";

/** `map()` waits for the download. */
const DOWNLOAD_MS = 30_000;

const warned = new Set<string>();

async function textOf(map: NonNullable<Options["map"]>, { page }: Session): Promise<string> {
  if (typeof map !== "string" && !(map instanceof URL)) return JSON.stringify(map);
  const init = { priority: "low", signal: AbortSignal.timeout(DOWNLOAD_MS) } as const;
  const response = await page.tracker.fetch(absolute(map), init).catch(() => {
    throw new Error("it could not be downloaded");
  });
  if (!response.ok) throw new Error(`its address gave status ${response.status}`);
  return response.text();
}

/** Never rejects. */
export async function giveMap(session: Session) {
  const { map } = session.options;
  if (!map) return;
  const fault = await textOf(map, session).then(
    (text) => session.use((agent) => agent.takeMap(text)),
    (error) => `${error?.message}`,
  );
  if (!fault || warned.has(fault)) return;
  warned.add(fault);
  console.warn(`Forefetch: the option "map" is ignored, because ${fault}.`);
}
