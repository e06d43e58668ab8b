// What the dashboard is looking at. It lives in the URL's fragment, so a view can be bookmarked and Back works.

import type { App } from "./api.ts";
import { find } from "./dom.ts";
import { counted, DAY, isoDate } from "./format.ts";

export type Filters = Record<"app" | "from" | "to" | "cohort" | "user", string>;

/** `range` is a number of days up to the latest, and stands in place of both dates. */
export type Changes = Partial<Filters & { range: string }>;

export interface Cohort {
  name: string;
  users: number;
}

/** The second is the default: short enough that the period before it is still kept. */
const RANGES = ["7", "30", "90"];

const form = find<HTMLFormElement>("#filters");
const field = (name: string) => find<HTMLInputElement>(`[name=${name}]`, form);
const menu = (name: string) => find<HTMLSelectElement>(`[name=${name}]`, form);
const fragment = () => new URLSearchParams(location.hash.slice(1));

/** What each typed field last stood for. It is written to only when that changes, so typing is left alone. */
const standsFor = { from: "", to: "", user: "" };
const isTyped = (name: string): name is keyof typeof standsFor => name in standsFor;

/** A token in the fragment signs in. It is taken out at once, so that it stays out of bookmarks. */
export function takeToken(): string | null {
  const parameters = fragment();
  const token = parameters.get("token");
  parameters.delete("token");
  if (token !== null) history.replaceState(null, "", `#${parameters}`);
  return token;
}

/** Empty if the fragment has dates. */
function range() {
  const given = fragment();
  return given.has("from") || given.has("to") ? "" : (RANGES.find((days) => days === given.get("range")) ?? "30");
}

/** Days are local, so it may be tomorrow already: here, or for a user, as `latestDay` tells. */
export function readFilters(latestDay = ""): Filters {
  const { app = "", cohort = "", user = "", from, to } = Object.fromEntries(fragment());
  const here = Date.now() + Math.max(0, -new Date().getTimezoneOffset()) * 60_000;
  const today = Math.max(here, Date.parse(latestDay) || 0);
  const days = Number(range() || 30);
  return { app, from: from ?? isoDate(today - (days - 1) * DAY), to: to ?? isoDate(today), cohort, user };
}

export function changeFilters(changes: Changes, how: "pushState" | "replaceState" = "pushState") {
  const all = Object.entries({ ...Object.fromEntries(fragment()), ...changes });
  const changed = `${new URLSearchParams(all.filter(([, value]) => value))}`;
  if (changed !== `${fragment()}`) history[how](null, "", `#${changed}`);
}

/** New options would close a menu that is open, so equal ones stay. */
function offer(name: string, options: HTMLOptionElement[], chosen: string) {
  const listed = options.some(({ value }) => value === chosen) ? options : [...options, new Option(chosen, chosen)];
  const spell = (all: HTMLOptionElement[]) => JSON.stringify(all.map(({ text, value }) => [text, value]));
  if (spell(listed) !== spell([...menu(name).options])) menu(name).replaceChildren(...listed);
  if (menu(name).value !== chosen) menu(name).value = chosen;
}

/** After a reply, the field that has the focus waits until it is left. */
export function showFilters(filters: Filters, apps: App[], cohorts: Cohort[], cause: "navigation" | "reply") {
  const appOptions = apps.map(({ name, project }) => new Option(project ? `${project} / ${name}` : name, name));
  appOptions.sort((a, b) => a.text.localeCompare(b.text));
  offer("app", appOptions, filters.app);
  const cohortOptions = cohorts.map(
    ({ name, users }) => new Option(users ? `${name} (${counted(users, "user")})` : name, name),
  );
  offer("cohort", [new Option("Everyone", ""), ...cohortOptions], filters.cohort);
  menu("cohort").disabled = !!filters.user;
  if (menu("range").value !== range()) menu("range").value = range();
  for (const name of Object.keys(standsFor).filter(isTyped)) {
    if (standsFor[name] === filters[name]) continue;
    standsFor[name] = filters[name];
    if (cause === "navigation" || field(name) !== document.activeElement) field(name).value = filters[name];
  }
}

export function watchFilters(go: (changes: Changes) => void) {
  form.addEventListener("submit", (event) => event.preventDefault());
  form.addEventListener("change", ({ target }) => {
    const { name, value, validity } = target as HTMLInputElement;
    // A date field reports every half-typed year.
    if (!validity.valid) return;
    if (isTyped(name)) standsFor[name] = value;
    if (name === "range") go({ range: value, from: "", to: "" });
    else if (name === "app") go({ app: value, cohort: "", user: "" });
    else if (name === "from" || name === "to") go({ range: "", from: standsFor.from, to: standsFor.to });
    else go({ [name]: value });
  });
  // A date that was left half typed would stand above another period's figures.
  for (const name of ["from", "to"] as const) {
    field(name).addEventListener("blur", () => {
      if (document.hasFocus() && field(name).value !== standsFor[name]) field(name).value = standsFor[name];
    });
  }
}
