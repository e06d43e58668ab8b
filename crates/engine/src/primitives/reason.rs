//! Why the engine did what it did. Owners see the codes in events and the inspector.

use super::codes::codes;

codes! { Reason:
    // A hit.
    /// Answered from the cache.
    Held,
    /// Answered by a prefetch that was still in flight.
    Joined,
    /// Answered from the cache after the server confirmed it with a 304.
    Revalidated,
    /// Observe mode: it would have been a hit, or a prefetch.
    Observed,

    // A miss.
    NotForecast,
    /// Forecast, but the app asked before it was sent.
    Queued,
    /// Sent before the wasm was up.
    Starting,
    /// The app has had it on this page and no navigation led back to it, or a push made the app ask.
    Refresh,
    Poll,
    /// What is held was fetched with other credentials or cookies.
    OtherCredentials,
    /// Another user has since signed in, in another tab.
    OtherUser,
    /// Only the tab that fetched it has the body.
    OtherTab,
    /// `pick()` asked for a property that was trimmed away.
    UnlistedProperty,
    /// The stored body is gone or damaged.
    Lost,
    /// The prefetch took far longer than the request usually does.
    Overdue,

    // A request that is never served.
    /// A rule says `prefetch: false`, or `only` leaves it out.
    OptedOut,
    /// A token, CSRF, session or similar route.
    AuthRoute,
    /// A value in its URL or body looks secret, so it is not stored.
    Secret,
    /// It holds the present time, and no rule gives a `timeToleranceSeconds` that covers the difference. Or its reply is
    /// little but the present time.
    PresentTime,
    Stream,
    Range,
    NoCors,
    SyncXhr,
    CacheMode,
    /// Options or a URL that a stored reply could not honour.
    Unusual,
    UrlTooLong,
    /// The body is too large, or is not text.
    RequestBody,
    TooDeep,
    /// It tells the server to work its answer out afresh.
    ForcesRefresh,
    /// It has yet to be seen to bring data, or its name is ambiguous and no screen has loaded data from it.
    MayAct,
    /// Its route has been seen to hand out a new token.
    IssuesToken,
    /// Its route has been seen to change a cookie that matters.
    SetsCookie,

    // A reply that is not kept.
    NoStore,
    NoCache,
    Redirect,
    Status,
    VaryStar,
    GraphqlErrors,
    /// A success by its status, and an error by its body.
    ErrorBody,
    TooLarge,
    /// The network failed.
    Failed,
    NoRoom,

    // Why a prefetch was sent, or was not.
    Forecast,
    /// A `reuse` entry in heavy use is about to expire.
    RefreshAhead,
    /// The waste budget does not cover it.
    Budget,
    /// It needs a credential header that neither `headers` nor the app has given yet.
    MissingCredentials,
    /// The app's router fetches it, on the event `expect`.
    Router,
    /// It failed lately.
    Failing,
    /// The browser's own cache still has it.
    HttpCache,
    /// What is left of the server's rate limit is the app's.
    RateLimit,
    /// A prefetch across origins cost a preflight of its own.
    Preflight,
    /// A hit was read again, to see whether it was out of date.
    Audit,

    // Why entries were dropped.
    Write,
    /// A sign-in, a sign-out or another user.
    UserChange,
    CookieChange,
    Reload,
    /// The user is in another window, or has come back from one.
    OtherWindow,
    /// A read that was made again showed that data has changed.
    DataChanged,
    /// `invalidate()` or `clear()`.
    Invalidated,
    Expired,
    Evicted,
    Replaced,
    /// The page is closing.
    Leaving,

    // Why prefetching is paused.
    Hidden,
    Offline,
    SaveData,
    Idle,
    /// A 401 or 403, a redirect, a sign-out, or a sign-in page. The app's next successful read ends it.
    Unauthorized,
    /// A 429 or 503.
    RetryAfter,

    /// A visit began.
    Login,
}
