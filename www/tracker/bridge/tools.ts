// The developer's tools, advice and the inspector, which load when they are first asked for.

import type { Evidence } from "../../advice/index.ts";
import type { Options } from "../public.ts";
import { attempt } from "../shared/attempt.ts";
import { cureFor, type LazyFiles, load } from "../shared/lazy-files.ts";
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

function once<T>(make: () => T) {
  let made: T | undefined;
  return () => (made ??= make());
}

export function createTools(files: LazyFiles, { details, evidence, diagnostics, options }: Views) {
  const advice = once(() => load(files, "advice"));
  const inspector = once(() => load(files, "inspector"));

  const loadAdvice = () =>
    advice().catch((error) => {
      complainOnce(`there is no advice. ${cureFor("advice")}`);
      throw error;
    });

  async function inspect(how: "open" | "reopen") {
    const source = {
      stats: Forefetch.stats,
      forecast: Forefetch.forecast,
      details: async () => (await details()) ?? { matrix: [], plan: [], bindings: [], entries: [], loads: [] },
      evidence,
      decisions: diagnostics.decisions,
      subscribe: diagnostics.subscribe,
      options,
    };
    const missing = (error: unknown) => complain(`there is no inspector. ${cureFor("inspector")} (${error})`);
    await inspector().then((panel) => panel[how](source), missing);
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
