export const APPS = ["superset", "prefect", "mlflow", "dagster"];

/**
 * Installs, fills and starts a real app. The result has:
 * - `server`, `path` (where a day begins) and `delayMs` (how late replies are), and maybe `dwellMs`;
 * - `isApi(path, headers?)`, and of those calls `isRead(call)` and `changesNothing(call)`: the truth that results are judged by;
 * - `routine`, the steps of every day, and `opening`, the name of the one that opens the app;
 * - `target`, the share of reads to serve ahead.
 */
export async function startApp(id) {
  if (!APPS.includes(id)) throw new Error(`there is no app '${id}'; choose from ${APPS.join(", ")}`);
  const { default: app } = await import(`./${id}/app.js`);
  return { ...app, id, server: await app.start() };
}
