export const APPS = ["bearer", "gitea", "nextjs", "sveltekit"];

/**
 * Describes one app. The result has:
 * - `start({ site, api, lateMs })`, which starts it on fresh data. That gives `url`, `night(morning)` and `close()`, and
 *   maybe `signIn(context)` and `unread()`, the pages that unread notifications lead to;
 * - `journey(random)`, the steps of a day. If some of them `navigate`, those are counted, and otherwise the reads are;
 * - `recipe`, the script that the owner adds to the paste, and `target`, the share of `unit` to serve ahead;
 * - `isApi(path)`, what the server logs, `isLate(method, path)`, and maybe `hasApiOrigin` and `localStorage`;
 * - the truth that results are judged by: `changesData(call)`, `recordNames`, and maybe `changesWhenViewed(path)` and
 *   `isRouters(call)`, for a router that prefetches by itself, with `pageOf(path)` if a page's data has another path.
 */
export async function loadApp(id) {
  if (!APPS.includes(id)) throw new Error(`there is no app '${id}'; choose from ${APPS.join(", ")}`);
  return { id, ...(await import(`../apps/${id}/app.js`)).default };
}
