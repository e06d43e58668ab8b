import { type Advice, literal } from "../tracker/advice.ts";
import type { Options } from "./source.ts";

/** A field of `init`, as opposed to a rule or a CSP directive. */
const OPTION = /^(\w+): /;

/**
 * The whole `init` call with all advice merged in, or nothing if no advice goes there. Other options are only named:
 * their values, such as `user` or a token, belong to this visit and must not be pasted into source code.
 */
export function configuration(options: Options, advice: Advice[]): string | undefined {
  const texts = [...new Set(advice.flatMap(({ rule }) => rule ?? []))].sort();
  const lines = new Map<string, string>();
  for (const text of texts) {
    const name = OPTION.exec(text)?.[1];
    if (name) lines.set(name, lines.has(name) ? join(lines.get(name) ?? "", text) : text);
  }
  const advised = texts.filter((text) => text.startsWith("{"));
  if (!lines.size && !advised.length) return undefined;

  if (options.origins) {
    const own = options.origins.map((origin) => (origin === location.origin ? "location.origin" : literal(origin)));
    lines.set("origins", join(`origins: [${own.join(", ")}]`, lines.get("origins") ?? ""));
  }
  const kept = (options.rules ?? []).filter(
    ({ match }) => !advised.some((text) => text.startsWith(`{ match: ${literal(match)},`)),
  );
  const rules = [...advised, ...kept.map(literal)];
  if (rules.length) lines.set("rules", `rules: [\n${rules.map((rule) => `    ${rule},\n`).join("")}  ]`);

  const others = Object.keys(options).filter((name) => name !== "app" && !lines.has(name));
  return [
    "Forefetch.init({",
    `  app: ${literal(options.app ?? "my-app")},`,
    ...(others.length ? [`  // Keep your other options: ${others.join(", ")}`] : []),
    ...[...lines.values()].map((line) => `  ${line},`),
    "});",
  ].join("\n");
}

/** Joins two texts of one option that holds a list, `name: [a, b]` or `name: … ({ a, b })`. */
function join(first: string, second: string): string {
  const list = /^(.*?(?:\[|\(\{ ))(.*)(\]| \}\))$/;
  const [, opening, items, closing] = list.exec(first) ?? [];
  const more = list.exec(second)?.[2];
  if (!opening || !more) return first;
  return opening + [...new Set([items, more].flatMap((text) => (text ? text.split(", ") : [])))].join(", ") + closing;
}
