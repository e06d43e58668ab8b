// Compiles the agent with rustc, wasm-bindgen and wasm-opt.

import { execFileSync } from "node:child_process";
import { createHash } from "node:crypto";
import { existsSync, readFileSync, rmSync } from "node:fs";
import { homedir } from "node:os";
import { join, resolve } from "node:path";
import { fileURLToPath } from "node:url";

const TARGET = "wasm32-unknown-unknown";
/** Large functions stay apart, since browsers compile each when it is first called. Like ones compress best in a row. */
const WASM_OPT = [
  "-Oz",
  "--one-caller-inline-max-function-size=12",
  "--reorder-functions-by-name",
  "--strip-debug",
  "--strip-producers",
];

function run(command, ...args) {
  try {
    execFileSync(command, args, { stdio: ["ignore", 2, 2] });
  } catch (error) {
    const missing = error.code === "ENOENT";
    console.error(`build: ${command} ${missing ? "is missing; `make pkg` installs it" : "failed"}`);
    process.exit(1);
  }
}

function compile(profile) {
  const rustflags = [
    // Panic messages name their files, and the builder's home is no part of the package.
    `--remap-path-prefix=${process.env.CARGO_HOME ?? join(homedir(), ".cargo")}=`,
    '--cfg=sha2_backend_soft="compact"',
  ];
  const selection = ["--lib", "--package", "forefetch-agent", "--target", TARGET, "--profile", profile];
  run("cargo", "build", "--quiet", ...selection, "--config", `target.${TARGET}.rustflags=${JSON.stringify(rustflags)}`);
}

/** Returns the paths of the module and of its JavaScript glue. */
export function buildWasm({ quick }) {
  const profile = quick ? "wasm-quick" : "wasm";
  const targetDir = resolve(process.env.CARGO_TARGET_DIR ?? "target");
  compile(profile);
  const compiled = join(targetDir, TARGET, profile, "forefetch_agent.wasm");

  // The module imports its glue under this name, so it cannot start with the glue of another build.
  const digest = createHash("sha256").update(readFileSync(compiled)).update(`${WASM_OPT}`).digest("hex");
  const name = `forefetch_${digest.slice(0, 8)}`;
  const folder = join(targetDir, "bindings", profile);
  const [glue, bound, optimised] = [".js", "_bg.wasm", ".wasm"].map((ending) => join(folder, name + ending));
  const wasm = quick ? bound : optimised;
  if (!existsSync(wasm)) {
    rmSync(folder, { recursive: true, force: true });
    const options = ["--target=web", "--no-typescript", "--omit-default-module-path"];
    run("wasm-bindgen", ...options, "--out-dir", folder, "--out-name", name, compiled);
    const wasmOpt = fileURLToPath(import.meta.resolve("binaryen/bin/wasm-opt"));
    if (!quick) run(process.execPath, wasmOpt, ...WASM_OPT, bound, "-o", optimised);
  }
  return { wasm, glue };
}
