// A real loopback server: pages with the tag, the built package, routes set by the test, and a log of requests.

import { existsSync, readFileSync } from "node:fs";
import { createServer } from "node:http";
import { basename, extname } from "node:path";
import { setTimeout as sleep } from "node:timers/promises";

const PKG = new URL("../../../pkg/", import.meta.url);
const TYPES = { ".js": "text/javascript", ".wasm": "application/wasm", ".map": "application/json" };

/** Like JSON, but keeps functions and regular expressions. Write functions as arrows. */
function toSource(value) {
  if (typeof value === "function" || value instanceof RegExp) return `${value}`;
  if (Array.isArray(value)) return `[${value.map(toSource)}]`;
  if (!value || typeof value !== "object") return `${JSON.stringify(value)}`.replaceAll("<", "\\u003c");
  return `{${Object.entries(value).map(([name, field]) => `${JSON.stringify(name)}:${toSource(field)}`)}}`;
}

export class Site {
  /**
   * Every request but those for pages and Forefetch's own files, in order of arrival:
   * { method, url (path and query), path, query, headers, body, bytes, prefetch, done, aborted }.
   * `prefetch` is the X-Sec-Purpose mark, which cross-origin prefetches do not carry.
   */
  log = [];
  /** The names of Forefetch's own files that were asked for. */
  downloads = new Set();
  /** How long /api/ routes take unless they say otherwise, in milliseconds. */
  delay = 0;
  /** Requests of the log that are not answered yet. */
  inFlight = 0;
  /** Those of them that hold() does not keep back. */
  #working = new Set();
  /** Runs in every page before all else, for a browser that cannot be given one. */
  firstScript;
  #routes = [];
  #page = {};
  #serial = 0;
  #server = createServer((request, response) => this.#serve(request, response));

  static async start() {
    const site = new Site();
    await new Promise((resolve) => site.#server.listen(0, "127.0.0.1", resolve));
    site.origin = `http://127.0.0.1:${site.#server.address().port}`;
    return site;
  }

  url(path = "/") {
    return new URL(path, this.origin).href;
  }

  /**
   * Sets what every path without an extension serves, outside /api/ and the routes.
   * - `options`: passed to Forefetch.init() with app "test". Without it the tag starts by itself.
   * - `attributes`: more data- attributes of the tag; `{ app: undefined }` makes it wait for init().
   * - `tag: false` leaves Forefetch out, as does `?plain` in the page's URL. `src` moves the script.
   * - `before`, `after`: HTML around the tag. `body`: the page's content. `headers`: response headers.
   */
  page(page) {
    this.#page = page;
  }

  /**
   * Answers "/path", "POST /path", a prefix such as "/api/*", or a RegExp on the path. The latest route wins.
   * `reply` is { status, statusText, headers, json | body, delay }, or a function, maybe async, of the log entry
   * and Node's response. A function that returns nothing answers by itself.
   * Without a route, /api/… answers { url, serial }, where serial counts the log.
   */
  route(match, reply) {
    this.#routes.unshift({ match, reply });
  }

  /** Keeps a route's replies back until the returned function is called. */
  hold(match, reply = (entry) => this.#echo(entry)) {
    let release;
    const released = new Promise((resolve) => {
      release = resolve;
    });
    this.route(match, async (entry, response) => {
      const answer = typeof reply === "function" ? await reply(entry, response) : reply;
      this.#working.delete(entry);
      await released;
      if (!entry.done) this.#working.add(entry);
      return answer;
    });
    return release;
  }

  /** Log entries for a match as in route(), or for a path with its query. */
  requests(match) {
    return this.log.filter((entry) => !match || fits(match, entry));
  }

  prefetches(match) {
    return this.requests(match).filter((entry) => entry.prefetch);
  }

  realCalls(match) {
    return this.requests(match).filter((entry) => !entry.prefetch);
  }

  isWorking() {
    return this.#working.size > 0;
  }

  clearLog() {
    this.log.length = 0;
  }

  /** Lets pages of another origin call this one, with only these request headers. */
  allow(origin, headers = []) {
    this.cors = {
      "access-control-allow-origin": origin,
      "access-control-allow-credentials": "true",
      "access-control-allow-headers": headers.join(", "),
      "access-control-allow-methods": "GET, POST, PUT, PATCH, DELETE, QUERY",
    };
  }

  async close() {
    this.#server.closeAllConnections();
    await new Promise((resolve) => this.#server.close(resolve));
  }

  #echo(entry) {
    return { json: { url: entry.url, serial: entry.serial } };
  }

  #html(plain) {
    const { options, attributes, tag = true, src = "/forefetch/forefetch.js" } = this.#page;
    const { before = "", after = "", body = "" } = this.#page;
    const data = Object.entries({ app: options ? undefined : "test", ...attributes })
      .filter(([, value]) => value !== undefined)
      .map(([name, value]) => ` data-${name}="${value}"`);
    const init = options
      ? `<script nonce="test">Forefetch.init(${toSource({ app: "test", ...options })})</script>`
      : "";
    const script = tag && !plain ? `<script nonce="test" src="${src}"${data.join("")}></script>${init}` : "";
    const first = this.firstScript ? `<script nonce="test">${this.firstScript}</script>` : "";
    return `<!doctype html><meta charset="utf-8"><title>Test</title><link rel="icon" href="/favicon.ico">${first}${before}${script}${after}<body>${body}`;
  }

