// Tells a pointer that is coming to rest on a control from one that is crossing it.

import { attempt } from "../../shared/attempt.ts";
import { controlAt } from "./controls.ts";
import { on } from "./listen.ts";

/** A pointer that has slowed to this many pixels a millisecond is about to stop. A faster one is crossing. */
const SLOW = 0.4;
/** A pointer that has stood for this long is setting out when it moves again, however slowly. */
const REST_MS = 200;
/** How long a slow pointer stays on a control, or a fast one stands still, before that counts as a hover. */
const SLOW_DWELL_MS = 40;
const FAST_DWELL_MS = 100;
/** A pointer whose speed takes it out of a control within this time is on its way to the next row. */
const LOOK_AHEAD_MS = 80;

/** `after` sets the one timer that a press or a click calls off. */
export function watchHovers(after: (ms: number, action: () => void) => void, onHover: (path: EventTarget[]) => void) {
  let hovered: Element | undefined;
  let last = { x: 0, y: 0, timeStamp: 0, isFast: false, isSettingOut: false, target: null as EventTarget | null };
  /** Where it would be shortly, in the viewport. */
  let heading = { x: 0, y: 0 };

  function isPassing(element: Element) {
    const { left, right, top, bottom } = element.getBoundingClientRect();
    const staysInside = heading.x >= left && heading.x <= right && heading.y >= top && heading.y <= bottom;
    return !staysInside && performance.now() - last.timeStamp < FAST_DWELL_MS;
  }

  function settle(path: EventTarget[]) {
    const element = attempt(() => controlAt(path))?.element;
    if (!element || element === hovered) return;
    if (isPassing(element)) return after(SLOW_DWELL_MS / 2, () => settle(path));
    hovered = element;
    onHover(path);
  }

  // Only a pointer that moves: a screen that is drawn under a resting one says nothing.
  on("pointermove", (event: PointerEvent) => {
    const { screenX: x, screenY: y, clientX, clientY, timeStamp } = event;
    const distance = Math.hypot(x - last.x, y - last.y);
    if (!distance || event.pointerType === "touch") return;
    const path = event.composedPath();
    const [target = null] = path;
    const elapsed = timeStamp - last.timeStamp;
    const isSettingOut = elapsed > REST_MS || (last.isSettingOut && target === last.target);
    const isFast = isSettingOut || distance > SLOW * elapsed;
    if (hovered && !path.includes(hovered)) hovered = undefined;
    if (isFast || last.isFast || target !== last.target) {
      after(isFast ? FAST_DWELL_MS : SLOW_DWELL_MS, () => settle(path));
    }
    const ahead = LOOK_AHEAD_MS / Math.max(elapsed, 1);
    heading = { x: clientX + (x - last.x) * ahead, y: clientY + (y - last.y) * ahead };
    last = { x, y, timeStamp, isFast, isSettingOut, target };
  });
}
