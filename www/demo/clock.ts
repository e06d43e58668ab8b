/** The time that the two frames live in: real, or a past moment running `speed` times faster. */
export class Clock {
  private readonly realStart = Date.now();

  constructor(
    private readonly start = Date.now(),
    readonly speed = 1,
  ) {}

  now(): number {
    return Math.round(this.start + (Date.now() - this.realStart) * this.speed);
  }

  sleep(ms: number): Promise<void> {
    return new Promise((resolve) => setTimeout(resolve, ms / this.speed));
  }

  /** Call before any script of the frame has run. */
  impose(frame: typeof window): void {
    if (this.speed === 1) return;
    frame.Date.now = () => this.now();
    // This lies beneath Forefetch, which therefore sees the same requests as on any other day.
    const { fetch } = frame;
    frame.fetch = (input, init) => {
      const request = new frame.Request(input, init);
      request.headers.set("x-time-lapse", `${this.speed}`);
      return fetch(request);
    };
  }

  /** Call once Forefetch is ready: its start-up has timeouts, and the disk does not speed up. */
  hurryTimers(frame: typeof window): void {
    const { setTimeout } = frame;
    Object.assign(frame, {
      setTimeout: (task: TimerHandler, ms = 0, ...rest: unknown[]) => setTimeout(task, ms / this.speed, ...rest),
    });
  }
}
