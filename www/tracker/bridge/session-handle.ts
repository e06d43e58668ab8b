// What the blocking script may ask of a running session.

import { attempt } from "../shared/attempt.ts";
import type { NavigationType, SessionHandle } from "../shared/contract.ts";
import { GRACE_MS } from "../shared/limits.ts";
import { intercept } from "./calls/intercept.ts";
import { watchStream } from "./calls/stream-reads.ts";
import { reportUnansweredWrite } from "./calls/unanswered-writes.ts";
import type { EarlyCalls } from "./opening/early-calls.ts";
import { checkEvent, checkPatterns, complain } from "./options/validate.ts";
import { controlAt, isChoice, isOurs } from "./page/controls.ts";
import { isHandlingPush } from "./page/pushes.ts";
import { noteFollowedLink } from "./page/speculation-rules.ts";
import { watchForStalls } from "./page/stalls.ts";
import type { Session } from "./session.ts";

/** `pageUrl` is the page that the agent was told of. `earlyCalls` is for an anonymous session. */
export function handleFor(session: Session, pageUrl: string, earlyCalls?: EarlyCalls): SessionHandle {
  let known = pageUrl;
  /** Until the first click, a change of address that nobody saw happen is the app's redirect as it opens. */
  let unseen: NavigationType = "replace";
  function route(url: string, at: number, how = unseen) {
    if (url === known) return;
    session.use((agent) => agent.route(url, how, at));
    watchForStalls(Promise.resolve());
    known = url;
  }
  return {
    route,
    watchStream,
    checkListener(event, listener) {
      checkEvent(event, listener);
      if (event === "expect") session.use((agent) => agent.forecastAgain());
    },
    intercept(call) {
      // A router that took hold of pushState before us goes unseen where there is no Navigation API.
      if (!call.at) route(location.href, Date.now());
      const interception = intercept(session, call.at ? call : { ...call, pushed: isHandlingPush() });
      return earlyCalls ? earlyCalls.record(call, interception) : interception;
    },
    isAction: (url) => !!session.use((agent) => agent.isAction(url)),
    unansweredWrite: (call, rule) => {
      earlyCalls?.end();
      attempt(() => reportUnansweredWrite(session, call, rule));
    },
    deferredWrite(options, signal, at) {
      const sent = () => signal?.aborted || session.page.tracker.ledger.write(GRACE_MS);
      const delay = options?.activateAfter;
      if (delay) setTimeout(sent, at + delay - Date.now());
      if (delay !== 0) addEventListener("pagehide", sent, { capture: true, once: true });
    },
    click(path, at) {
      earlyCalls?.end();
      unseen = "push";
      const control = attempt(() => controlAt(path));
      // What we do not know for a control may be one all the same.
      if (!control && !path.some(isOurs)) session.use((agent) => agent.input(false));
      if (!control || isChoice(control.element)) return;
      if (control.link) noteFollowedLink(at);
      session.use((agent) => agent.element("click", control, at));
    },
    feature(name) {
      if (typeof name === "string" && name) session.use((agent) => agent.feature(name));
      else complain("track() needs a name.");
    },
    invalidate: (pattern) => session.invalidate(checkPatterns(pattern)),
    signOut: () => session.use((agent) => agent.signOut()),
    wake: () => session.use((agent) => agent.wake()),
  };
}
