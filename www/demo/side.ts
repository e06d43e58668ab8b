import type { Api } from "../tracker/public.ts";
import type { Clock } from "./clock.ts";
import { element } from "./element.ts";

type Frame = typeof window;

/** One of the two copies of the app, in a frame, with a stopwatch on its spinners. */
export class Side {
  /** Calls that reached the server since the frame opened, prefetches included. */
  calls = 0;
  private frame = element("iframe", {});
  private finishedWaits = 0;
  private waitingSince: number | undefined;

  constructor(
    readonly card: HTMLElement,
    private readonly url: string,
  ) {
    card.append(this.frame);
  }

  /** Missing on the side without the tag. */
  get forefetch(): Api | undefined {
    return this.window.Forefetch;
  }

  get window(): Frame {
    return this.frame.contentWindow as Frame;
  }

  /** While the routine plays, the visitor's pointer does not reach the app. */
  get locked(): boolean {
    return this.card.classList.contains("locked");
  }

  set locked(locked: boolean) {
    this.card.classList.toggle("locked", locked);
  }

  get waiting(): boolean {
    return this.waitingSince !== undefined;
  }

  get waitedMs(): number {
    return this.finishedWaits + (this.waitingSince === undefined ? 0 : performance.now() - this.waitingSince);
  }

  /** Starts a visit: a new page load at the clock's time. */
  async open(clock: Clock): Promise<void> {
    await this.forefetch?.flush();
    const frame = element("iframe", { src: this.url, title: `The app ${this.card.id} Forefetch` });
    frame.addEventListener("opening", () => {
      clock.impose(this.window);
      this.measure(this.window);
    });
    const loaded = new Promise((resolve) => frame.addEventListener("load", resolve));
    this.frame.replaceWith(frame);
    this.frame = frame;
    await loaded;
    if (!this.find("main")) throw new Error("The app did not load. Is `forefetch demo` still running?");
    await this.forefetch?.ready;
    clock.hurryTimers(this.window);
  }

  find(selector: string): HTMLElement | null {
    return this.window.document.querySelector(selector);
  }

  private measure(frame: Frame): void {
    this.calls = 0;
    this.finishedWaits = 0;
    this.waitingSince = undefined;

    const { fetch } = frame;
    frame.fetch = (input, init) => {
      if (!(input instanceof frame.Request ? input.url : `${input}`).includes("/api/")) return fetch(input, init);
      this.calls++;
      // The HTTP cache would make one side wait for the other's call to the same URL.
      return fetch(input, { ...init, cache: "no-store" });
    };
    new frame.MutationObserver(() => {
      this.finishedWaits = this.waitedMs;
      this.waitingSince = this.find('[aria-busy="true"]') ? performance.now() : undefined;
    }).observe(frame.document, { subtree: true, childList: true, attributeFilter: ["aria-busy"] });
  }
}
