// What an app without data shows: the snippet that makes it send some, and a wait for the first batch.

import { quote } from "./advice.ts";
import { type App, call, type Totals } from "./api.ts";
import { button, element, snippet } from "./dom.ts";

const POLL_MS = 2000;

function tags({ name, anonymous }: App) {
  const url = quote(new URL(".", location.href).href.slice(0, -1));
  const token = 'token: () => fetch("/api/sync-token").then((reply) => reply.text())';
  // The token's request is ours, and would otherwise count as one of the app's reads.
  const signedIn = ["user: currentUser.id", `sync: { url: ${url}, ${token} }`, 'ignores: ["/api/sync-token"]'];
  const fields = anonymous ? [`sync: { url: ${url} }`] : signedIn;
  const options = [`app: ${quote(name)}`, ...fields].map((field) => `    ${field},\n`).join("");
  return `<script src="/forefetch/forefetch.js"></script>\n<script>\n  Forefetch.init({\n${options}  });\n</script>`;
}

function origins(app: App, openSettings: () => void) {
  const allowed = app.origins.length
    ? `Pages on ${app.origins.join(", ")} may send data. `
    : "No origin is allowed yet, so pages on other origins than this one will be refused. ";
  return element("p", app.origins.length ? "" : "worse", allowed, button("Change origins", "link", openSettings));
}

/** Calls `arrived` when the app has a batch. It stops asking once it has left the page. */
export function firstBatch(app: App, openSettings: () => void, arrived: () => void) {
  const step = (title: string, ...children: Node[]) => element("li", "stack", element("h3", "", title), ...children);
  const claims = `{ sub: the user's id, aud: ${quote(app.name)}, exp: within 24 hours }`;
  const tokens = app.anonymous
    ? `Without a token, visits count only in the totals. For profiles and advice, also give user and sync.token: a JWT with ${claims}, which your backend signs by HS256 with the app's secret. List the route that gives it under ignores.`
    : `This app takes only signed-in users. Put in your own user id, and have /api/sync-token answer with a JWT of ${claims}, signed by HS256 with the app's secret.`;
  const status = Object.assign(element("p", "waiting", "Waiting for the first batch…"), { role: "status" });
  const made = element(
    "section",
    "card narrow setup",
    element("h2", "", `No data from ${app.name} yet`),
    element(
      "ol",
      "stack",
      step(
        "1. Add the tag",
        element("p", "", "Serve Forefetch's pkg/ folder under /forefetch/, and put this before the app's scripts."),
        snippet(tags(app)),
        element("p", "muted", tokens),
      ),
      step("2. Allow the app's origin", origins(app, openSettings)),
      step("3. Use the app", element("p", "", "A batch leaves about five seconds after a click or a request.")),
    ),
    status,
  );
  const poll = async () => {
    if (!made.isConnected) return;
    try {
      const { latestBatchAt } = await call<Totals>([app.name, "totals"]);
      if (latestBatchAt !== null) return made.isConnected && arrived();
      status.textContent = "Waiting for the first batch…";
    } catch (error) {
      status.textContent = `${error instanceof Error ? error.message : error} Trying again…`;
    }
    return setTimeout(poll, POLL_MS);
  };
  setTimeout(poll, POLL_MS);
  return Object.assign(made, { ariaLabel: "Set-up" });
}
