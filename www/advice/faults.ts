// Advice about the page as a whole.

import type { Finding } from "./evidence.ts";
import type { Proposal } from "./proposal.ts";

type Cure = Pick<Proposal, "message" | "text" | "change" | "doubt">;

function cureFor({ code, detail = "" }: Finding): Cure {
  switch (code) {
    case "cookie_changed":
      return {
        message: `The cookie ${JSON.stringify(detail)} changed between prefetch and use, so the answer was dropped. If no answer depends on it, ignore it.`,
        change: { option: "ignoreCookies", add: detail },
        doubt: "A cookie may choose the user, the tenant or the language.",
      };
    case "csp_wasm":
      return {
        message:
          "The Content-Security-Policy blocks WebAssembly, so nothing is prefetched. Add 'wasm-unsafe-eval' to script-src. It does not allow eval().",
        text: "'wasm-unsafe-eval'",
      };
    case "wasm_missing":
      return {
        message: `forefetch.wasm did not load (${detail}), so nothing is prefetched. Serve it beside forefetch.js, or say where it is: on the tag, or as wasmUrl in the first init().`,
        text: 'data-wasm-url="/path/to/forefetch.wasm"',
      };
    default:
      return { message: explain(code, detail) };
  }
}

function explain(code: string, detail: string): string {
  const messages: Record<string, string> = {
    panic: `It stopped after a fault of its own (${detail}). Reload to restart it, and please report this.`,
    indexeddb: `IndexedDB is unavailable (${detail}), so what is learned ends with this page.`,
    indexeddb_newer: "A newer Forefetch wrote the stored data, so this page learns in memory only. Reload or upgrade.",
    cache_storage: `Cache Storage is unavailable (${detail}), so answers end with this page. It needs https.`,
    quota: "Browser storage is full, so fewer answers are kept. Lower maxBytes or free some space.",
    snapshot: "The stored model was unreadable, so it was rebuilt from the recorded actions.",
    sync: `Sync failed (${detail}) and will be retried. Check sync.url, the token and the allowed origins.`,
    not_json: `suggest() gives JSON, which cannot hold the functions and RegExps in ${detail}. Those patterns are left out or become globs for the routes seen so far, so put yours back when you paste.`,
  };
  return messages[code] ?? `${code}: ${detail}`;
}

export function forFault(finding: Finding): Proposal {
  return { code: finding.code, count: finding.count ?? 1, savedMs: 0, ...cureFor(finding) };
}
