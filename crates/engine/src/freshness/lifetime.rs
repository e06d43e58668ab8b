//! Makes a cache entry of a reply: for how long it may be held, and whether on disk.

use crate::cache::{Blob, Entry, Habits, sketch};
use crate::flights::Flight;
use crate::reason::Reason;
use crate::reply::{Freshness, Head, Reply};
use crate::request::{Request, Settings, header, secrets, times};
use crate::routes::{Caching, Routes};
use crate::time::{MINUTE, Millis, Moment};

/// A server that lets browsers keep a reply for longer than this means it to be used again.
const LONG_LIVED: Millis = MINUTE;

/// What the cache headers allow, whatever the owner's rule says.
pub fn caching(request: &Request, head: Head, settings: &Settings, now: Millis) -> Caching {
    match head.freshness(now, settings.config().max_age) {
        Freshness::NoStore => Caching::NoStore,
        Freshness::MustRevalidate if validator(request, head, settings).is_some() => Caching::Revalidate,
        Freshness::MustRevalidate => Caching::NoCache,
        _ => Caching::Allowed,
    }
}

/// Across origins, a conditional header would force a preflight. At another time, a request is for another resource.
fn validator(request: &Request, head: Head, settings: &Settings) -> Option<(String, String)> {
    head.validator()
        .filter(|_| request.method == "GET" && settings.is_same_origin(request) && !times::is_relative(request))
}

/// How long after its sending a reply may be served without asking the server. CORS hides `Age`, and a shared cache may
/// have used up most of a lifetime.
pub fn allowed(
    freshness: Freshness,
    age_is_known: bool,
    rule: Option<usize>,
    settings: &Settings,
) -> Result<Millis, Reason> {
    let default = settings.config().max_age;
    match (settings.rule(rule).max_age, freshness) {
        (Some(lifetime), _) => Ok(lifetime),
        (_, Freshness::For(lifetime)) if age_is_known => Ok(lifetime),
        (_, Freshness::For(lifetime)) => Ok(lifetime.min(default)),
        (_, Freshness::Unstated) => Ok(default),
        (_, Freshness::NoStore) => Err(Reason::NoStore),
        (_, Freshness::MustRevalidate) => Err(Reason::NoCache),
    }
}

/// All that an entry is made from, besides its flight and reply.
#[derive(Clone, Copy)]
pub struct EntryMaker<'a> {
    pub settings: &'a Settings,
    pub habits: &'a Habits,
    pub routes: &'a Routes,
    pub tab: u32,
    pub now: Moment,
}

impl EntryMaker<'_> {
    pub fn entry(&self, flight: &Flight, reply: &Reply) -> Result<Entry, Reason> {
        let (EntryMaker { settings, now, .. }, request, head) = (*self, &flight.read.request, reply.head);
        let caching = caching(request, head, settings, now.ms);
        let (stated, default) = (settings.rule(flight.rule).max_age, settings.config().max_age);
        let revalidate = stated.is_none() && caching == Caching::Revalidate;
        // The app's own request is being answered, so no lifetime is needed.
        let on_demand = flight.checks.is_some();
        let age_is_known = settings.is_same_origin(request) || header(head.headers, "age").is_some();
        let freshness = head.freshness(now.ms, default);
        let allowed = match allowed(freshness, age_is_known, flight.rule, settings) {
            Err(_) if revalidate && flight.waiters.is_empty() => default,
            Err(_) if on_demand => 0,
            allowed => allowed?,
        };
        let secret_header = head.headers.iter().any(|(name, value)| secrets::is_secret_header(name, value));
        let private = caching == Caching::NoStore || flight.basic_auth || secret_header;
        let on_disk = reply.storable && !private && !secrets::reply_holds_secret(reply.body);
        // Our prefetch leaves no copy in the browser's cache, so it stands in for one.
        let is_long_lived = stated.is_none()
            && request.method == "GET"
            && matches!(freshness, Freshness::For(lifetime) if lifetime > LONG_LIVED);
        let entry = Entry {
            reuse: settings.rule(flight.rule).reuse || is_long_lived,
            head: reply.stored_head,
            body: reply.stored_body,
            sketch: sketch(reply.body),
            revalidate,
            validator: validator(request, head, settings),
            holder: if on_disk { 0 } else { self.tab },
            ..self.without_reply(flight, allowed)
        };
        if on_demand || entry.is_fresh(now) { Ok(entry) } else { Err(Reason::Expired) }
    }

    /// Observe mode holds an entry without a body, which would have arrived after `latency`. So does a whole page.
    pub fn imagined_entry(&self, flight: &Flight, latency: Millis) -> Entry {
        let allowed = self.settings.rule(flight.rule).max_age.unwrap_or(self.settings.config().max_age);
        let nothing = Blob { digest: flight.scope, bytes: 0 };
        Entry { head: nothing, body: nothing, latency, ..self.without_reply(flight, allowed) }
    }

    fn without_reply(&self, flight: &Flight, allowed: Millis) -> Entry {
        let (EntryMaker { settings, now, .. }, id) = (*self, flight.read.id);
        let (rule, route) = (settings.rule(flight.rule), settings.segment(flight.read.route, flight.rule));
        let allowed = allowed.min(times::lifetime(&flight.read.request, flight.sent_at, rule.time_tolerance));
        let limit = self.routes.get(flight.read.route).and_then(|route| route.lifetime_limit(now.ms));
        // It counts from the reply, or a slow route could never be served.
        let allowed = limit.map_or(allowed, |limit| allowed.min(limit.saturating_add(now.ms - flight.sent_at)));
        let lifetime = self.habits.lifetime(id, route, rule.reuse, allowed, &settings.config().cache, now);
        Entry {
            id,
            route,
            scope: flight.scope,
            sent_at: flight.sent_at,
            expires_at: flight.sent_at.saturating_add(lifetime.min(allowed)),
            last_used: now.ms,
            latency: (now.ms - flight.sent_at - flight.stalled).max(0),
            probability: flight.probability,
            priority: rule.priority,
            reuse: rule.reuse,
            unused: true,
            properties: flight.properties.clone(),
            ..Entry::default()
        }
    }
}
