// The real apps live outside the checkout, each in a folder of its own.
import { execFile, execFileSync } from "node:child_process";
import { cpSync, existsSync, mkdirSync, mkdtempSync, renameSync, rmSync } from "node:fs";
import { tmpdir } from "node:os";
import { join } from "node:path";
import { fileURLToPath } from "node:url";
import { promisify } from "node:util";
import { DAYS, WALK_DAY } from "../lib/calendar.js";

const BACK_UP = "import sqlite3, sys; a, b = (sqlite3.connect(it, timeout=60) for it in sys.argv[1:]); a.backup(b)";
const RUN_SQL = "import sqlite3, sys; sqlite3.connect(sys.argv[1], timeout=60).executescript(sys.argv[2])";

/** Both work on a database that a server has open. */
const copyDatabase = (from, to) => promisify(execFile)("python3", ["-c", BACK_UP, from, to]);
export const runSql = (database, script) => execFileSync("python3", ["-c", RUN_SQL, database, script]);

/** Gives `call(path, body, method)` for an app's JSON API. */
export const jsonCaller =
  (base, credentials) =>
  async (path, body, method = "POST") => {
    const headers = { "content-type": "application/json", ...credentials };
    const reply = await fetch(base + path, { method, headers, body: JSON.stringify(body) });
    if (!reply.ok) throw new Error(`${base}${path} answered with ${reply.status}: ${await reply.text()}`);
    return reply.json().catch(() => undefined);
  };

/** Installs the app if need be. */
export function installed(app) {
  if (!process.env.FOREFETCH_TOOLS) throw new Error("FOREFETCH_TOOLS is not set: run this through bench/run");
  execFileSync(fileURLToPath(new URL("install", import.meta.url)), [app], { stdio: ["ignore", 2, 2] });
  const folder = join(process.env.FOREFETCH_TOOLS, app);
  const command = (name) => join(folder, "bin", name);
  return {
    folder,
    command,
    run: (name, args, env, cwd) =>
      promisify(execFile)(command(name), args, { env: { ...process.env, ...env }, cwd, maxBuffer: 2 ** 26 }),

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

    /**
     * Gives `goTo(day)`, which puts the running app's SQLite `database` back to how it was on that morning, so that every
     * contender meets the same records. `night(day)` adds what came before that morning, and is called only once ever.
     */
    async mornings(database, night) {
      const [kept, partial] = [join(folder, "mornings"), join(folder, "nights")];
      if (!existsSync(kept)) {
        console.error(`bench: making up a week of records for ${app} (once)`);
        mkdirSync(partial, { recursive: true });
        for (const day of [WALK_DAY, ...Array(DAYS).keys()]) {
          await night(day);
          await copyDatabase(database, join(partial, `${day}.db`));
        }
        renameSync(partial, kept);
      }
      return (day) => copyDatabase(join(kept, `${day}.db`), database);
    },
  };
}

/** A server that `bench/run serve` already runs, if a variable such as SUPERSET_URL names it. Starting one is slow. */
export function running(app) {
  const url = process.env[`${app.toUpperCase()}_URL`];
  return url && { url, close() {} };
}
