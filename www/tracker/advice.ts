// Turns what was noticed into a cause and a cure. Nothing here changes a setting.

import type { Advice, Decision, Rule } from "./public.ts";

/** Something that keeps Forefetch from helping. Findings about the whole page have no route. */
export interface Finding {
  code: string;
  /** With its method, such as `GET /api/reports/:id`. */
  route?: string;
  /** A glob that matches the route. */
  path?: string;
  /** The parameter, header, cookie, origin or error concerned. */
  detail?: string;
  count?: number;
}

type Fields = Partial<Rule>;

/** Fields go into a rule for the finding's path; text is pasted as it stands. */
type Cure = [message: string, paste?: Fields | string];

const quote = JSON.stringify;
const LIFETIME = { maxAgeSeconds: 30 };

function cureFor({ code, route, path, detail = "" }: Finding): Cure {
  switch (code) {
    case "post_looks_like_read":
      return [
        `${route} looks like a read, but counts as a write and empties the cache each time. If it changes nothing on the server, say so.`,
        { readOnly: true },
      ];
    case "costly_write":
      return [
        `${route} keeps emptying the cache. If it changes nothing that your app reads, as with a poll or telemetry, ignore it. Otherwise an invalidates rule can narrow what it drops.`,
        `ignores: [${quote(path)}]`,
      ];
    case "no_store":
      return [
        `${route} is not prefetched because the server sends no-store. If a slightly old answer will do, give it a lifetime. The body stays in memory.`,
        LIFETIME,
      ];
    case "no_cache":
      return [
        `${route} cannot be answered early because the server sends no-cache or max-age=0. If a slightly old answer will do, give it a lifetime.`,
        LIFETIME,
      ];
    case "volatile_param":
      return [
        `${route} never repeats because ${quote(detail)} changes on every call. If the answer does not depend on it, ignore it.`,
        { ignoreParams: [detail] },
      ];
    case "missing_credentials":
      return [
        `${route} needs the ${detail} header, which is never stored, so prefetching waits for the app's first request. Supply the value that the app sends.`,
        `headers: async () => ({ ${quote(detail)}: ${/^authorization$/i.test(detail) ? '"Bearer " + ' : ""}await getToken() })`,
      ];
    case "cookie_changed":
      return [
        `The cookie ${quote(detail)} changed between prefetch and use, so the answer was dropped. Make the cookie HttpOnly, or set it less often.`,
      ];
    case "untracked_origin":
      return [
        `Requests to ${detail} are not tracked. If that is your API, add it to origins. If it is analytics, whose POSTs would count as writes, add it to ignores.`,
        `origins: [location.origin, ${quote(detail)}]`,
      ];
    case "csp_wasm":
      return [
        "The Content-Security-Policy blocks WebAssembly, so nothing is prefetched. Add 'wasm-unsafe-eval' to script-src. It does not allow eval().",
        "'wasm-unsafe-eval'",
      ];
    case "wasm_missing":
      return [
        `forefetch.wasm did not load (${detail}), so nothing is prefetched. Serve it beside forefetch.js, or say where it is: on the tag, or as wasmUrl in the first init().`,
        'data-wasm-url="/path/to/forefetch.wasm"',
      ];
    case "panic":
      return [`It stopped after a fault of its own (${detail}). Reload to restart it, and please report this.`];
    case "indexeddb":
      return [`IndexedDB is unavailable (${detail}), so what is learned ends with this page.`];
    case "indexeddb_newer":
      return ["A newer Forefetch wrote the stored data, so this page learns in memory only. Reload or upgrade."];
    case "cache_storage":
      return [`Cache Storage is unavailable (${detail}), so answers end with this page. It needs https.`];
    case "quota":
      return ["Browser storage is full, so fewer answers are kept. Lower maxBytes or free some space."];
    case "snapshot":
      return ["The stored model was unreadable, so it was rebuilt from the recorded actions."];
    case "sync":
      return [`Sync failed (${detail}) and will be retried. Check sync.url, the token and the allowed origins.`];
    default:
      return [`${code}: ${detail}`];
  }
}

/** A value as JavaScript source. Unlike JSON, it keeps the RegExps and functions of patterns. */
export function literal(value: unknown): string {
  if (typeof value === "string") return quote(value);
  if (Array.isArray(value)) return `[${value.map(literal).join(", ")}]`;
  if (!value || typeof value !== "object" || value instanceof RegExp) return String(value);
  const fields = Object.entries(value).map(([name, field]) => `${name}: ${literal(field)}`);
  return `{ ${fields.join(", ")} }`;
}

/** Only the first matching rule applies, so this one carries the rule in force and all that is advised for the path. */
function ruleFor(path: string, findings: Finding[], inForce?: Fields): string {
  let rule: Fields = { match: path };
  for (const fields of [inForce, ...findings.map((other) => other.path === path && cureFor(other)[1])]) {
    if (typeof fields !== "object") continue;
    const ignoreParams = [...new Set([...(rule.ignoreParams ?? []), ...(fields.ignoreParams ?? [])])];
    rule = { ...rule, ...fields, match: path, ...(ignoreParams.length && { ignoreParams }) };
  }
  return literal(rule);
}

/** POSTs that came three times and wasted a prefetch, unless a finding covers them. GraphQL shares its path with reads. */
export function costlyWrites(decisions: Decision[], findings: Finding[]): Finding[] {
  const counts = new Map<string, number>();
  const costly = new Set<string>();
  let latest = "";
  for (const { kind, reason, route } of decisions) {
    if (kind === "write") {
      latest = route;
      counts.set(route, (counts.get(route) ?? 0) + 1);
    } else if (kind === "waste" && reason === "write") costly.add(latest);
  }
  return [...counts].flatMap(([route, count]) => {
    const path = /^POST (?!.*graphql)([^ ?]+)\S*$/i.exec(route)?.[1]?.replaceAll("/:id", "/*");
    const isNews = count >= 3 && costly.has(route) && !findings.some((other) => other.route === route);
    return path && isNews ? { code: "costly_write", route, path, count } : [];
  });
}

/** The most frequent first. `ruleAt` gives the owner's rule that now applies to a path, if any. */
export function adviceFor(findings: Finding[], ruleAt?: (path: string) => Fields | undefined): Advice[] {
  return findings
    .map((finding) => {
      const { code, path = "", count = 1 } = finding;
      const [message, paste] = cureFor(finding);
      const rule = typeof paste === "object" ? ruleFor(path, findings, ruleAt?.(path)) : paste;
      return { code, message, ...(rule && { rule }), count };
    })
    .sort((a, b) => b.count - a.count);
}
