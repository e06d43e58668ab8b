import { spawn } from "node:child_process";
import { once } from "node:events";
import { createServer } from "node:net";
import { setTimeout as sleep } from "node:timers/promises";

async function freePort() {
  const server = createServer().listen(0, "127.0.0.1");
  await once(server, "listening");
  const { port } = server.address();
  await once(server.close(), "close");
  return port;
}

/**
 * Runs a server on a free loopback port and waits until `readyPath` answers.
 * `argsFor(port)` gives its arguments, and `env` may be such a function too.
 * It is stopped, with its children, by `close()` or when we exit.
 */
export async function startServer(command, argsFor, { readyPath = "/", env = {}, cwd } = {}) {
  const port = await freePort();
  const url = `http://127.0.0.1:${port}`;
  const child = spawn(command, argsFor(port), {
    env: { ...process.env, ...(typeof env === "function" ? env(port) : env) },
    cwd,
    stdio: ["ignore", "ignore", "pipe"],
    detached: true,
  });
  let complaints = "";
  child.stderr.on("data", (text) => {
    complaints = (complaints + text).slice(-2000);
  });
  await once(child, "spawn");

  const running = () => child.exitCode === null && child.signalCode === null;
  const close = () => running() && process.kill(-child.pid, "SIGTERM") && once(child, "exit");
  process.once("exit", close);
  child.once("exit", () => process.off("exit", close));

  for (const deadline = Date.now() + 900_000; running() && Date.now() < deadline; await sleep(200)) {
    const reply = await fetch(url + readyPath).catch(() => undefined);
    if (reply?.ok) return { url, close };
  }
  close();
  throw new Error(`${command} did not start:\n${complaints}`);
}

// A signal would otherwise end us without the "exit" event that stops the servers.
for (const signal of ["SIGINT", "SIGTERM"]) process.once(signal, () => process.exit(1));
