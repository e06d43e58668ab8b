import { Forefetch, type Rule } from "forefetch";

const rules: Rule[] = [{ match: "/api/search", readOnly: true }];
await Forefetch.init({ app: "typed", rules });
export const hits: number = (await Forefetch.stats()).hits;

// @ts-expect-error A misspelt option does not compile.
Forefetch.init({ app: "typed", maxAge: 5 });
