import { once } from "node:events";

/** The main thread's tasks, in ms, from the page's "tag" mark until `action` is done. */
export async function tasksDuring(page, action, { slowdown }) {
  const session = await page.context().newCDPSession(page);
  const events = [];
  session.on("Tracing.dataCollected", ({ value }) => events.push(...value));
  await session.send("Emulation.setCPUThrottlingRate", { rate: slowdown });
  const includedCategories = ["blink.user_timing", "disabled-by-default-devtools.timeline"];
  await session.send("Tracing.start", { traceConfig: { includedCategories } });
  await action();
  await Promise.all([once(session, "Tracing.tracingComplete"), session.send("Tracing.end")]);

  const tag = events.find(({ name }) => name === "tag");
  const after = events.filter(({ pid, tid, ts }) => pid === tag.pid && tid === tag.tid && ts > tag.ts);
  return after
    .filter(({ name, dur }) => name === "RunTask" && dur)
    .map(({ dur, tdur = 0 }) => ({ ms: dur / 1000, cpuMs: tdur / 1000 }));
}