  #builtIn({ path, query }) {
    if (path === "/favicon.ico") return { status: 204 };
    if (path.startsWith("/forefetch/")) {
      this.downloads.add(basename(path));
      const file = new URL(basename(path), PKG);
      if (!existsSync(file)) return { status: 404 };
      const headers = { "access-control-allow-origin": "*", "cache-control": "max-age=3600" };
      return { body: readFileSync(file), headers: { ...headers, "content-type": TYPES[extname(path)] } };
    }
    if (path.startsWith("/api/") || extname(path)) return undefined;
    return { body: this.#html("plain" in query), headers: { "content-type": "text/html", ...this.#page.headers } };
  }

  async #serve(request, response) {
    // The browser's clock is moved and ours is not.
    response.sendDate = false;
    const { pathname: path, searchParams } = new URL(request.url, this.origin);
    const { method, url, headers } = request;
    const prefetch = headers["x-sec-purpose"] === "prefetch";
    const entry = { method, url, path, query: Object.fromEntries(searchParams), headers, prefetch };
    const route = this.#routes.find(({ match }) => fits(match, entry));
    const builtIn = !route && method === "GET" && this.#builtIn(entry);
    if (builtIn) return send(response, builtIn);

    for (const [name, value] of Object.entries(this.cors ?? {})) response.setHeader(name, value);
    if (this.cors && method === "OPTIONS") return send(response, { status: 204 });
    this.#serial += 1;
    entry.serial = this.#serial;
    this.log.push(entry);
    this.inFlight += 1;
    this.#working.add(entry);
    response.on("close", () => {
      this.inFlight -= 1;
      this.#working.delete(entry);
      Object.assign(entry, { done: true, aborted: !response.writableFinished });
    });
    entry.bytes = Buffer.concat(await request.toArray().catch(() => []));
    entry.body = entry.bytes.toString();

    const isApi = path.startsWith("/api/");
    const fallback = isApi ? this.#echo(entry) : (this.#builtIn(entry) ?? { status: 404 });
    const given = route?.reply ?? fallback;
    const reply = typeof given === "function" ? await given(entry, response) : given;
    if (!reply) return;
    const delay = reply.delay ?? (isApi ? this.delay : 0);
    if (delay) await sleep(delay);
    send(response, reply);
  }
}

function fits(match, { method, path, url }) {
  if (match instanceof RegExp) return match.test(path);
  const [wanted, only = method] = match.split(" ").reverse();
  return (
    only === method && (wanted.endsWith("*") ? path.startsWith(wanted.slice(0, -1)) : [path, url].includes(wanted))
  );
}

function send(response, { status = 200, statusText, headers, json, body }) {
  response.statusCode = status;
  if (statusText) response.statusMessage = statusText;
  if (json !== undefined) response.setHeader("content-type", "application/json");
  for (const [name, value] of Object.entries(headers ?? {})) response.setHeader(name, value);
  response.end(json === undefined ? body : JSON.stringify(json));
}
