// What `forefetch try` leaves on a page for the inspector, which then has buttons for it.

import type { Options } from "../tracker/public.ts";

export interface Trial {
  /** As they were named on the command line. */
  files: Record<"options" | "map", string | null>;
  /** Saves these options and the map. It rejects with a message for the owner. */
  save(options: Options): Promise<void>;
  /** Forgets what this browser has learned, and opens the app's first page. */
  startAgain(): Promise<void>;
  /** The screens of this walk that an earlier one has waited for in full, with the mean waiting of each. */
  compare(): { screen: string; withoutMs: number; withMs: number }[];
}

export const TRIAL = Symbol.for("forefetch try");
