import { execFile } from "node:child_process";
import { existsSync } from "node:fs";
import { mkdir, rename, rm } from "node:fs/promises";
import { join } from "node:path";
import { fileURLToPath } from "node:url";
import { promisify } from "node:util";
import { startServer } from "../lib/process.js";

const DATA = fileURLToPath(new URL("../out/mlflow", import.meta.url));
const SEED = fileURLToPath(new URL("seed.py", import.meta.url));
/** Keeps MLflow from calling home and from starting background workers. */
const QUIET = {
  MLFLOW_DISABLE_TELEMETRY: "true",
  MLFLOW_MODEL_CATALOG_URI: "",
  MLFLOW_SERVER_ENABLE_JOB_EXECUTION: "false",
};

/** MLflow's data calls, as opposed to its page and bundles. */
export const isMlflowApi = (path) => /^\/(ajax-api|api|graphql|server-info)\b/.test(path);

function tool(name) {
  const path = join(process.env.FOREFETCH_TOOLS ?? "", "mlflow/bin", name);
  if (!existsSync(path)) throw new Error("MLflow is missing: run `scripts/setup.sh mlflow` and `. scripts/env.sh`");
  return path;
}

async function seededStore() {
  const store = join(DATA, "ml.db");
  if (!existsSync(store)) {
    const partial = join(DATA, "partial.db");
    await mkdir(DATA, { recursive: true });
    await rm(partial, { force: true });
    await promisify(execFile)(tool("python"), [SEED, `sqlite:///${partial}`, join(DATA, "artifacts")], {
      env: { ...process.env, ...QUIET },
    });
    await rename(partial, store);
  }
  return `sqlite:///${store}`;
}

/** Starts MLflow on loopback with made-up experiments 1 to 24, or reuses the server that MLFLOW_URL names. */
export async function startMlflow() {
  if (process.env.MLFLOW_URL) return { url: process.env.MLFLOW_URL, close() {} };
  const store = await seededStore();
  const flags = ["--host=127.0.0.1", "--workers=1", `--backend-store-uri=${store}`, "--no-serve-artifacts"];
  return startServer(tool("mlflow"), (port) => ["server", `--port=${port}`, ...flags], {
    readyPath: "/health",
    env: QUIET,
  });
}
