import { element } from "./element.ts";
import type { Side } from "./side.ts";

const STEPS_SHOWN = 7;
/** The waiting that fills a bar. */
const FULL_BAR_MS = 1300;

const seconds = (ms: number) => `${(ms / 1000).toFixed(2)} s`;

export const part = (selector: string, within: ParentNode = document) => within.querySelector(selector) as HTMLElement;

/** Shows each side's waiting, in total and by step. */
export class Scoreboard {
  /** For each side, its total waiting when each step began. */
  private starts = new Map<Side, number[]>();
  private names: string[] = [];
  /** Times taken in time-lapse mean nothing, so none is shown. */
  private timeLapse = false;
  private drawn = "";

  constructor(private readonly sides: [Side, Side]) {}

  reset(timeLapse: boolean): void {
    this.timeLapse = timeLapse;
    this.names = ["Opening the app"];
    this.starts = new Map(this.sides.map((side) => [side, [0]]));
  }

  begin(side: Side, name: string): void {
    const steps = this.starts.get(side)?.push(side.waitedMs) ?? 0;
    this.names[steps - 1] = name;
  }

  draw(): void {
    const meters = this.sides.map((side) => [side.calls, this.timeLapse || side.waitedMs, this.starts.get(side)]);
    const state = JSON.stringify(meters);
    if (state === this.drawn) return;
    this.drawn = state;

    for (const side of this.sides) {
      part(".waited", side.card).textContent = this.timeLapse ? "–" : seconds(side.waitedMs);
      part(".calls", side.card).textContent = `Calls to the server: ${side.calls}`;
    }
    const steps = this.timeLapse ? [] : this.names.map((name, index) => this.step(name, index));
    part("#steps").replaceChildren(...steps.slice(-STEPS_SHOWN));
    part("#verdict").textContent = this.verdict();
  }

  private step(name: string, index: number): HTMLElement {
    const bars = this.sides.map((side) => {
      const [start, end = side.waitedMs] = this.starts.get(side)?.slice(index) ?? [];
      const ms = start === undefined ? 0 : end - start;
      const bar = element("i", {});
      bar.style.width = `${Math.min(1, ms / FULL_BAR_MS) * 65}%`;
      return element("p", { className: side.card.id }, bar, start === undefined ? "" : seconds(ms));
    });
    return element("li", {}, element("h3", {}, name), ...bars);
  }

  private verdict(): string {
    const [plain, tagged] = this.sides;
    const level = this.starts.get(plain)?.length === this.starts.get(tagged)?.length;
    if (this.timeLapse || this.names.length < 2 || !level || plain.waiting || tagged.waiting) return "";
    const saved = Math.round(100 * (1 - tagged.waitedMs / plain.waitedMs));
    return saved === 0 ? "The same waiting" : `${Math.abs(saved)}% ${saved > 0 ? "less" : "more"} waiting`;
  }
}
