// Reports signs of a click to come, and choices made. Clicks themselves are seen by the blocking script.

import { attempt } from "../../shared/attempt.ts";
import type { UseAgent } from "../agent.ts";
import { controlAt, isChoice, isOurs, isTyped } from "./controls.ts";
import { on } from "./listen.ts";

/** A pointer that has slowed to this many pixels a millisecond is about to stop. A faster one is crossing. */
const SLOW = 0.4;
/** A pointer that has stood for this long is setting out when it moves again, however slowly. */
const REST_MS = 200;
/** How long a slow pointer stays on a control, or a fast one stands still, before that counts as a hover. */
const SLOW_DWELL_MS = 40;
const FAST_DWELL_MS = 100;
/** Focus that moves on sooner is passing through, under a held key. */
const FOCUS_DWELL_MS = 65;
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
      agent.element(what, control, Date.now());
    });

  // Only a pointer that moves: a screen that is drawn under a resting one says nothing.
  let last = { x: 0, y: 0, timeStamp: 0, isFast: false, isSettingOut: false, target: null as EventTarget | null };
  on("pointermove", (event: PointerEvent) => {
    const { screenX: x, screenY: y, timeStamp } = event;
    const distance = Math.hypot(x - last.x, y - last.y);
    if (!distance || event.pointerType === "touch") return;
    const path = event.composedPath();
    const [target = null] = path;
    const elapsed = timeStamp - last.timeStamp;
    const isSettingOut = elapsed > REST_MS || (last.isSettingOut && target === last.target);
    const isFast = isSettingOut || distance > SLOW * elapsed;
    if (hovered && !path.includes(hovered)) hovered = undefined;
    if (isFast || last.isFast || target !== last.target) {
      clearTimeout(dwell);
      dwell = setTimeout(() => report("hover", path), isFast ? FAST_DWELL_MS : SLOW_DWELL_MS);
    }
    last = { x, y, timeStamp, isFast, isSettingOut, target };
  });
  on("pointerdown", (event: PointerEvent) => {
    clearTimeout(dwell);
    if (!event.button) report("press", event.composedPath());
  });
  // Focus that follows a press says nothing new.
  on("focusin", (event) => {
    const path = event.composedPath();
    if (!(path[0] as Element).matches(":focus-visible")) return;
    clearTimeout(dwell);
    dwell = setTimeout(() => report("focus", path), FOCUS_DWELL_MS);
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
