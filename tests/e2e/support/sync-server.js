// The fixture `server`: the built binary as a sync server, on a SQLite file of its own, with the app "test".

import { spawn } from "node:child_process";
import { createHmac } from "node:crypto";
import { once } from "node:events";
import { mkdtemp, rm } from "node:fs/promises";
import { tmpdir } from "node:os";
import { join } from "node:path";
import { createInterface } from "node:readline";
import { BINARY } from "./binary.js";
import { test as base } from "./index.js";

class SyncServer {
  async start(folder) {
    const flags = ["serve", "--listen", "127.0.0.1:0", "--database", join(folder, "test.db")];
    this.process = spawn(BINARY, flags, { stdio: ["ignore", "pipe", "ignore"] });
    for await (const line of createInterface(this.process.stdout)) {
      this.admin ??= /^Admin token.*: (\w+)$/.exec(line)?.[1];
      if (!line.startsWith("Listening on ")) continue;
      this.url = line.split(" ").at(-1);
      return;
    }
    throw new Error("the server did not start");
  }

  async stop() {
    if (this.process.kill("SIGKILL")) await once(this.process, "exit");
  }

  /** The example of docs/server.md. */
  token(user, app = "test") {
    const encode = (value) => Buffer.from(JSON.stringify(value)).toString("base64url");
    const claims = { sub: user, aud: app, exp: Math.floor(Date.now() / 1000) + 3600 };
    const signed = `${encode({ alg: "HS256", typ: "JWT" })}.${encode(claims)}`;
    return `${signed}.${createHmac("sha256", this.secret).update(signed).digest("base64url")}`;
  }

  /** Calls a route under /v1/apps/{app}, as the admin unless given a token. */
  async call(path, { method = "GET", body, token = this.admin, app = "test" } = {}) {
    const init = { method, body: JSON.stringify(body), headers: { authorization: `Bearer ${token}` } };
    const response = await fetch(`${this.url}/v1/apps/${app}${path}`, init);
    if (!response.ok) throw new Error(`${method} ${path}: ${await response.text()}`);
    return response.status === 204 ? undefined : response.json();
  }
}

export const test = base.extend({
  server: async ({ site }, use) => {
    const [server, folder] = [new SyncServer(), await mkdtemp(join(tmpdir(), "forefetch-server-"))];
    await server.start(folder);
    server.secret = (await server.call("", { method: "PUT", body: { origins: [site.origin] } })).secret;
    await use(server);
    await server.stop();
    await rm(folder, { recursive: true });
  },
});
