import { running } from "../installed.js";
import { startSuperset } from "./server.js";

const step = (name, shows, ...gestures) => ({ name, shows, gestures });
const list = step("Dashboard list", 'td a:text-is("Range")', { target: 'header a[href="/dashboard/list/"]' });
const dashboard = (name, charts) =>
  step(name, `.slice_container >> nth=${charts - 1}`, { target: `td a:text-is("${name}")` });
const signIn = [
  { target: "#username", text: "admin" },
  { target: "#password", text: "admin" },
  { target: "[type=submit]" },
];

export default {
  name: "Superset",
  start: () => running("superset") ?? startSuperset(),
  path: "/login/",
  delayMs: 500,
  isApi: (path) => /^\/(api\/|superset\/log\/)/.test(path),
  isRead: ({ method, url }) => method === "GET" || url.startsWith("/api/v1/chart/data"),
  changesNothing: ({ url }) => /^\/superset\/log\/|\/filter_state\b|\/explore\/form_data\b/.test(url),
  routine: [
    step("Sign-in page", "#username"),
    step("Opening the app", "text=Operations", ...signIn),
    list,
    dashboard("Sales", 4),
    list,
    dashboard("Operations", 3),
    step("A chart", "#explore-container .slice_container", { target: 'a:text-is("Parcels by carrier")' }),
  ],
  opening: "Opening the app",
  target: 0.8,
};
