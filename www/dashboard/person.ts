// What is shown only for one user: their forecast, and the export and deletion of their data.

import { call, type Need } from "./api.ts";
import { button, card, element, table } from "./dom.ts";
import { download } from "./download.ts";
import { clock, percent, shortDate } from "./format.ts";

/** `act` runs the work and shows its failure. `leave` goes back to everyone. */
export function personalData(app: string, user: string, act: (work: () => Promise<void>) => void, leave: () => void) {
  const path = [app, "users", user];
  const save = async () => {
    download("forefetch-user.json", new Blob([JSON.stringify(await call(path))], { type: "application/json" }));
  };
  const erase = async () => {
    if (!confirm(`Delete everything that the server holds about ${user}? This cannot be undone.`)) return;
    await call(path, {}, { method: "DELETE" });
    leave();
  };
  const actions = element(
    "nav",
    "",
    button("Show everyone", "", leave),
    button("Export data", "", () => act(save)),
    button("Delete user", "danger", () => act(erase)),
  );
  return element("section", "card wide", element("header", "", element("h2", "", `User ${user}`), actions));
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
