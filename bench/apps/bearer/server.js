import { createHmac, randomBytes, randomUUID } from "node:crypto";
import { once } from "node:events";
import { readFile } from "node:fs/promises";
import { createServer } from "node:http";
import { text } from "node:stream/consumers";
import { WebSocketServer } from "ws";
import { CALL_HEADER } from "../../lib/probe.js";
import { newRecords } from "./records.js";

export const USER = "dana";
export const FIRST_REFRESH_TOKEN = randomBytes(24).toString("base64url");
const TOKEN_SECONDS = 300;
const PING_MS = 2000;
const SCRIPTS = ["/auth.js", "/network.js", "/screens.js"];

export const isApi = (path) => /^\/(v1|oauth2)\//.test(path);

const siteFile = (name) => readFile(new URL(`site${name}`, import.meta.url));

function signedJwt(claims) {
  const encode = (part) => Buffer.from(JSON.stringify(part)).toString("base64url");
  const signed = [{ alg: "HS256", typ: "JWT" }, claims].map(encode).join(".");
  return `${signed}.${createHmac("sha256", "made-up").update(signed).digest("base64url")}`;
}

/** The pages, the API and the socket of a made-up company's app. Its pages call the API at the origin `api`. */
export async function startBearer({ api }) {
  const records = newRecords();
  const [accessTokens, refreshTokens] = [new Set(), new Set([FIRST_REFRESH_TOKEN])];
  let clockShiftMs = 0;

  function grant(form) {
    if (!refreshTokens.has(form.get("refresh_token"))) return [400, { error: "invalid_grant" }];
    const iat = Math.floor((Date.now() + clockShiftMs) / 1000);
    const who = { iss: api, aud: "portal", sub: USER, scope: "orders invoices", roles: ["clerk"] };
    const access_token = signedJwt({ ...who, iat, exp: iat + TOKEN_SECONDS, jti: randomUUID() });
    const refresh_token = randomBytes(24).toString("base64url");
    accessTokens.add(access_token);
    refreshTokens.add(refresh_token);
    return [200, { access_token, token_type: "Bearer", expires_in: TOKEN_SECONDS, refresh_token }];
  }

  function callApi({ method, headers }, path, body) {
    if (method === "POST" && path === "/oauth2/token") return grant(new URLSearchParams(body));
    if (!accessTokens.has(headers.authorization?.replace("Bearer ", ""))) return [401, { error: "invalid_token" }];
    const data = records.answer(method, path, body);
    return data ? [200, data] : [404, { error: "not_found" }];
  }

  async function answer(request, response) {
    const [path] = request.url.split("?");
    const reply = (status, type, body) => response.writeHead(status, { "content-type": type }).end(body);
    response.setHeader("cache-control", "no-store");
    if (path === "/config.js") return reply(200, "text/javascript", config);
    if (SCRIPTS.includes(path)) return reply(200, "text/javascript", await siteFile(path));
    if (!isApi(path)) return reply(200, "text/html", await siteFile("/index.html"));

    const cors = {
      "allow-origin": "*",
      "allow-methods": "GET, POST, PUT",
      "allow-headers": "authorization, content-type",
      "expose-headers": CALL_HEADER,
      "max-age": 600,
    };
    for (const [name, value] of Object.entries(cors)) response.setHeader(`access-control-${name}`, value);
    if (request.method === "OPTIONS") return response.writeHead(204).end();
    const [status, data] = callApi(request, path, await text(request));
    reply(status, "application/json", JSON.stringify(data));
  }

  const server = createServer((request, response) => answer(request, response).catch(() => response.destroy()));
  const sockets = new WebSocketServer({ server }).on("connection", (socket) => {
    const timer = setInterval(() => socket.send(JSON.stringify({ type: "ping" })), PING_MS);
    socket.on("close", () => clearInterval(timer)).on("error", () => socket.terminate());
  });
  await once(server.listen(0, "127.0.0.1"), "listening");
  const host = `127.0.0.1:${server.address().port}`;
  const config = `export const API = "${api}", SOCKET = "ws://${host}/live";`;

  return {
    url: `http://${host}`,
    night(morning) {
      clockShiftMs = morning - Date.now();
      records.addOrder();
    },
    close() {
      for (const socket of sockets.clients) socket.terminate();
      server.close().closeAllConnections();
    },
  };
}
