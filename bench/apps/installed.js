// The real apps live outside the checkout, each in a folder of its own.
import { execFile, execFileSync } from "node:child_process";
import { cpSync, existsSync, mkdirSync, mkdtempSync, renameSync, rmSync } from "node:fs";
import { tmpdir } from "node:os";
import { join } from "node:path";
import { fileURLToPath } from "node:url";
import { promisify } from "node:util";

/** Installs the app if need be. */
export function installed(app) {
  if (!process.env.FOREFETCH_TOOLS) throw new Error("FOREFETCH_TOOLS is not set: run this through bench/run");
  execFileSync(fileURLToPath(new URL("install", import.meta.url)), [app], { stdio: ["ignore", 2, 2] });
  const folder = join(process.env.FOREFETCH_TOOLS, app);
  const command = (name) => join(folder, "bin", name);
  return {
    folder,
    command,
    run: (name, args, env) =>
      promisify(execFile)(command(name), args, { env: { ...process.env, ...env }, maxBuffer: 2 ** 26 }),

    /** A copy of the app's data that lasts until we exit. `fill(folder)` makes the original, once. */
    async freshData(fill) {
      const [seeded, partial] = [join(folder, "seeded"), join(folder, "seeding")];
      if (!existsSync(seeded)) {
        console.error(`bench: filling ${app} with made-up data (once)`);
        rmSync(partial, { recursive: true, force: true });
        mkdirSync(partial);
        await fill(partial);
        renameSync(partial, seeded);
      }
      const copy = mkdtempSync(join(tmpdir(), `forefetch-${app}-`));
      cpSync(seeded, copy, { recursive: true });
      process.once("exit", () => rmSync(copy, { recursive: true, force: true, maxRetries: 3 }));
      return copy;
    },
  };
}

/** A server that `bench/run serve` already runs, if a variable such as SUPERSET_URL names it. Starting one is slow. */
export function running(app) {
  const url = process.env[`${app.toUpperCase()}_URL`];
  return url && { url, close() {} };
}
