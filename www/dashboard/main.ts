// The dashboard: signs in, asks the server about the chosen app, and lays out the cards.

import { adviceItems, allTogether, warnings } from "./advice.ts";
import {
  type Advice,
  type App,
  type AppMap,
  call,
  type Need,
  type Report,
  session,
  type Totals,
  Unauthorized,
  type Users,
  type Visit,
} from "./api.ts";
import * as behaviour from "./behaviour.ts";
import { clearCharts, narrowScreen } from "./charts.ts";
import { button, element, find, tell } from "./dom.ts";
import { type Cohort, changeFilters, type Filters, readFilters, showFilters, takeToken } from "./filters.ts";
import { firstBatch } from "./first-batch.ts";
import { headline, periodBefore } from "./headline.ts";
import { appMap } from "./map.ts";
import { forecast, personalData } from "./person.ts";
import * as prefetching from "./prefetching.ts";
import { reads } from "./reads.ts";
import { editApp } from "./settings.ts";
import * as usage from "./usage.ts";

const cards = find("#cards");
const problem = find("#problem");
let apps: App[] = [];
let latestLoad = 0;
let drawnNarrow = narrowScreen.matches;

function show(view: "sign-in" | "welcome" | "no-data" | "app", content: () => Node[] = () => []) {
  find("#sign-in").hidden = view !== "sign-in";
  find("#menu").hidden = view === "sign-in";
  for (const part of ["#filters", "#edit-app"]) find(part).hidden = view !== "app" && view !== "no-data";
  find("#filters").classList.toggle("app-only", view === "no-data");
  clearCharts();
  drawnNarrow = narrowScreen.matches;
  cards.replaceChildren(...content());
}

function fail(error: unknown) {
  if (error instanceof Unauthorized) {
    session.end();
    show("sign-in");
  }
  tell(problem, error);
}

/** Nothing for an app that has never had a batch. */
async function gather(settings: App, { app, ...query }: Filters) {
  const [{ latestBatchAt }, earlier, advice, report, users, { visits }, needs, map] = await Promise.all([
    call<Totals>([app, "totals"]),
    periodBefore(settings, query),
    call<Advice>([app, "advice"], query),
    call<Report>([app, "report"], query),
    call<Users>([app, "users"], query),
    call<{ visits: Visit[] }>([app, "visits"], query),
    query.user ? call<{ forecast: Need[] }>([app, "users", query.user, "forecast"]) : undefined,
    query.user ? undefined : call<AppMap>([app, "map"], { cohort: query.cohort }),
  ]);
  return latestBatchAt === null ? undefined : { earlier, advice, report, users, visits, needs: needs?.forecast, map };
}

function layOut({ app, user }: Filters, data: NonNullable<Awaited<ReturnType<typeof gather>>>) {
  const { earlier, advice, report, users, visits, needs, map } = data;
  const items = adviceItems(advice, report);
  const chooseUser = (user: string) => changeFilters({ user });
  const act = (work: () => Promise<void>) => work().catch(fail);
  return [
    ...(user ? [personalData(app, user, act, () => chooseUser(""))] : []),
    ...headline({ ...report.totals, users: users.count }, earlier),
    prefetching.hitRate(report),
    prefetching.timeSaved(report),
    reads(report, advice.misses, items),
    warnings(items),
    allTogether(items, advice.usersNeeded),
    ...(needs ? [forecast(needs)] : []),
    ...(map ? [appMap(app, map)] : []),
    behaviour.matrix(report),
    behaviour.paths(report),
    behaviour.history(visits, chooseUser),
    usage.logins(report),
    usage.peaks(report),
    ...(user ? [] : [usage.featuresPerUser(users), usage.activeUsers(users, chooseUser)]),
    usage.features(report, false),
    usage.features(report, true),
    ...(report.properties.length ? [prefetching.properties(report)] : []),
  ];
}

function welcome() {
  const text =
    "An app is one site with the Forefetch tag. Creating it gives you the secret that signs its users' tokens.";
  const create = button("Create an app", "primary", () => openSettings());
  return [element("section", "card narrow", element("h2", "", "No apps yet"), element("p", "", text), create)];
}

function openSettings(app?: App) {
  const taken = apps.map(({ name }) => name);
  editApp(app, taken, (name) => {
    if (name !== app?.name) changeFilters({ app: name, cohort: "", user: "" });
    load();
  });
}

async function load() {
  // Only the latest load may touch the page: replies can overtake each other.
  const mine = ++latestLoad;
  const isLatest = () => mine === latestLoad;
  const token = takeToken();
  if (token) session.begin(token);
  tell(problem);
  cards.ariaBusy = "true";
  try {
    if (!session.token()) return show("sign-in");
    ({ apps } = await call<{ apps: App[] }>([]));
    if (!isLatest()) return;
    const filters = readFilters(apps);
    const app = apps.find(({ name }) => name === filters.app);
    if (!app) return show("welcome", welcome);
    const [listed, data] = await Promise.allSettled([
      call<{ cohorts: Cohort[] }>([filters.app, "cohorts"]),
      gather(app, filters),
    ]);
    if (!isLatest()) return;
    showFilters(filters, apps, listed.status === "fulfilled" ? listed.value.cohorts : []);
    if (data.status === "rejected") {
      show("app");
      throw data.reason;
    }
    const { value } = data;
    if (value) show("app", () => layOut(filters, value));
    else show("no-data", () => [firstBatch(app, () => openSettings(app), load)]);
  } catch (error) {
    if (isLatest()) fail(error);
  } finally {
    if (isLatest()) cards.ariaBusy = "false";
  }
}

find("#sign-in").addEventListener("submit", (event) => {
  event.preventDefault();
  const field = find<HTMLInputElement>("[name=token]");
  session.begin(field.value);
  field.value = "";
  load();
});
find("#sign-out").addEventListener("click", () => {
  session.end();
  load();
});
find("#new-app").addEventListener("click", () => openSettings());
find("#edit-app").addEventListener("click", () =>
  openSettings(apps.find(({ name }) => name === readFilters(apps).app)),
);
addEventListener("hashchange", load);
matchMedia("(prefers-color-scheme: dark)").addEventListener("change", load);
// A window that only passes through a narrow width, as when it is printed, needs no new charts.
narrowScreen.addEventListener("change", () => setTimeout(() => narrowScreen.matches === drawnNarrow || load(), 500));
load();
