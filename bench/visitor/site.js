import { once } from "node:events";
import { createServer } from "node:http";
import { basename } from "node:path";
import { setTimeout as sleep } from "node:timers/promises";
import { fileURLToPath } from "node:url";
import { gzipSync } from "node:zlib";
import { build } from "esbuild";
import { seeded } from "../lib/figures.js";
import { forefetchTag, packageFile } from "../lib/package.js";

export const PICTURE = "/places.svg";
export const READ_MS = 500;
const OURS = ["forefetch.js", "forefetch-agent.js", "forefetch.wasm"].map((name) => `/forefetch/${name}`);

/** The chunks that the entry shares with the route are preloaded, as a bundler would have them. */
function page(tag, scripts) {
  const shared = scripts.map(([path]) => path).filter((path) => path.startsWith("/chunk-"));
  const preloads = shared.map((path) => `<link rel="modulepreload" href="${path}">`).join("");
  const head = `${tag}<link rel="icon" href="data:,"><script type="module" src="/main.js"></script>${preloads}`;
  return { type: "text/html", body: `<!doctype html><head>${head}</head><body><div id="root"></div>` };
}

async function buildApp() {
  const { outputFiles } = await build({
    entryPoints: [fileURLToPath(new URL("app/main.jsx", import.meta.url))],
    bundle: true,
    minify: true,
    splitting: true,
    format: "esm",
    jsx: "automatic",
    outdir: "dist",
    write: false,
  });
  return outputFiles.map(({ path, text }) => [`/${basename(path)}`, { type: "text/javascript", body: text }]);
}

function madeUpData() {
  const random = seeded(1);
  const upTo = (most) => Math.round(random() * most);
  const rows = Array.from({ length: 50 }, (_, id) => ({ id, name: `Made-up region ${id}`, revenue: upTo(9000) }));
  const places = Array.from({ length: 8000 }, () => `M${upTo(9000)} ${upTo(4000)}h30`).join("");
  const picture = `<svg xmlns="http://www.w3.org/2000/svg" width="900" height="400" viewBox="0 0 9000 4000"><path stroke="teal" stroke-width="30" d="${places}"/></svg>`;
  return [
    ["/api/overview", { type: "application/json", body: JSON.stringify({ rows, picture: PICTURE }), delayMs: READ_MS }],
    [PICTURE, { type: "image/svg+xml", body: picture }],
  ];
}

/** Serves the app at /plain, and at /tagged with the tag first. Everything is gzipped beforehand. */
export async function startSite() {
  const scripts = await buildApp();
  const entries = [
    ["/plain", page("", scripts)],
    ["/tagged", page(forefetchTag({ app: "reports" }), scripts)],
    ...scripts,
    ...madeUpData(),
    ...(await Promise.all(OURS.map(async (path) => [path, await packageFile(path)]))),
  ];
  const files = new Map(entries.map(([path, file]) => [path, { ...file, body: gzipSync(file.body, { level: 9 }) }]));

  const server = createServer(async (request, response) => {
    const file = files.get(request.url);
    if (!file) return response.writeHead(404).end();
    if (file.delayMs) await sleep(file.delayMs);
    response.writeHead(200, { "content-type": file.type, "content-encoding": "gzip" }).end(file.body);
  }).listen(0, "127.0.0.1");
  await once(server, "listening");
  return { url: `http://127.0.0.1:${server.address().port}`, close: () => server.close() };
}
