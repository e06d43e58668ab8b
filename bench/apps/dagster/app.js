import { step } from "../../lib/steps.js";
import { startDagster } from "./server.js";

const RUN = 'a[href^="/runs/"][href*="-"]';
const ASSET = 'a[href^="/assets/takings"]';

export default {
  name: "Dagster",
  start: startDagster,
  path: "/",
  delayMs: 400,
  dwellMs: 250,
  isApi: (path) => path === "/graphql",
  isRead: ({ body }) => !/\bmutation\b/.test(body),
  routine: [
    step("Opening the app", 'a[href="/overview/resources"]'),
    step("Runs", RUN, 'a[href="/runs"]'),
    step("The newest run", "text=RUN_SUCCESS", RUN),
    step("Assets", ASSET, 'a[href="/assets"]'),
    step("An asset", "text=Latest materialization", ASSET),
    step("Jobs", "text=reload_customers", 'a[href="/jobs"]'),
    step("Automation", "text=nightly_schedule", 'a[href="/automation"]'),
  ],
  opening: "Opening the app",
  target: 0.8,
};
