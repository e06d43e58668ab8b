/** Plain words for each of the engine's reason codes. */
const REASONS: Record<string, string> = {};

export function explain(reason: string): string {
  return REASONS[reason] ?? reason.replaceAll("_", " ");
}
