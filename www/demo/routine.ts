import type { Clock } from "./clock.ts";
import type { Side } from "./side.ts";

interface Gesture {
  target: string;
  /** For a filter: what to choose. Anything else is clicked. */
  value?: string;
}

export interface Step {
  name: string;
  gestures: Gesture[];
}

/** What the made-up user does each day after opening the app. The date and the weakest store differ every day. */
export const ROUTINE: Step[] = [
  { name: "Overview", gestures: [{ target: "#to-overview" }] },
  {
    name: "Yesterday's sales",
    gestures: [{ target: "#to-sales" }, { target: "#region", value: "north" }, { target: "#search" }],
  },
  { name: "Weakest store", gestures: [{ target: "main tbody a" }] },
  { name: "Stock", gestures: [{ target: "#to-stock" }] },
  { name: "Stock, page 2", gestures: [{ target: "#next" }] },
];

const READING_MS = 1300;
const POINTING_MS = 350;

export async function settle(sides: Side[], clock: Clock): Promise<void> {
  do await clock.sleep(80);
  while (sides.some((side) => side.waiting));
}

export function hover(side: Side, target: HTMLElement): void {
  target.dispatchEvent(new side.window.PointerEvent("pointerover", { bubbles: true, pointerType: "mouse" }));
}

export function choose(side: Side, target: HTMLElement, value: string): void {
  Object.assign(target, { value }).dispatchEvent(new side.window.Event("change", { bubbles: true }));
}

async function gesture(side: Side, { target: selector, value }: Gesture, clock: Clock): Promise<void> {
  const target = side.find(selector);
  if (!target) throw new Error(side.find("[role=alert]")?.textContent ?? `The app shows no ${selector}.`);
  target.classList.add("pointed");
  hover(side, target);
  await clock.sleep(POINTING_MS);
  target.classList.remove("pointed");
  if (value === undefined) target.click();
  else choose(side, target, value);
  await settle([side], clock);
}

/**
 * Each side goes at its own pace, with the same time to read each page. In step with the slow side,
 * Forefetch would be handed that side's waiting as extra time to fetch ahead.
 */
export async function perform(side: Side, step: Step, clock: Clock): Promise<void> {
  await clock.sleep(READING_MS);
  for (const each of step.gestures) await gesture(side, each, clock);
}
