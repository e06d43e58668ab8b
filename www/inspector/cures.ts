// What an owner can do about each cause of waiting, where no advice says more.

import { WHOLE_PAGE } from "./waiting.ts";

const NONE = "It must reach the server, so only a faster server helps.";
const MORE_HISTORY = "Give new users the map, or call Forefetch.prefetch() where the app knows what comes next.";

const CURES: Record<string, string> = {
  [WHOLE_PAGE]: "If viewing it changes nothing, list it in pages.",
  held: "Nothing is left to fetch. The time goes to the app's own work on the main thread.",
  joined: "An earlier sign would help: call Forefetch.prefetch() where the app knows what comes next.",
  revalidated: "A rule with maxAgeSeconds spares the check, if a slightly old answer will do.",
  observed: 'Leave out mode: "observe", and it is served.',
  not_forecast: MORE_HISTORY,
  may_act: "It is served once it has been seen to bring data. If it surely only reads, give it a rule with readOnly.",
  queued: "If the server can take it, raise concurrency.",
  budget: "Raise maxWaste, or give the route a rule with a higher priority.",
  starting: "Put the tag earlier in the page. From the second visit on, these are sent as the page opens.",
  write: "If the write cannot change this answer, give it a rule with invalidates.",
  refresh: "If an answer from a moment ago will do, give it a rule with reuse.",
  poll: "If an answer from a moment ago will do, give it a rule with reuse.",
  no_store: "If a slightly old answer will do, give it a rule with maxAgeSeconds.",
  no_cache: "If a slightly old answer will do, give it a rule with maxAgeSeconds.",
  present_time: "If a slightly earlier window will do, give it a rule with timeToleranceSeconds.",
  opted_out: "If it only reads, add it to only, or drop the rule that forbids it.",
  missing_credentials: "Supply the header with the option headers.",
  other_credentials: "If a cookie or header that means nothing keeps changing, use ignoreCookies or ignoreHeaders.",
  cookie_change: "If that cookie means nothing to your API, list it in ignoreCookies.",
  sets_cookie: "If that cookie means nothing to your API, list it in ignoreCookies.",
  cache_mode: "If it need not be fresh, leave out the app's cache option.",
  no_room: "Raise maxBytes or maxEntries.",
  router: "Hand the event expect to the router's own prefetch.",
  hidden: "None is needed.",
  idle: "None is needed.",
  http_cache: "None is needed.",
};

export const cureOf = (reason: string) => CURES[reason] ?? NONE;
