// The packed tarball, installed into the projects of tests/consumers outside the checkout.

import { execFile } from "node:child_process";
import { once } from "node:events";
import { cp, mkdtemp, readdir, readFile, rm, symlink } from "node:fs/promises";
import { createServer as createHttpServer } from "node:http";
import { tmpdir } from "node:os";
import { join } from "node:path";
import { fileURLToPath } from "node:url";
import { promisify } from "node:util";
import { expectHit, serveFolder } from "../consumers/support.js";
import { test as base, expect } from "./support/index.js";

const ROOT = fileURLToPath(new URL("../..", import.meta.url));

async function run(cwd, command, ...args) {
  const env = { ...process.env, PATH: `${join(ROOT, "node_modules/.bin")}:${process.env.PATH}` };
  try {
    return (await promisify(execFile)(command, args, { cwd, env })).stdout;
  } catch (error) {
    throw new Error(`${error.message}\n${error.stdout}`);
  }
}

const test = base.extend({
  packed: [
    async ({ driver: _ }, use) => {
      const folder = await mkdtemp(join(tmpdir(), "forefetch-consumers-"));
      // The projects find their tools one level up, so nothing is downloaded.
      await symlink(join(ROOT, "node_modules"), join(folder, "node_modules"));
      const [{ filename }] = JSON.parse(await run(folder, "npm", "pack", "--json", join(ROOT, "pkg")));
      await use({ folder, tarball: join(folder, filename) });
      await rm(folder, { recursive: true });
    },
    { scope: "worker" },
  ],
  install: ({ packed }, use) =>
    use(async (name) => {
      const project = await mkdtemp(join(packed.folder, `${name}-`));
      await cp(join(ROOT, "tests/consumers", name), project, { recursive: true });
      await run(project, "npm", "install", "--offline", "--no-audit", "--no-fund", packed.tarball);
      return project;
    }),
});

// One worker packs once.
test.describe.configure({ mode: "default" });

test("a plain tag under a sub-path", async ({ install, site, visitor }) => {
  serveFolder(site, "/team/portal/", await install("plain"));
  await expectHit(site, visitor, "/team/portal/");
});

test("a plain tag from a CDN origin", async ({ install, site, otherSite, visitor }) => {
  const project = await install("plain");
  otherSite.allow(site.origin);
  serveFolder(otherSite, "/npm/", join(project, "node_modules"));
  const html = await readFile(join(project, "index.html"), "utf8");
  site.route("/", {
    body: html.replace("node_modules", otherSite.url("/npm")),
    headers: { "content-type": "text/html" },
  });
  await expectHit(site, visitor, "/");
  expect(otherSite.requests("/npm/forefetch/forefetch-inspector.js")).toHaveLength(1);
});

test("Vite with React and TanStack Query, built for a sub-path", async ({ install, site, visitor }) => {
  const project = await install("vite-react");
  expect(await run(project, "node", join(ROOT, "node_modules/vite/bin/vite.js"), "build", "--base=/portal/")).toMatch(
    /forefetch-inspector.*\.js/,
  );
  serveFolder(site, "/portal/", join(project, "dist"));
  await expectHit(site, visitor, "/portal/");
});

/** Serves a project under /dev/ while `visit` runs. */
async function withDevServer(name, config, { site, visitor }, visit) {
  const { createServer } = await import(name);
  // The page's client throws unless it can open its socket.
  const sockets = createHttpServer().listen(0, "127.0.0.1");
  await once(sockets, "listening");
  const server = { middlewareMode: true, hmr: { server: sockets, clientPort: sockets.address().port }, watch: null };
  const vite = await createServer({ ...config, base: "/dev/", logLevel: "silent", server });
  site.route("/dev/*", (_, response) => void vite.middlewares(response.req, response));
  try {
    await visit();
  } finally {
    await visitor.page.goto("about:blank");
    await vite.close();
    sockets.close();
  }
}

async function openReport(visitor) {
  await visitor.open("/dev/");
  await visitor.page.getByRole("button").click();
  await visitor.page.locator("output", { hasText: "/api/report" }).waitFor();
}

test("Vite's development server, which bundles dependencies apart", async ({ install, site, visitor }) => {
  await withDevServer("vite", { root: await install("vite-react") }, { site, visitor }, async () => {
    await openReport(visitor);
    await expect.poll(() => visitor.stats()).toMatchObject({ requests: 1, advice: [] });
  });
});

test("Vite 7's development server gets the line to add, and works with it", async ({ install, site, visitor }) => {
  const config = { root: await install("vite-react"), esbuild: { jsx: "automatic" } };
  await withDevServer("vite7", config, { site, visitor }, () => openReport(visitor));
  expect(visitor.complaints()).toEqual([expect.stringContaining('optimizeDeps: { exclude: ["forefetch"] }')]);

  visitor.console.length = 0;
  const cured = { ...config, optimizeDeps: { exclude: ["forefetch"] } };
  await withDevServer("vite7", cured, { site, visitor }, () => expectHit(site, visitor, "/dev/"));
});

test("webpack with no configuration", async ({ install, site, visitor }) => {
  const project = await install("webpack");
  expect(await run(project, "webpack", "--mode=production")).not.toMatch(/Critical dependency|Module not found/);
  serveFolder(site, "/portal/", project);
  await expectHit(site, visitor, "/portal/");
});

test("on a server it is harmless, and its types, maps and licences are there", async ({ install }) => {
  const project = await install("server");
  expect(await run(project, "node", "render.js")).toBe("rendered\n");
  await run(project, "tsc", "--noEmit", "--strict", "--module", "nodenext", "--ignoreConfig", "typed.ts");

  const files = await readdir(join(project, "node_modules/forefetch"));
  const maps = files.filter((name) => /\.c?js$/.test(name)).map((name) => `${name}.map`);
  expect(files).toEqual(expect.arrayContaining([...maps, "LICENSE-MIT", "LICENSE-APACHE"]));
  // A site may copy these by name.
  const lazy = ["agent", "extra", "advice", "inspector"].map((name) => `forefetch-${name}.js`);
  expect(files).toEqual(expect.arrayContaining(["forefetch.js", "forefetch.wasm", ...lazy]));
  expect(files).not.toContain("pages");
});

test("publint and are-the-types-wrong find nothing", async ({ packed: { folder, tarball } }) => {
  expect(await run(folder, "publint", "--strict", "--level", "warning", tarball)).toContain("All good");
  // The wasm is an asset, which has no types.
  expect(await run(folder, "attw", tarball, "--exclude-entrypoints", "forefetch.wasm")).toContain("No problems found");
});
