import { execFileSync } from "node:child_process";
import { copyFileSync, cpSync, mkdtempSync, rmSync, writeFileSync } from "node:fs";
import { tmpdir } from "node:os";
import { join } from "node:path";
import { startServer } from "../../lib/process.js";
import { installed } from "../installed.js";
import { addNews, COLLEAGUE, fill, PASSWORD, USER, unread } from "./made-up.js";

const NOBODY = 65534;
const isRoot = process.getuid() === 0;

const settings = (home, site) => `
WORK_PATH = ${home}
[server]
HTTP_ADDR = 127.0.0.1
${site ? `ROOT_URL = ${site}/` : ""}
OFFLINE_MODE = true
DISABLE_SSH = true
[database]
DB_TYPE = sqlite3
[security]
INSTALL_LOCK = true
PASSWORD_HASH_ALGO = pbkdf2_v1
[cron.update_checker]
ENABLED = false
[actions]
ENABLED = false
[log]
LEVEL = Warn
`;

/** Gitea refuses to run as root, and the user that it runs as instead may not be able to read where it is installed. */
function prepare(home, program, site) {
  writeFileSync(join(home, "app.ini"), settings(home, site));
  const gitea = isRoot ? join(home, "gitea") : program;
  if (isRoot) {
    copyFileSync(program, gitea);
    execFileSync("chown", ["-R", `${NOBODY}:${NOBODY}`, home]);
  }
  const asNobody = isRoot ? ["setpriv", `--reuid=${NOBODY}`, `--regid=${NOBODY}`, "--clear-groups"] : [];
  const args = [`HOME=${home}`, ...asNobody, gitea, `--config=${join(home, "app.ini")}`];
  return {
    run: (...more) => execFileSync("env", [...args, ...more]),
    serve: () => startServer("env", (port) => [...args, "web", `--port=${port}`], { readyPath: "/api/healthz" }),
  };
}

async function seed(into, program) {
  const home = mkdtempSync(join(tmpdir(), "forefetch-gitea-"));
  const { run, serve } = prepare(home, program);
  run("migrate");
  for (const name of [COLLEAGUE, USER]) {
    const details = [`--username=${name}`, `--password=${PASSWORD}`, `--email=${name}@example.com`];
    run("admin", "user", "create", ...details, "--must-change-password=false");
  }
  const server = await serve();
  await fill(server);
  await server.close();
  cpSync(home, into, { recursive: true, filter: (path) => path !== join(home, "gitea") });
  rmSync(home, { recursive: true });
}

/** Starts Gitea on loopback with made-up data. Its pages say that it lives at `site`. */
export async function startGitea({ site }) {
  const { command, freshData } = installed("gitea");
  const home = await freshData((empty) => seed(empty, command("gitea")));
  const server = await prepare(home, command("gitea"), site).serve();
  let nights = 0;
  return {
    ...server,
    night: () => addNews(server, nights++),
    unread: () => unread(server),
    /** Cookies ignore ports, so these count at `site` too. */
    async signIn({ request }) {
      const form = { user_name: USER, password: PASSWORD };
      const reply = await request.post(`${server.url}/user/login`, { form, maxRedirects: 0 });
      if (reply.status() !== 303) throw new Error(`Gitea answered the sign-in with ${reply.status()}`);
    },
  };
}
