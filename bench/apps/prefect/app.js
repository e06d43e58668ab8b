import { step } from "../../lib/steps.js";
import { startPrefect } from "./server.js";

const RUN = 'a[href*="/runs/flow-run/"]';

export default {
  name: "Prefect",
  start: startPrefect,
  // The classic UI. The one under /v2/ asks again at each render, so slow replies make it loop.
  path: "/dashboard",
  delayMs: 500,
  isApi: (path) => /^\/(api\/|ui-settings)/.test(path),
  isRead: ({ method, url }) =>
    method === "GET" || /\/(filter|paginate|history|lateness|next-runs|counts?|count-[\w-]+)$/.test(url.split("?")[0]),
  routine: [
    step("Opening the app", 'a[href*="/work-pools/work-pool/"]'),
    step("Runs", `${RUN} >> text=tidy-storage`, 'a[href="/runs"]'),
    step("The newest run", "text=Done", `${RUN} >> text=tidy-storage`),
    step("Flows", 'table a[href*="/flows/flow/"]', 'a[href="/flows"]'),
    step("Deployments", 'table a[href*="/deployments/deployment/"]', 'a[href="/deployments"]'),
    step("Work pools", 'a[href*="/work-pools/work-pool/"]', 'a[href="/work-pools"]'),
  ],
  opening: "Opening the app",
  target: 0.7,
};
