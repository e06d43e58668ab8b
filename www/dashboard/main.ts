// The dashboard: signs in, asks the server about the chosen app, and lays out the cards.

import { adviceItems, allTogether, warnings } from "./advice.ts";
import {
  type Advice,
  type App,
  type AppMap,
  call,
  type Holdout,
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
import { button, element, find, subject, tell } from "./dom.ts";
import { nameDownloads } from "./download.ts";
import {
  type Changes,
  type Cohort,
  changeFilters,
  type Filters,
  readFilters,
  showFilters,
  takeToken,
  watchFilters,
} from "./filters.ts";
import { firstBatch } from "./first-batch.ts";
import { headline, periodBefore } from "./headline.ts";
import { holdout } from "./holdout.ts";
import { appMap } from "./map.ts";
import { forecast, personalData } from "./person.ts";
import * as prefetching from "./prefetching.ts";
import { reads } from "./reads.ts";
import { editApp } from "./settings.ts";
import * as usage from "./usage.ts";

const cards = find("#cards");
const problem = find("#problem");
const notice = find("#notice");
let apps: App[] = [];
/** What the filters need to know of the chosen app. */
let known = { app: "", cohorts: [] as Cohort[], latestDay: "" };
let latestLoad = 0;
let drawnNarrow = narrowScreen.matches;

const chosenApp = () => apps.find(({ name }) => isAt({ app: name }));

function show(view: "sign-in" | "welcome" | "no-data" | "app", content: () => Node[] = () => []) {
  find("#sign-in").hidden = view !== "sign-in";
  find("#menu").hidden = view === "sign-in";
  find("#filters").hidden = view !== "app" && view !== "no-data";
  find("#edit-app").hidden = find("#filters").hidden || !chosenApp();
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

async function gather(settings: App, { app, ...query }: Filters) {
  const [earlier, advice, report, gain, users, { visits }, needs, map] = await Promise.all([
    periodBefore(settings, query),
    call<Advice>([app, "advice"], query),
    call<Report>([app, "report"], query),
    call<Holdout>([app, "holdout"], query),
    call<Users>([app, "users"], query),
    call<{ visits: Visit[] }>([app, "visits"], query),
    query.user ? call<{ forecast: Need[] }>([app, "users", query.user, "forecast"]) : undefined,
    query.user ? undefined : call<AppMap>([app, "map"], { cohort: query.cohort }),
  ]);
  return { earlier, advice, report, gain, users, visits, needs: needs?.forecast, map };
}

function layOut(filters: Filters, data: Awaited<ReturnType<typeof gather>>) {
  const { app, cohort, user, from, to } = filters;
  const { earlier, advice, report, gain, users, visits, needs, map } = data;
  nameDownloads(app, user || cohort, from, to);
  const items = adviceItems(advice, report, filters);
  const chooseUser = (user: string) => {
    go({ user });
    scrollTo(0, 0);
  };
  const deleted = (result: string) => go(isAt({ app, user }) ? { user: "" } : {}, result);
  const everyone = button("Show everyone", "", () => go({ cohort: "" }));
  return [
    ...(user ? [personalData(app, user, { failed: fail, leave: () => chooseUser(""), deleted })] : []),
    ...(cohort && !user ? [subject(`Cohort ${cohort}`, everyone)] : []),
    ...headline({ ...report.totals, users: users.count }, earlier),
    holdout(gain),
    prefetching.hitRate(report),
    prefetching.timeSaved(report),
    reads(report, advice.misses, items),
    prefetching.staleAnswers(report),
    warnings(items),
    allTogether(items, advice.usersNeeded),
    ...(needs ? [forecast(needs)] : []),
    ...(map ? [appMap(app, cohort, map)] : []),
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
  const whole = (app: string) => ({ app, cohort: "", user: "" });
  editApp(app, {
    saved: (name) => go(app || isAt({ app: name }) ? {} : whole(name)),
    deleted: (name) => go(isAt({ app: name }) ? whole("") : {}, `Deleted the app “${name}” and all its data.`),
    failed: fail,
  });
}

/** By the time that an action ends, the page may show something else. */
function isAt(place: Partial<Filters>) {
  return Object.entries(readFilters()).every(([name, value]) => (place[name as keyof Filters] ?? value) === value);
}

/** `result` tells what an action has just done. */
function go(changes: Changes, result = "") {
  changeFilters(changes);
  load();
  Object.assign(notice, { textContent: result, hidden: !result });
}

/** Returns what to show, once it is known. Only then may the page change, since replies can overtake each other. */
async function fetchView(isLatest: () => boolean): Promise<Parameters<typeof show> | undefined> {
  const listed = await call<{ apps: App[] }>([]);
  if (!isLatest()) return;
  apps = listed.apps;
  if (!apps[0]) return ["welcome", welcome];
  // Every entry in the history names its app, and one that has gone is never replaced by another.
  if (!readFilters().app) changeFilters({ app: apps[0].name }, "replaceState");
  const { app: name } = readFilters();
  const app = chosenApp();
  if (!app) throw new Error(`There is no app “${name}”. Choose another.`);
  const [{ latestBatchAt, latestDay }, { cohorts }] = await Promise.all([
    call<Totals>([name, "totals"]),
    call<{ cohorts: Cohort[] }>([name, "cohorts"]),
  ]);
  if (!isLatest()) return;
  known = { app: name, cohorts, latestDay: latestDay ?? "" };
  if (latestBatchAt === null) return ["no-data", () => [firstBatch(app, () => openSettings(app), load)]];
  const filters = readFilters(known.latestDay);
  const data = await gather(app, filters);
  return ["app", () => layOut(filters, data)];
}

function drawFilters(cause: "navigation" | "reply") {
  const { app } = readFilters();
  if (app !== known.app) {
    known = { app, cohorts: [], latestDay: "" };
    // One app's cards never stand under another's name.
    clearCharts();
    cards.replaceChildren();
  }
  showFilters(readFilters(known.latestDay), apps, known.cohorts, cause);
}

async function load() {
  const mine = ++latestLoad;
  const isLatest = () => mine === latestLoad;
  const token = takeToken();
  if (token) session.begin(token);
  tell(problem);
  notice.hidden = true;
  drawFilters("navigation");
  cards.ariaBusy = "true";
  try {
    if (!session.token()) return show("sign-in");
    const view = await fetchView(isLatest);
    if (view && isLatest()) show(...view);
  } catch (error) {
    if (!isLatest()) return;
    show(apps.length ? "app" : "welcome");
    fail(error);
  } finally {
    if (isLatest()) {
      drawFilters("reply");
      cards.ariaBusy = "false";
    }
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
find("#edit-app").addEventListener("click", () => chosenApp() && openSettings(chosenApp()));
watchFilters(go);
addEventListener("hashchange", load);
matchMedia("(prefers-color-scheme: dark)").addEventListener("change", load);
// A window that only passes through a narrow width, as when it is printed, needs no new charts.
narrowScreen.addEventListener("change", () => setTimeout(() => narrowScreen.matches === drawnNarrow || load(), 500));
load();
