// An engineer on call whose days differ.
import { back, choices, step } from "../../lib/steps.js";
import prefect from "./app.js";

const RUN = '.state-list-item a[href*="/runs/flow-run/"]';
const FLOW = 'table a[href*="/flows/flow/"]';
const DEPLOYMENT = 'table a[href*="/deployments/deployment/"]';
/** Users open the rows above these. */
const OWNERS = { run: 8, deployment: 3 };

const [opening] = prefect.routine;
const runs = step("Runs", RUN, 'a[href="/runs"]');
const run = (row) => step("A run", "text=Done", `${RUN} >> nth=${row}`);
const nextPage = step("Next page", "text=Page 2 of", ".p-pager__buttons button >> nth=2");
const deployments = step("Deployments", DEPLOYMENT, 'a[href="/deployments"]');
const deployment = (row) => step("A deployment", ".deployment", `${DEPLOYMENT} >> nth=${row}`);
const save = {
  name: "Save a schedule",
  shows: ".p-toggle",
  gestures: [{ target: 'role=button[name="Schedule"s]' }, { target: '.p-modal button:has-text("Save")' }],
};
const DETOURS = [
  step("Flows", FLOW, 'a[href="/flows"]'),
  step("Work pools", 'a[href*="/work-pools/work-pool/"]', 'a[href="/work-pools"]'),
];

/** Last night's runs, one or two of them, maybe the older ones. Most days also a deployment, which may get a schedule. */
function journey(random) {
  const { pick, row, sometimes } = choices(random);
  const runsPart = [
    runs,
    run(row(OWNERS.run)),
    ...sometimes(0.7, [back("Back", RUN), random() < 0.5 ? nextPage : run(row(OWNERS.run))]),
  ];
  const deploymentsPart = sometimes(0.85, [deployments, deployment(row(OWNERS.deployment)), ...sometimes(0.6, [save])]);
  const parts = random() < 0.75 ? [runsPart, deploymentsPart] : [deploymentsPart, runsPart];
  parts.splice(pick([1, 2]), 0, sometimes(0.7, [pick(DETOURS)]));
  return [opening, ...parts.flat()];
}

const walk = () => [
  opening,
  runs,
  run(OWNERS.run),
  back("Back", RUN),
  nextPage,
  deployments,
  deployment(OWNERS.deployment),
  save,
  ...DETOURS,
];

export default {
  ...prefect,
  delayMs: 400,
  dwellMs: 250,
  // A user who has chosen ten runs to a page.
  localStorage: { "workspace-runs-list-limit": "10", "workspace-flow-runs-list-limit": "10" },
  journey,
  walk,
  targets: { fifthDay: 0.7 },
};
