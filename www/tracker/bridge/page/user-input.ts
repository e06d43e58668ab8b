// Reports signs of a click to come, and choices made. Clicks themselves are seen by the blocking script.

import { attempt } from "../../shared/attempt.ts";
import type { UseAgent } from "../agent.ts";
import { controlAt, isChoice, isOurs } from "./controls.ts";
import { on } from "./listen.ts";

/** A pointer that rests this long is not merely passing over. */
const DWELL_MS = 65;
const INPUT_GAP_MS = 200;

export function watchUserInput(use: UseAgent) {
  let hovered: Element | undefined;
  let dwell: number | undefined;

  const report = (what: "click" | "hover" | "focus" | "press", path: EventTarget[]) =>
    use((agent) => {
      const control = attempt(() => controlAt(path));
      if (!control || (what === "hover" && control.element === hovered)) return;
      if (what === "hover") hovered = control.element;
      // Until it has changed, a choice shows the value that the user is about to leave.
      if (isChoice(control.element) !== (what === "click")) return;
      agent.element(what, control.name, control.link, control.values, Date.now());
    });

  on("pointerover", (event: PointerEvent) => {
    const path = event.composedPath();
    clearTimeout(dwell);
    if (hovered && !path.includes(hovered)) hovered = undefined;
    if (event.pointerType !== "touch") dwell = setTimeout(() => report("hover", path), DWELL_MS);
  });
  on("pointerdown", (event: PointerEvent) => {
    clearTimeout(dwell);
    if (!event.button) report("press", event.composedPath());
  });
  // Focus that follows a press says nothing new.
  on("focusin", (event) => {
    const path = event.composedPath();
    if ((path[0] as Element).matches(":focus-visible")) report("focus", path);
  });
  // Tells an autosave from telemetry, and a Refresh from a screen's loading. A burst of keys on one screen is
  // reported once, and the inspector's own input never.
  let reported = { timeStamp: 0, url: "" };
  on("pointerdown keydown input drop", ({ timeStamp, target }) => {
    const isBurst = timeStamp - reported.timeStamp < INPUT_GAP_MS && reported.url === location.href;
    if (isBurst || isOurs(target)) return;
    reported = { timeStamp, url: location.href };
    use((agent) => agent.input());
  });
  // A choice counts when it is made, not when its list is opened.
  on("change", (event) => report("click", event.composedPath()));
}
