import { readFileSync } from "node:fs";

const read = (page) => readFileSync(new URL(`../../../docs/${page}`, import.meta.url), "utf8");

export const RECIPES = read("recipes.md");

/** The first block of code under this heading of a page of the manual. */
export function recipe(heading, page = "recipes.md") {
  const [, section] = read(page).split(`\n## ${heading}\n`);
  if (!section) throw new Error(`docs/${page} has no heading "${heading}"`);
  return /```\w+\n(.*?)```/s.exec(section)[1];
}
