// The fixtures for `forefetch try`, through the built binary.

import { spawn } from "node:child_process";
import { once } from "node:events";
import { createServer, request } from "node:http";
import { createServer as createSecureServer } from "node:https";
import { text } from "node:stream/consumers";
import { BINARY } from "./binary.js";
import { test as base } from "./index.js";

export const test = base.extend({
  cleanUp: async ({ driver: _ }, use) => {
    const tasks = [];
    await use((task) => tasks.push(task));
    for (const task of tasks) task();
  },
  /** Starts the proxy, and returns the origin that it prints. `proxyFor.pid` is the latest one's. */
  proxyFor: ({ cleanUp }, use) =>
    use(async function proxyFor(url, flags = [], env = {}) {
      const args = ["try", url, "--listen=127.0.0.1:0", ...flags];
      const child = spawn(BINARY, args, { env: { ...process.env, ...env }, stdio: ["ignore", "pipe", "ignore"] });
      cleanUp(() => child.kill());
      proxyFor.pid = child.pid;
      return new URL(/http:\S+/.exec(await once(child.stdout, "data"))[0]).origin;
    }),
  /** Starts a bare server, which gains its `origin`. */
  app: ({ cleanUp }, use) =>
    use(async (handle, tls) => {
      const server = (tls ? createSecureServer(tls, handle) : createServer(handle)).listen(0, "127.0.0.1");
      await once(server, "listening");
      cleanUp(() => server.close().closeAllConnections());
      return Object.assign(server, { origin: `${tls ? "https" : "http"}://127.0.0.1:${server.address().port}` });
    }),
});

/** Unlike fetch, this follows no redirect, decodes nothing and sends any header. */
export const begin = async (url, options, body) => (await once(request(url, options).end(body), "response"))[0];
export async function call(...args) {
  const reply = await begin(...args);
  return { status: reply.statusCode, headers: reply.headers, body: await text(reply) };
}
