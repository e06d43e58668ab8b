// Puts the checked options into the engine's terms.

import type { Options } from "../../public.ts";
import { absolute } from "../../shared/absolute.ts";
import { attempt } from "../../shared/attempt.ts";
import { checksum } from "../../shared/opening-list.ts";
import type { Config } from "../agent.ts";

function deviceClass(): Config["device"] {
  if (!matchMedia("(pointer: coarse)").matches) return "desktop";
  return Math.min(screen.width, screen.height) < 600 ? "phone" : "tablet";
}

/** Whether every tracked request shares the page's HTTP/2 or HTTP/3 connection. */
function isMultiplexed({ origins }: Options): boolean {
  const [navigation] = performance.getEntriesByType("navigation") as PerformanceNavigationTiming[];
  return (
    /^h[23]/.test(`${navigation?.nextHopProtocol}`) &&
    (origins ?? []).every((one) => one === "/" || new URL(one).origin === origin)
  );
}

export function configFor(options: Options): Config {
  const {
    user,
    traits,
    mode,
    rules,
    headers: _h,
    pages,
    sync,
    origins: _o,
    ignores: _i,
    ignoreHeaders,
    only,
    map,
    debug: _d,
    wasmUrl: _w,
    ...plain
  } = options;
  const known = Object.entries(traits ?? {}).filter(([, value]) => value != null);
  return {
    ...plain,
    ...(user != null && user !== "" && { user: `${user}` }),
    ...(sync && { syncUrl: absolute(sync.url).replace(/\/$/, "") }),
    traits: known.map(([name, value]) => [name, `${value}`]),
    ...(ignoreHeaders && { ignoreHeaders: ignoreHeaders.map((name) => name.toLowerCase()) }),
    hasPages: !!pages?.length,
    ...(sync && { hasMap: !!map }),
    // The engine does not read it, but a change must start the engine afresh.
    ...(only && { only: checksum(`${only}`) }),
    observe: mode === "observe",
    pageOrigin: origin,
    device: deviceClass(),
    multiplexed: attempt(() => isMultiplexed(options)),
    rules: (rules ?? []).map(({ match: _match, invalidates, ...rule }) => ({ ...rule, narrows: !!invalidates })),
  };
}
