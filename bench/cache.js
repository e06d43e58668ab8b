// Compares cache policies at two tight sizes, by replay. Prints Markdown. Nothing is timed, so a busy machine will do.
// usage: node bench/cache.js [BU_PAGES.csv.gz]     without the trace, only the made-up finance workload

import { execFileSync } from "node:child_process";
import { fileURLToPath } from "node:url";

const ROOT = fileURLToPath(new URL("..", import.meta.url));
const POLICIES = {
  LRU: "eviction=lru shaping=false",
  "Probability only": "eviction=probability shaping=false",
  Worth: "shaping=false",
  "Probability and shaping": "eviction=probability",
  "**Worth and shaping (the default)**": "",
  "The default without echoes": "echo=0",
  "The default with affinity (off by default)": "affinity=true",
};
const [trace] = process.argv.slice(2);
const workloads = [{ name: "finance", source: "finance", sizes: [150_000, 300_000] }];
if (trace) workloads.unshift({ name: "bu-pages", source: trace, sizes: [8000, 24_000] });

/** Served, waste and, where the log has timings, waiting saved. */
function replay(source, bytes, settings) {
  const flags = `age=300 reuse=true bytes=${bytes} ${settings}`.trim().split(" ");
  const line = execFileSync(`${ROOT}target/release/lab`, [source, ...flags], { encoding: "utf8" });
  return line.match(/[\d.]+(?=%)/g).join(" / ");
}

const row = (cells) => console.log(`| ${cells.join(" | ")} |`);

execFileSync("cargo", ["build", "--release", "-p", "forefetch-replay", "--bin", "lab"], {
  cwd: ROOT,
  stdio: "inherit",
});
const columns = workloads.flatMap(({ name, source, sizes }) => sizes.map((bytes) => ({ name, source, bytes })));
console.log("Percent of reads served / waste / percent of waiting saved, where there are timings.\n");
row(["Policy", ...columns.map(({ name, bytes }) => `${name}, ${bytes / 1000} KB`)]);
row(["---", ...columns.map(() => "---")]);
for (const [policy, settings] of Object.entries(POLICIES)) {
  row([policy, ...columns.map(({ source, bytes }) => replay(source, bytes, settings))]);
}
const ceilings = new Map(workloads.map(({ source }) => [source, replay(source, 20_000_000, "")]));
row(["The default with 20 MB", ...columns.map(({ source }) => ceilings.get(source))]);
