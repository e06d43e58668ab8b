// Builds pkg/: the npm package, and the pages that the binary embeds.
// usage: node scripts/build.mjs [--quick | --no-budgets]
// --quick leaves the wasm unoptimised. Both let sizes pass, as an install must whatever its compiler.

import { createHash } from "node:crypto";
import { existsSync, mkdirSync, readdirSync, readFileSync, writeFileSync } from "node:fs";
import { basename, dirname, join } from "node:path";
import { fileURLToPath } from "node:url";
import { parseArgs } from "node:util";
import { gzipSync } from "node:zlib";
import { build } from "esbuild";
import { minify } from "terser";
import { packageFiles } from "./build-package.mjs";
import { sourceChecksums } from "./build-sources.mjs";
import { buildWasm } from "./build-wasm.mjs";

/** The second is all that a page loads lazily, whatever its options, unless it asks for advice or the inspector. */
const BUDGETS = [
  { name: "blocking script", files: ["forefetch.js"], gzipBytes: 8.5 * 1024 },
  { name: "wasm and bridge", files: ["forefetch.wasm", "forefetch-agent.js"], gzipBytes: 348 * 1024 },
];

const flags = { quick: { type: "boolean" }, "no-budgets": { type: "boolean" } };
const { quick, "no-budgets": noBudgets } = parseArgs({ options: flags }).values;
process.chdir(fileURLToPath(new URL("..", import.meta.url)));
const manifest = JSON.parse(readFileSync("package.json", "utf8"));

/** Leaves an unchanged file alone, so that cargo does not embed it again. */
function emit(name, content) {
  const path = join("pkg", name);
  if (existsSync(path) && readFileSync(path).equals(Buffer.from(content))) return;
  mkdirSync(dirname(path), { recursive: true });
  writeFileSync(path, content);
}

/** `squeeze` adds terser, which is slow and saves a few percent more than esbuild alone. */
async function bundle(entry, name, { squeeze, ...options }) {
  const { outputFiles } = await build({
    entryPoints: [entry],
    outfile: join("pkg", name),
    bundle: true,
    minify: true,
    write: false,
    target: "es2022",
    sourcemap: "linked",
    logLevel: "error",
    ...options,
  });
  let code = outputFiles.find((file) => !file.path.endsWith(".map")).text;
  let map = outputFiles.find((file) => file.path.endsWith(".map"))?.text;
  if (squeeze) {
    ({ code, map } = await minify(code, {
      ecma: 2020,
      compress: { passes: 3, hoist_funs: true },
      sourceMap: { content: map, url: `${basename(name)}.map`, includeSources: true },
    }));
  }
  emit(name, code);
  if (map) emit(`${name}.map`, map);
}

async function buildPage(name) {
  const folder = join("www", name);
  for (const file of readdirSync(folder, { recursive: true })) {
    if (basename(file) === "main.ts") {
      await bundle(join(folder, file), join("pages", name, dirname(file), "main.js"), {
        format: "esm",
        sourcemap: false,
      });
    }
    if (/\.(html|css|svg)$/.test(file)) emit(`pages/${name}/${file}`, readFileSync(join(folder, file)));
  }
}

function checkBudgets() {
  for (const { name, files, gzipBytes } of BUDGETS) {
    const sizes = files.map((file) => gzipSync(readFileSync(join("pkg", file)), { level: 9 }).length);
    const total = sizes.reduce((sum, size) => sum + size);
    const over = !quick && !noBudgets && total > gzipBytes;
    const parts = files.map((file, index) => `${file} ${sizes[index]}`).join(", ");
    console.error(`${name}: ${total} of ${gzipBytes} bytes gzip (${parts})${over ? ": OVER BUDGET" : ""}`);
    if (over) process.exitCode = 1;
  }
}

// Taken first and written last, so that an edit or a failure on the way leaves pkg/ marked as stale.
const checksums = sourceChecksums();
const { wasm, glue } = buildWasm({ quick });
emit("forefetch.wasm", readFileSync(wasm));
const digest = createHash("sha256").update(checksums).digest("hex").slice(0, 6);
const tracker = {
  alias: { "forefetch:glue": glue },
  define: { FOREFETCH_BUILD: JSON.stringify(`${manifest.version}+${digest}`) },
};
const lazy = ["./forefetch-agent.js", "./forefetch-advice.js", "./forefetch-inspector.js"];
await Promise.all([
  bundle("www/tracker/entries/script.ts", "forefetch.js", { ...tracker, format: "iife", squeeze: true }),
  bundle("www/tracker/entries/module.ts", "index.js", { ...tracker, format: "esm", external: lazy }),
  bundle("www/tracker/entries/require.ts", "index.cjs", { format: "cjs", platform: "node" }),
  bundle("www/tracker/entries/agent.ts", "forefetch-agent.js", { ...tracker, format: "iife" }),
  bundle("www/tracker/entries/advice.ts", "forefetch-advice.js", { format: "iife" }),
  bundle("www/tracker/entries/inspector.ts", "forefetch-inspector.js", { format: "iife" }),
  bundle("www/tracker/entries/extra.ts", "forefetch-extra.js", { format: "esm" }),
  buildPage("demo"),
  buildPage("try"),
  buildPage("dashboard"),
]);
for (const [name, content] of Object.entries(packageFiles(manifest))) emit(name, content);
emit("sources.txt", checksums);
checkBudgets();
