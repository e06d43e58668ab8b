// Tells the agent which controls the user can see. A finger gives no hover, so this is the only sign before a press.

import { attempt } from "../../shared/attempt.ts";
import type { UseAgent } from "../agent.ts";
import { CONTROLS, type Control, controlAt, isChoice } from "./controls.ts";
import { on } from "./listen.ts";
import { pathOf } from "./rows.ts";

/** Time for the app to draw what it has just read. */
const SETTLE_MS = 150;
const MAX_LOOKED_AT = 600;
const MAX_CONTROLS = 80;
/** Cards have no selector, so the page is probed at this many points across, and every so many pixels down. */
const PROBES_ACROSS = 3;
const PROBE_EVERY_PX = 60;

function controlsInView(): Control[] {
  const candidates = [...document.querySelectorAll(`${CONTROLS},tr`)].slice(0, MAX_LOOKED_AT);
  for (let y = PROBE_EVERY_PX / 2; y < innerHeight; y += PROBE_EVERY_PX) {
    for (let column = 0.5; column < PROBES_ACROSS; column++) {
      const element = document.elementFromPoint((innerWidth * column) / PROBES_ACROSS, y);
      if (element) candidates.push(element);
    }
  }
  const seen = new Map<Element, [top: number, control: Control]>();
  for (const candidate of new Set(candidates)) {
    const { top, bottom, left, right, width } = candidate.getBoundingClientRect();
    const isVisible = width > 0 && bottom > 0 && top < innerHeight && right > 0 && left < innerWidth;
    const control = isVisible && seen.size < MAX_CONTROLS && controlAt(pathOf(candidate));
    if (control && !isChoice(control.element) && !seen.has(control.element)) seen.set(control.element, [top, control]);
  }
  return [...seen.values()].sort(([one], [other]) => one - other).map(([, control]) => control);
}

/** Gives the function that has it look. Once asked, it looks again after scrolling, until the next click. */
export function watchView(use: UseAgent): () => void {
  let timer: number | undefined;
  let isWanted = false;
  function look() {
    isWanted = true;
    clearTimeout(timer);
    timer = setTimeout(() => use((agent) => agent.inView(attempt(controlsInView) ?? [])), SETTLE_MS);
  }
  on("pointerdown", (event: PointerEvent) => {
    isWanted &&= event.pointerType === "touch";
  });
  on("scroll", () => isWanted && look());
  return look;
}
