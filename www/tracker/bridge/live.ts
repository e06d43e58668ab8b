// What the blocking script may ask of a running session.

import { attempt } from "../attempt.ts";
import type { Live } from "../seam.ts";
import { controlAt, isChoice } from "./elements.ts";
import { checkEvent, checkPatterns, complain } from "./options.ts";
import { begin } from "./passages.ts";
import { watchPipes } from "./pipes.ts";
import type { Session } from "./session.ts";

/** `pageUrl` is the page that the agent was told of. */
export function liveFor(session: Session, pageUrl: string): Live {
  let known = pageUrl;
  function route(url: string, at: number) {
    if (url !== known) session.use((agent) => agent.route(url, at));
    known = url;
  }
  return {
    route,
    watchPipes,
    checkListener: checkEvent,
    begin(call) {
      // A router that took hold of pushState before us goes unseen where there is no Navigation API.
      if (!call.at) route(location.href, Date.now());
      return begin(session, call);
    },
    click(path, at) {
      const control = attempt(() => controlAt(path));
      if (!control || isChoice(control.element)) return;
      session.use((agent) => agent.element("click", control.name, control.link, control.values, at));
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
