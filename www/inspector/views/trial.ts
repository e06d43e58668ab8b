import type { Options } from "../../tracker/public.ts";
import { button, type Child, element, note, section } from "../dom.ts";
import { savePreferences } from "../preferences.ts";
import { TRIAL, type Trial } from "../trial.ts";

/** Of the latest press. */
let outcome = "";
let isBusy = false;

/** Nothing, unless the page has come through `forefetch try`. */
export function trialSection(ticked: () => Promise<Options>, redraw: () => void): Child {
  const trial: Trial | undefined = Reflect.get(globalThis, TRIAL);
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
