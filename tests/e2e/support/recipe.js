import { readFileSync } from "node:fs";

export const RECIPES = readFileSync(new URL("../../../docs/recipes.md", import.meta.url), "utf8");

/** The first block of code under this heading of docs/recipes.md. */
export function recipe(heading) {
  const [, section] = RECIPES.split(`\n## ${heading}\n`);
  if (!section) throw new Error(`docs/recipes.md has no heading "${heading}"`);
  return /```\w+\n(.*?)```/s.exec(section)[1];
}
