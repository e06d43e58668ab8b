/** Plain words for each code in crates/engine/src/primitives/reason.rs. A test keeps the two in step. */
const REASONS: Record<string, string> = {
  held: "The answer was waiting in the cache.",
  joined: "It joined a prefetch that was under way.",
  revalidated: "The server confirmed the cached answer with a 304.",
  observed: "Observe mode: this would have happened.",

  not_forecast: "It was not expected, or not likely enough.",
  queued: "It was expected, but not sent yet: it came too soon, or other requests were ahead of it.",
  starting: "It left before Forefetch was ready.",
  refresh: "The app asked again with no navigation leading back to it, or after a push, so it wants fresh data.",
  poll: "It is polled, so it always goes to the server.",
  other_credentials: "The cached answer was fetched with other credentials or cookies.",
  other_user: "Another user has signed in, in another tab.",
  other_window: "The user went to another window, where the data may have changed.",
  other_tab: "The answer is in another tab's memory.",
  unlisted_property: "pick() asked for a property that is not kept.",
  lost: "The stored body is gone or damaged.",
  overdue: "The prefetch took far longer than usual.",

  opted_out: "A rule says prefetch: false, or the option only leaves it out.",
  may_act: "It may be an action: it has brought no data yet, or its name is ambiguous and no screen has loaded it.",
  auth_route: "Sign-in, token and CSRF routes are never prefetched.",
  present_time:
    "It holds the present time, and no timeToleranceSeconds covers the difference. Or its answer is a clock.",
  secret: "A value in its URL or body looks secret, so it is not stored.",
  stream: "Streams are never prefetched.",
  range: "Range requests are never prefetched.",
  no_cors: "A no-cors answer cannot be read, so it is never prefetched.",
  sync_xhr: "A synchronous XHR cannot wait for the cache.",
  cache_mode: "The app asked for the network, by its cache option or header.",
  unusual: "It has options or a URL that a stored answer could not honour.",
  url_too_long: "Its URL is too long to store.",
  request_body: "Its body is too large, or is not text.",
  too_deep: "Its body is nested too deeply to read.",
  forces_refresh: "It asks the server for a fresh answer, so it is never prefetched and what is held is dropped.",
  issues_token: "Its route hands out a token, and a prefetch could void the one that the app has.",
  sets_cookie: "Its route has changed a cookie. If that cookie means nothing to your API, list it in ignoreCookies.",

  no_store: "The server sent no-store. A rule with maxAgeSeconds overrides that.",
  no_cache: "The server sent no-cache or max-age=0. A rule with maxAgeSeconds overrides that.",
  redirect: "The server redirected, which a prefetch never follows.",
  status: "The status was not a plain success.",
  vary_star: "The server varies its answer by something that a prefetch cannot match.",
  graphql_errors: "The GraphQL answer had errors.",
  error_body: "The status was a success, but the body was an error or unlike the route's usual answers.",
  too_large: "The answer is too large to keep.",
  failed: "The network failed.",
  no_room: "The cache is full of likelier answers.",

  forecast: "It is expected soon.",
  refresh_ahead: "It is in heavy use and about to expire.",
  budget: "It is not likely enough for what is left of maxWaste.",
  missing_credentials: "It needs a credential header that is not known yet. The headers option supplies it.",
  failing: "It failed lately.",
  http_cache: "The browser's own cache still has it.",
  rate_limit: "The server's rate limit is nearly used up, and the rest is left to the app.",
  preflight: "A prefetch to another origin cost a preflight of its own.",

  write: "A write may change any answer, so it empties the cache. The next request is left to the app.",
  user_change: "Someone signed in or out.",
  cookie_change: "A cookie changed.",
  reload: "A reload asks for fresh data.",
  data_changed: "A refresh or a poll showed that data has changed.",
  invalidated: "The app called invalidate() or clear().",
  expired: "Its lifetime ended.",
  evicted: "It made room for a likelier answer.",
  replaced: "A newer answer replaced it.",
  leaving: "The page was closing.",

  hidden: "The tab was hidden.",
  offline: "The browser was offline.",
  save_data: "The browser asks to save data, or is on 2g.",
  idle: "The user was idle. Any input resumes prefetching.",
  unauthorized: "A 401 or 403, a redirect, a sign-out or a sign-in page. The app's next successful read ends it.",
  retry_after: "The server sent a 429 or a 503, so prefetching waits.",

  login: "A visit began.",
};

export function explain(reason: string, kind?: string): string {
  if (kind === "stored") return "It is held until the app asks for it.";
  return REASONS[reason] ?? reason.replaceAll("_", " ");
}
