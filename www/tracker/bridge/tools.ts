// The developer's tools, advice and the inspector, which load when they are first asked for.

import type { Evidence } from "../../advice/index.ts";
import type { Options } from "../public.ts";
import { attempt } from "../shared/attempt.ts";
import type { LazyFiles } from "../shared/lazy-files.ts";
import { INSPECTOR_KEY } from "../shared/storage-keys.ts";
import type { Diagnostics } from "./diagnostics.ts";
import { complain, complainOnce } from "./options/validate.ts";

/** What the tools are shown. */
interface Views {
  details(): Promise<object | undefined>;
  evidence(): Promise<Evidence>;
  diagnostics: Diagnostics;
  options(): Options | undefined;
}

export function createTools(files: LazyFiles, { details, evidence, diagnostics, options }: Views) {
  const loadAdvice = () =>
    files.advice().catch((error) => {
      complainOnce("serve forefetch-advice.js beside the script.");
      throw error;
    });

  async function inspect(how: "open" | "reopen") {
    const source = {
      stats: Forefetch.stats,
      forecast: Forefetch.forecast,
      details: async () => (await details()) ?? { matrix: [], plan: [], bindings: [], entries: [] },
      evidence,
      decisions: diagnostics.decisions,
      subscribe: diagnostics.subscribe,
      options,
    };
    const missing = (error: unknown) => complain(`serve forefetch-inspector.js beside the script. ${error}`);
    await files.inspector().then((inspector) => inspector[how](source), missing);
  }

  if (attempt(() => localStorage.getItem(INSPECTOR_KEY))) inspect("reopen");

  return {
    advise: () =>
      loadAdvice()
        .then(async ({ advise }) => advise(await evidence()))
        .catch(() => []),
    suggest: async () => (await loadAdvice()).suggest(await evidence()),
    inspect: () => inspect("open"),
  };
}
