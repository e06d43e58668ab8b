// An analyst whose days differ.
import { back, choices, step } from "../../lib/steps.js";
import superset from "./app.js";
import { startSuperset } from "./server.js";

const DASHBOARD = 'td a[href*="/superset/dashboard/"]';
// A row also links to its dataset, under /explore/ too.
const CHART = 'td a[href*="/explore/?slice_id="]';
const DESCRIPTION = "[role=dialog] textarea";

const menu = (name, shows, path) => step(name, shows, `header a[href="${path}"]`);
const opening = step("Opening the app", "text=Study");
const dashboards = menu("Dashboard list", DASHBOARD, "/dashboard/list/");
const dashboard = (name, which) => step(name, ".slice_container >> nth=1", `${DASHBOARD} >> ${which}`);
const charts = menu("Chart list", CHART, "/chart/list/");
const chart = (which) => step("A chart", "#explore-container .slice_container", `${CHART} >> ${which}`);
const properties = (row) => step("A chart's properties", DESCRIPTION, `tr [aria-label=edit] >> nth=${row}`);
const save = (text) => ({
  name: "Save",
  shows: "text=Chart properties updated",
  gestures: [{ target: DESCRIPTION, text }, { target: '[role=dialog] button:has-text("Save")' }],
});
const nextPage = step("Next page", "text=/26-\\d+ of/", 'li[title="2"]');
const DETOURS = [
  menu("Datasets", 'td a:text-is("orders")', "/tablemodelview/list/"),
  menu("Home", ".ant-card >> text=Study", "/"),
];

/** Most days the usual dashboard, then a recent one. Among the charts: a description is saved, and one is opened. */
function journey(random) {
  const { pick, row, sometimes } = choices(random);
  const dashboardsPart = [
    dashboards,
    ...sometimes(0.7, [dashboard("The usual dashboard", 'text="Sales"'), back("Back", DASHBOARD)]),
    dashboard("A recent dashboard", `nth=${row()}`),
  ];
  const chartsPart = [
    charts,
    ...sometimes(0.7, [properties(row()), save(`Checked, ticket ${Math.floor(random() * 1e6)}`)]),
    random() < 0.5 ? nextPage : chart(`nth=${row()}`),
  ];
  const parts = random() < 0.75 ? [dashboardsPart, chartsPart] : [chartsPart, dashboardsPart];
  parts.splice(pick([1, 2]), 0, sometimes(0.5, [pick(DETOURS)]));
  return [opening, ...parts.flat()];
}

/** No user opens these records. */
const walk = () => [
  opening,
  dashboards,
  dashboard("A dashboard", 'text="Operations"'),
  charts,
  properties(12),
  save("Seen"),
  nextPage,
  chart('text="Parcels by carrier"'),
  DETOURS[0],
];

async function signIn(request, url, isOwner) {
  const [, token] = (await (await request.get(`${url}/login/`)).text()).match(/id="csrf_token"\s+value="([^"]+)"/);
  const form = { username: isOwner ? "admin" : "analyst", password: "admin", csrf_token: token };
  const reply = await request.post(`${url}/login/`, { form, maxRedirects: 0 });
  if (reply.headers().location !== "/") throw new Error(`Superset answered the sign-in with ${reply.status()}`);
}

export default {
  ...superset,
  start: startSuperset,
  signIn,
  path: "/superset/welcome/",
  delayMs: 400,
  dwellMs: 250,
  // Superset tries to save a dashboard's colours as it is left, which the analyst may not do.
  changesNothing: (call) => call.status === 403 || superset.changesNothing(call),
  leavesAlone: (_write, read) => !/^\/api\/v1\/(chart|dashboard|explore|log)\//.test(read.url),
  journey,
  walk,
  targets: { fifthDay: 0.7, withMap: 0.5 },
};
