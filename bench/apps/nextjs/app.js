// A made-up shop on the App Router of Next.js, in a production build. Its source is in site/.
import { join } from "node:path";
import { startServer } from "../../lib/process.js";
import { link, step, twoRows } from "../../lib/steps.js";
import { installed } from "../installed.js";

async function start({ lateMs }) {
  const { folder } = installed("nextjs");
  const next = join(folder, "node_modules/next/dist/bin/next");
  const args = (port) => [next, "start", folder, "--hostname=127.0.0.1", `--port=${port}`];
  const env = { NEXT_TELEMETRY_DISABLED: "1", DATA_MS: `${lateMs}` };
  const server = await startServer(process.execPath, args, { env });
  return { ...server, night: () => fetch(`${server.url}/api/orders`, { method: "POST" }) };
}

const section = (name, shows, href) => link(name, shows, `nav a[href="${href}"]`);
const order = (name, row) => link(name, "#order", `#orders a >> nth=${row}`);

const journey = (random) => [
  step("Opening the app", "#alerts"),
  section("Orders", "#orders", "/orders"),
  order("Today's order", 0),
  step("Mark as shipped", ".shipped", "#order button"),
  section("Orders again", "#orders", "/orders"),
  order("Another order", 1 + twoRows(random)[0]),
  section("Customers", "#customers", "/customers"),
  section("Reports", "#reports", "/reports"),
  section("Overview", "#alerts", "/"),
];

export default {
  name: "Next.js, App Router",
  unit: "Navigations",
  target: 0.6,
  start,
  journey,
  isApi: (path) => !/^\/(_next|forefetch)\//.test(path),
  // It waits for its own data.
  isLate: () => false,
  changesData: ({ method }) => method === "POST",
  isRouters: ({ url }) => url.includes("_rsc="),
  recordNames: /\/10\d\d\b/,
  // Without `kind`, the router fetches a dynamic page's shell and none of its data.
  recipe: `window.withRouter = (router) => Forefetch.on("expect", ({ url }) => router.prefetch(url, { kind: "full" }))`,
};
