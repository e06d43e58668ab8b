import type { Options } from "../../tracker/public.ts";
import { button, type Child, element, note, section, table } from "../dom.ts";
import { abridged, duration } from "../format.ts";
import { savePreferences } from "../preferences.ts";
import { TRIAL, type Trial } from "../trial.ts";

/** Of the latest press. */
let outcome = "";
let isBusy = false;

/** Nothing, unless the page has come through `forefetch try`. */
const trialOfPage = (): Trial | undefined => Reflect.get(globalThis, TRIAL);

export function trialComparison(): Child {
  const rows = trialOfPage()?.compare();
  if (!rows) return undefined;
  if (rows.length === 0) return note("After your walk, save it on the Advice tab. The next walk is compared with it.");
  const total = (side: "withoutMs" | "withMs") => rows.reduce((ms, row) => ms + row[side], 0);
  return section(
    "The same walk, without and with Forefetch",
    table([{ screen: "All of them", withoutMs: total("withoutMs"), withMs: total("withMs") }, ...rows], "", [
      ["Screen", ({ screen }) => abridged(screen, 64), "code"],
      ["Without", ({ withoutMs }) => duration(withoutMs), "number"],
      ["With", ({ withMs }) => duration(withMs), "number"],
    ]),
  );
}

export function trialSection(ticked: () => Promise<Options>, redraw: () => void): Child {
  const trial = trialOfPage();
  if (!trial) return undefined;
  const { options, map } = trial.files;
  const named = [options, map].filter(Boolean).join(" and ");
  const placeOf = (file: string | null, flag: string) =>
    file ? `in ${file}` : `until forefetch try stops, since it has no ${flag} FILE`;

  const press = (startsAgain: boolean) => async () => {
    if (isBusy) return;
    isBusy = true;
    try {
      await trial.save(await ticked());
      outcome = `Saved ${named || "in memory"} at ${new Date().toLocaleTimeString()}.`;
      if (startsAgain) {
        // A new user has no panel over the app.
        savePreferences();
        await trial.startAgain();
      }
    } catch (error) {
      outcome = `${error instanceof Error ? error.message : error}`.replace(/\.?$/, ".");
    }
    isBusy = false;
    redraw();
  };

  return section(
    "After your walk",
    note(
      `The options that are ticked below are kept ${placeOf(options, "--options")}. ` +
        `The map of the screens that you have opened is kept ${placeOf(map, "--map")}. ` +
        "If the advice changes what counts as a write, save again after your next walk, which completes the map.",
    ),
    element(
      "div",
      { class: "heading" },
      named && button("Save", { id: "save" }, press(false)),
      button("Save and start as a new user", { id: "start-again" }, press(true)),
    ),
    outcome && element("p", { role: "status" }, outcome),
  );
}
