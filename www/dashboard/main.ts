// The dashboard: signs in, asks the server about the chosen app, and lays out the cards.

import { type App, call, type Need, type Report, session, Unauthorized, type Users, type Visit } from "./api.ts";
import * as behaviour from "./behaviour.ts";
import { clearCharts } from "./charts.ts";
import { button, element, find, tell } from "./dom.ts";
import { type Cohort, changeFilters, type Filters, readFilters, showFilters, takeToken } from "./filters.ts";
import { forecast, personalData } from "./person.ts";
import * as prefetching from "./prefetching.ts";
import { editApp } from "./settings.ts";
import * as usage from "./usage.ts";

const cards = find("#cards");
const problem = find("#problem");
let apps: App[] = [];
let latestLoad = 0;

function show(view: "sign-in" | "welcome" | "app", content: () => Node[] = () => []) {
  find("#sign-in").hidden = view !== "sign-in";
  find("#menu").hidden = view === "sign-in";
  for (const part of ["#filters", "#edit-app"]) find(part).hidden = view !== "app";
  clearCharts();
  cards.replaceChildren(...content());
}

function fail(error: unknown) {
  if (error instanceof Unauthorized) {
    session.end();
    show("sign-in");
  }
  tell(problem, error);
}

async function gather({ app, ...query }: Filters) {
  const [report, users, { visits }, needs] = await Promise.all([
    call<Report>([app, "report"], query),
    call<Users>([app, "users"], query),
    call<{ visits: Visit[] }>([app, "visits"], query),
    query.user ? call<{ forecast: Need[] }>([app, "users", query.user, "forecast"]) : undefined,
  ]);
  return { report, users, visits, needs: needs?.forecast };
}

function layOut({ app, user }: Filters, { report, users, visits, needs }: Awaited<ReturnType<typeof gather>>) {
  const chooseUser = (user: string) => changeFilters({ user });
  const act = (work: () => Promise<void>) => work().catch(fail);
  return [
    ...(user ? [personalData(app, user, act, () => chooseUser(""))] : []),
    ...prefetching.headline(report, users),
    prefetching.hitRate(report),
    prefetching.timeSaved(report),
    prefetching.routes(report),
    prefetching.warnings(report),
    ...(needs ? [forecast(needs)] : []),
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
    if (!app) changeFilters({ app: name, cohort: "", user: "" });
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
    if (!apps.length) return show("welcome", welcome);
    const filters = readFilters(apps);
    const [listed, data] = await Promise.allSettled([
      call<{ cohorts: Cohort[] }>([filters.app, "cohorts"]),
      gather(filters),
    ]);
    if (!isLatest()) return;
    showFilters(filters, apps, listed.status === "fulfilled" ? listed.value.cohorts : []);
    show("app", () => (data.status === "fulfilled" ? layOut(filters, data.value) : []));
    if (data.status === "rejected") throw data.reason;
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
load();
