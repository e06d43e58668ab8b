// What is shown only for one user: their forecast, and the export and deletion of their data.

import { call, type Need } from "./api.ts";
import { button, card, subject, table } from "./dom.ts";
import { download, fileName } from "./download.ts";
import { clock, count, isoDate, percent, shortDate } from "./format.ts";

export interface Reactions {
  failed(error: unknown): void;
  /** Goes back to everyone. */
  leave(): void;
  deleted(result: string): void;
}

/** The id stands in quotes, so that a stray space shows. */
export function personalData(app: string, user: string, { failed, leave, deleted }: Reactions) {
  const [path, target] = [[app, "users", user], `the user “${user}” of the app “${app}”`];
  const save = async () => {
    const file = new Blob([JSON.stringify(await call(path))], { type: "application/json" });
    download(`${fileName("user", app, user, isoDate(Date.now()))}.json`, file);
  };
  const erase = async () => {
    if (!confirm(`Delete everything that the server holds about ${target}? This cannot be undone.`)) return;
    const { deletedBatches } = await call<{ deletedBatches: number }>(path, {}, { method: "DELETE" });
    if (!deletedBatches) throw new Error(`Nothing was deleted: there is no data about ${target}. Check the id.`);
    deleted(`Deleted ${target}: ${count(deletedBatches)} ${deletedBatches === 1 ? "batch" : "batches"}.`);
  };
  return subject(
    `User ${user}`,
    button("Show everyone", "", leave),
    button("Export data", "", () => save().catch(failed)),
    button("Delete user", "danger", () => erase().catch(failed)),
  );
}

export function forecast(needs: Need[]) {
  const time = (ms: number) => `${shortDate(ms)}, ${clock(ms).slice(0, 5)}`;
  const iso = (ms: number) => new Date(ms).toISOString();
  const name = ({ request }: Need) => `${request.method} ${request.url}`;
  const shown = needs.map((need) => {
    return [name(need), need.shared ? "yes" : "no", percent(need.probability), time(need.fetchAt), time(need.evictAt)];
  });
  const rows = needs.map((need) => [name(need), need.probability, iso(need.fetchAt), iso(need.evictAt)]);
  return card({
    title: "Forecast",
    note: "What this user is likely to read in the next 24 hours, in UTC",
    width: "wide",
    sheet: { columns: ["request", "probability", "fetchAt", "evictAt"], rows },
    empty: "Nothing is forecast. Only reads that are shared, or have no values, reach the server whole.",
    body: () => table(["Request", "Shared", "Chance", "Fetch at", "Evict at"], shown),
  });
}
