import { literal } from "../tracker/advice.ts";
import type { Advice, Options } from "../tracker/public.ts";

/** A field of `init`, as opposed to a rule or a CSP directive. */
const OPTION = /^(\w+): /;

/**
 * An `init` call with all advice merged in, or nothing if no advice goes there. It holds only the options that change:
 * others, such as `user` or a token, belong to this visit and must not be pasted into source code.
 */
export function configuration(options: Options, advice: Advice[]): string | undefined {
  const texts = [...new Set(advice.flatMap(({ rule }) => rule ?? []))].sort();
  const lines = new Map<string, string>();
  for (const text of texts) {
    const name = OPTION.exec(text)?.[1];
    if (name) lines.set(name, lines.has(name) ? join(lines.get(name) ?? "", text) : text);
  }
  const advised = texts.filter((text) => text.startsWith("{"));
  // The owner's own function needs mending, not replacing.
  if (options.headers) lines.delete("headers");

  const origins = lines.get("origins");
  if (origins && options.origins) {
    const own = options.origins.map((origin) => (origin === location.origin ? "location.origin" : literal(origin)));
    lines.set("origins", join(`origins: [${own.join(", ")}]`, origins));
  }
  const ignores = lines.get("ignores");
  if (ignores) {
    // Ignoring a real write would serve stale data, so a blind paste must not do it.
    const own = (options.ignores ?? []).map((pattern) => `${literal(pattern)}, `).join("");
    lines.set(
      "ignores",
      `// Only if these change nothing that the app reads:\n  // ${ignores.replace("[", () => `[${own}`)}`,
    );
  }
  if (advised.length) {
    const kept = (options.rules ?? []).filter(
      ({ match }) => !advised.some((text) => text.startsWith(`{ match: ${literal(match)},`)),
    );
    lines.set("rules", `rules: [\n${[...advised, ...kept.map(literal)].map((rule) => `    ${rule},\n`).join("")}  ]`);
  }
  if (!lines.size) return undefined;
  const fields = [`app: ${literal(options.app)}`, ...lines.values()];
  return `Forefetch.init({\n${fields.map((field) => `  ${field},\n`).join("")}});`;
}

/** Joins two texts of one option that holds a list, `name: [a, b]` or `name: … ({ a, b })`. */
function join(first: string, second: string): string {
  const list = /^(.*?(?:\[|\(\{ ))(.*)(\]| \}\))$/;
  const [, opening, items, closing] = list.exec(first) ?? [];
  const more = list.exec(second)?.[2];
  if (!opening || !more) return first;
  return opening + [...new Set([items, more].flatMap((text) => (text ? text.split(", ") : [])))].join(", ") + closing;
}
