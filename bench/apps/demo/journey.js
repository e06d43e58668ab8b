import { binary } from "../../lib/binary.js";
import { startServer } from "../../lib/process.js";
import { choices } from "../../lib/steps.js";

const click = (target) => ({ target });
const row = (number) => click(`main tbody tr:nth-child(${number}) a`);
const step = (name, shows, ...gestures) => ({ name, shows, gestures });
const storeStep = (name, ...gestures) => step(name, ".tiles", ...gestures);
const stockPage = (page, target) =>
  step(page > 1 ? "Stock, next page" : "Stock", `text=Page ${page} of`, click(target));
const salesIn = (region) =>
  step("Yesterday's sales", "main tbody a", click("#to-sales"), { target: "#region", value: region }, click("#search"));
const opening = step("Opening the app", "text=Status");
const totals = step("Overview", ".tiles", click("#to-overview"));

/** A manager's morning. Parts are skipped or swapped, filters and rows vary, and some days have a detour. */
function journey(random) {
  const { pick, sometimes } = choices(random);

  const overview = sometimes(0.9, [totals]);
  const region = random() < 0.8 ? "north" : pick(["east", "south", "west"]);
  const sales = [
    salesIn(region),
    storeStep("A store", row(random() < 0.7 ? 1 : pick([2, 3, 4, 5, 6]))),
    ...sometimes(0.25, [storeStep("The store after a write", click("#review"))]),
  ];
  const stock = sometimes(0.85, [
    stockPage(1, "#to-stock"),
    ...sometimes(0.8, [stockPage(2, "#next"), ...sometimes(0.3, [stockPage(3, "#next")])]),
  ]);
  const detour = pick([
    [step("A detour", "text=Reason", click("#to-returns"))],
    [step("A detour", "text=Status", click("#to-alerts")), storeStep("A detour", row(pick([1, 2, 3, 4, 5])))],
  ]);

  const parts = random() < 0.85 ? [overview, sales, stock] : [overview, stock, sales];
  parts.splice(pick([1, 2, 3]), 0, sometimes(0.35, detour));
  return [opening, ...parts.flat()];
}

const walk = () => [
  opening,
  totals,
  salesIn("west"),
  storeStep("A store", row(6)),
  storeStep("The store after a write", click("#review")),
  stockPage(1, "#to-stock"),
  stockPage(2, "#next"),
  step("Returns", "text=Reason", click("#to-returns")),
  step("Alerts", "text=Status", click("#to-alerts")),
];

export default {
  name: "The demo",
  start: () => startServer(binary(), (port) => ["demo", `--listen=127.0.0.1:${port}`]),
  path: "/app/",
  isApi: (path) => path.startsWith("/api/"),
  isRead: ({ method }) => method !== "PUT",
  // Its reports take 300 to 1,200 ms on the server.
  delayMs: 0,
  options: { app: "demo" },
  hasPeers: true,
  journey,
  walk,
  targets: { fifthDay: 0.8, withMap: 0.5 },
};
