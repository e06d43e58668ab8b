// The map that the server has compiled, to look over and to take away as a file.

import type { AppMap } from "./api.ts";
import { button, card, table } from "./dom.ts";
import { download, fileName } from "./download.ts";
import { isoDate } from "./format.ts";

export function appMap(app: string, cohort: string, map: AppMap) {
  const rows = map.screens.map(({ address = "", control, pageLoad, reads = [], toReview = [], leadsTo = [] }) => [
    address,
    control ? `click ${control}` : pageLoad ? "page load" : "route change",
    reads.length,
    toReview.length,
    leadsTo.length,
  ]);
  const save = () => {
    const file = new Blob([JSON.stringify(map, undefined, 2), "\n"], { type: "application/json" });
    download(`${fileName("map", app, cohort, isoDate(Date.now()))}.json`, file);
  };
  const cells = rows.map((row) => row.map(String));
  return card({
    title: "Map",
    note: "What each screen reads today. Signed-in users get it by themselves, and the file is for the option map",
    width: "wide",
    sheet: { columns: ["screen", "shownBy", "reads", "toReview", "leadsTo"], rows },
    empty: "No screen yet. Each needs five signed-in users whose devices have learned the same of it.",
    body: () => table(["Screen", "Shown by", "Reads", "Reads to review", "Leads to"], cells, 2),
    action: button("Download", "small", save),
  });
}
