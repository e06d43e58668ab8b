// The files that make pkg/ an npm package.

import { readdirSync, readFileSync } from "node:fs";

const METHODS =
  "init ready identify logout track invalidate forecast stats suggest prefetch map flush pick clear stop on inspect";

function types() {
  const source = readFileSync("www/tracker/public.ts", "utf8");
  const named = METHODS.split(" ").map((name) => {
    const comment = new RegExp(`(/\\*\\*.*\\*/)\\n  (?:readonly )?${name}[(<:]`).exec(source)[1];
    return `${comment}\nexport declare const ${name}: Api["${name}"];\n`;
  });
  const whole = "/** The whole API. */\nexport declare const Forefetch: Api;\nexport default Forefetch;\n";
  return `${source}\n${whole}${named.join("")}`;
}

/** The root manifest serves installs from a git URL, so its paths start with pkg/. */
function packageJson(manifest) {
  const fields = Object.fromEntries(
    Object.entries(manifest).filter(([name]) => !/^(scripts|devDependencies)$/.test(name)),
  );
  return `${JSON.stringify(fields, null, 2).replaceAll("pkg/", "")}\n`;
}

export function packageFiles(manifest) {
  const texts = readdirSync(".").filter((name) => /^(README|LICENSE)/.test(name));
  return {
    ...Object.fromEntries(texts.map((name) => [name, readFileSync(name)])),
    "package.json": packageJson(manifest),
    "index.d.ts": types(),
    "index.d.cts": types(),
  };
}
