// The dialog that creates an app, changes its settings or deletes it.

import { type App, Conflict, call } from "./api.ts";
import { find, tell } from "./dom.ts";
import { counted } from "./format.ts";

type Settings = Omit<App, "name">;

const NEW_APP: App = { name: "", project: "", origins: [], anonymous: true, retentionDays: 90 };
const TITLES: Record<keyof Settings, string> = {
  project: "Project",
  origins: "Allowed origins",
  retentionDays: "Days to keep data",
  anonymous: "Count visitors who have no token",
};
const NAMES = Object.keys(TITLES) as (keyof Settings)[];

const dialog = find<HTMLDialogElement>("#settings");
const field = (name: string) => find<HTMLInputElement>(`[name=${name}]`, dialog);
const [problem, secret] = [find(".problem", dialog), find("#secret")];
const same = (a: unknown, b: unknown) => JSON.stringify(a) === JSON.stringify(b);

/** A reply to an earlier opening of the dialog must not touch this one. */
let openings = 0;

const typed = (): Settings => ({
  project: field("project").value.trim(),
  origins: field("origins").value.split(/\s+/).filter(Boolean),
  anonymous: field("anonymous").checked,
  retentionDays: field("retentionDays").valueAsNumber,
});

function fill(name: keyof Settings, settings: Settings) {
  if (name === "anonymous") field(name).checked = settings[name];
  else field(name).value = name === "origins" ? settings[name].join("\n") : `${settings[name]}`;
}

function showSecret(value = "") {
  field("secret").value = value;
  secret.hidden = !value;
}

/** Takes what was changed elsewhere into the fields that were not edited here, and says what it was. */
function catchUp(known: App, latest: App) {
  const changed = NAMES.filter((name) => !same(known[name], latest[name]));
  for (const name of changed) if (same(typed()[name], known[name])) fill(name, latest);
  const news = changed.map((name) => `“${TITLES[name]}” is now ${JSON.stringify(latest[name])}. `).join("");
  return new Error(`Not saved, because the settings were changed elsewhere. ${news}Check them and save again.`);
}

function mayShorten({ name, retentionDays }: App, days: number) {
  const loss = "All that is older will be deleted within an hour. This cannot be undone.";
  return (
    days >= retentionDays || confirm(`Keep ${counted(days, "day")} of “${name}” in place of ${retentionDays}? ${loss}`)
  );
}

export interface Outcomes {
  saved(name: string): void;
  deleted(name: string): void;
  /** Gets a failure that came after the dialog was closed. */
  failed(error: unknown): void;
}

/** Without an `app`, makes a new one. */
export function editApp(app: App | undefined, { saved, deleted, failed }: Outcomes) {
  const mine = ++openings;
  const isOpen = () => mine === openings && dialog.open;
  /** What the server held when it was last heard. It refuses a save if it holds anything else. */
  let known = app;
  let isWorking = false;

  find("h2", dialog).textContent = app ? "App settings" : "New app";
  Object.assign(field("app"), { value: app?.name ?? "", readOnly: !!app });
  for (const name of NAMES) fill(name, app ?? NEW_APP);
  field("delete").hidden = !app;
  showSecret();
  tell(problem);

  const save = async () => {
    const [name, settings] = [known?.name ?? field("app").value.trim(), typed()];
    if (known && !mayShorten(known, settings.retentionDays)) return;
    const headers: Record<string, string> = known ? {} : { "if-none-match": "*" };
    const body = JSON.stringify({ ...settings, ifUnchanged: known });
    try {
      const { secret, ...stored } = await call<App & { secret: string }>([name], {}, { method: "PUT", headers, body });
      known = stored;
      saved(name);
      if (!isOpen()) return;
      Object.assign(field("app"), { value: name, readOnly: true });
      showSecret(secret);
    } catch (error) {
      if (!(error instanceof Conflict)) throw error;
      if (!known) throw new Error("An app of that name exists already.");
      const latest = (await call<{ apps: App[] }>([])).apps.find((other) => other.name === name);
      if (!latest || !isOpen()) throw new Error(`The settings of “${name}” were not saved: ${error.message}.`);
      const news = catchUp(known, latest);
      known = latest;
      throw news;
    }
  };
  const erase = async ({ name }: App) => {
    if (!confirm(`Delete the app “${name}”, its secret and all its users' data? This cannot be undone.`)) return;
    await call([name], {}, { method: "DELETE" });
    if (isOpen()) dialog.close();
    deleted(name);
  };
  const act = async (work: () => Promise<void>) => {
    if (isWorking) return;
    isWorking = true;
    showSecret();
    tell(problem);
    await work().catch((error) => (isOpen() ? tell(problem, error) : failed(error)));
    isWorking = false;
  };
  field("delete").onclick = () => app && act(() => erase(app));
  find("form", dialog).onsubmit = (event) => {
    event.preventDefault();
    act(save);
  };
  dialog.showModal();
}

field("close").onclick = () => dialog.close();
dialog.addEventListener("close", () => showSecret());
