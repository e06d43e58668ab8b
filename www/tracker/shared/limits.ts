/** A longer request body is treated as opaque. */
export const MAX_BODY_CHARS = 65_536;
/** A longer reply is not searched for values that flow into later requests. */
export const MAX_WATCHED_CHARS = 262_144;
/** Events kept while there is no agent. A request takes up to three. */
export const MAX_QUEUED = 300;
/** Calls remembered for the sake of the opening list. More before the wasm is up void it. */
export const MAX_EARLY_CALLS = 99;
/** The text that those events may hold between them. */
export const MAX_QUEUED_CHARS = 2_000_000;
/** How long calls may wait for the wasm when an answer is known to be held. */
export const HOLD_MS = 300;
/** How long after a page has loaded its opening lasts at most. */
export const OPENING_MS = 10_000;
/** How long a write whose end cannot be seen is taken to last. */
export const GRACE_MS = 3000;
/** A body that ends within this time of its headers did not stream. Prefetching after a write waits that long for it. */
export const PROMPT_MS = 50;
/** How long an unanswered write keeps prefetching off. Its end invalidates in any case. */
export const OPEN_WRITE_MS = 30_000;
/** After this a method settles without the wasm or the storage that it was waiting for. */
export const PATIENCE_MS = 8000;
