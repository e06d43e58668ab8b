// Reports signs of a click to come, and choices made. Clicks themselves are seen by the blocking script.

import { attempt } from "../../shared/attempt.ts";
import type { UseAgent } from "../agent.ts";
import { controlAt, isChoice, isOurs, isTyped } from "./controls.ts";
import { watchHovers } from "./hover.ts";
import { on } from "./listen.ts";

/** Focus that moves on sooner is passing through, under a held key. */
const FOCUS_DWELL_MS = 65;
const INPUT_GAP_MS = 200;

export function watchUserInput(use: UseAgent) {
  let dwell: number | undefined;
  const after = (ms: number, action: () => void) => {
    clearTimeout(dwell);
    dwell = setTimeout(() => attempt(action), ms);
  };

  const report = (what: "click" | "hover" | "focus" | "press", path: EventTarget[]) =>
    use((agent) => {
      const control = attempt(() => controlAt(path));
      // Until it has changed, a choice shows the value that the user is about to leave.
      if (control && isChoice(control.element) === (what === "click")) agent.element(what, control, Date.now());
    });

  watchHovers(after, (path) => report("hover", path));
  on("pointerdown", (event: PointerEvent) => {
    clearTimeout(dwell);
    if (!event.button) report("press", event.composedPath());
  });
  // Focus that follows a press says nothing new.
  on("focusin", (event) => {
    const path = event.composedPath();
    if ((path[0] as Element).matches(":focus-visible")) after(FOCUS_DWELL_MS, () => report("focus", path));
  });
  // Tells an autosave from telemetry, and a Refresh from a screen's loading. A burst of keys on one screen is
  // reported once, and the inspector's own input never.
  let reported = { timeStamp: 0, url: "", isTyping: false };
  on("pointerdown keydown input drop", (event) => {
    const { timeStamp, target, type } = event;
    const isTyping = type === "input" && isTyped(event.composedPath()[0] as Element);
    const isBurst = timeStamp - reported.timeStamp < INPUT_GAP_MS && reported.url === location.href;
    if ((isBurst && (reported.isTyping || !isTyping)) || isOurs(target)) return;
    reported = { timeStamp, url: location.href, isTyping };
    use((agent) => agent.input(isTyping));
  });
  // By keyboard, a click may come before the focus has rested.
  on("click", () => clearTimeout(dwell));
  // A choice counts when it is made, not when its list is opened.
  on("change", (event) => report("click", event.composedPath()));
}
