//! What has been seen of one route.

use super::conduct::Conduct;
use super::purpose::Purpose;
use super::usage::{Count, Usage};
use crate::audit::Record;
use crate::config::Rule;
use crate::reason::Reason;
use crate::request::Request;
use crate::stored::{Since2, Since3, Storable};
use crate::time::{DAY, Millis};

/// A route that stops being polled is prefetched again after this long.
const POLL_MEMORY: Millis = 14 * DAY;
/// Or once this many screens have read it, and none has polled it.
const LOADINGS_WITHOUT_POLL: u8 = 3;

/// What the server's cache headers said of a route that no rule covers.
#[derive(Clone, Copy, Default, PartialEq, Eq, Storable)]
pub enum Caching {
    #[default]
    Allowed,
    NoStore,
    NoCache,
    /// `no-cache`, with a validator that the app's request can be checked against.
    Revalidate,
}

#[derive(Clone, Default, Storable)]
pub struct Route {
    pub(super) label: String,
    /// A moving average of the app's own requests; 0 when unknown.
    pub(super) latency: u32,
    /// A moving average of how long the app waited for a revalidation.
    revalidation: u32,
    pub(super) caching: Caching,
    /// Whether the app itself has had a 204 from it.
    answers_empty: bool,
    polled_at: Option<Millis>,
    pub(super) last_used: Millis,
    pub(super) uses: u8,
    pub(super) conduct: Since2<Option<Box<Conduct>>>,
    pub(super) usage: Since2<Option<Box<Usage>>>,
    /// A bit for each of the label's words that has behaved like a value, and is kept from the sync server.
    pub(super) value_words: Since2<u32>,
    purpose: Since3<Purpose>,
    /// How many screens have read it since it was last polled.
    loadings_since_poll: Since3<u8>,
    audits: Since3<Option<Box<Record>>>,
}

impl Route {
    pub(super) fn new(label: &str) -> Route {
        Route { label: label.into(), ..Route::default() }
    }

    pub fn caching(&self) -> Caching {
        self.caching
    }

    pub fn note_caching(&mut self, caching: Caching) {
        self.caching = caching;
    }

    pub fn answers_empty(&self) -> bool {
        self.answers_empty
    }

    /// A success of the app's. A log without timings gives a latency of 0, which is unknown and not instant.
    pub fn note_success(&mut self, status: u16, latency: Millis) {
        self.answers_empty |= status == 204;
        if latency > 0 {
            self.note_latency(latency as u32);
        }
    }

    pub fn audits_mut(&mut self) -> &mut Record {
        self.audits.0.get_or_insert_default()
    }

    /// Set if audits have often found its answers out of date.
    pub fn lifetime_limit(&self, now: Millis) -> Option<Millis> {
        self.audits.0.as_ref()?.lifetime_limit(now)
    }

    pub fn purpose_mut(&mut self) -> &mut Purpose {
        &mut self.purpose.0
    }

    /// Whether a GET has shown that it reads. A route from version 2 of the snapshot has only its counts to go by.
    pub fn is_seen_to_read(&self, request: &Request, is_ambiguous: &dyn Fn() -> bool) -> bool {
        let Some(usage) = self.usage.0.as_deref().filter(|_| self.purpose.0.is_unknown()) else {
            return self.purpose.0.reads(request, is_ambiguous);
        };
        let loads = usage.get(Count::Load) + usage.get(Count::Route) > 0;
        let brings_data =
            [Count::ListReplies, Count::DataReplies, Count::ScalarReplies].iter().any(|it| usage.get(*it) > 0);
        if is_ambiguous() { loads && brings_data } else { loads || brings_data }
    }

    pub fn is_polled(&self, now: Millis) -> bool {
        self.polled_at.is_some_and(|at| now.saturating_sub(at) < POLL_MEMORY)
    }

    pub fn note_poll(&mut self, now: Millis) {
        (self.polled_at, self.loadings_since_poll.0) = (Some(now), 0);
    }

    /// A screen has read it as it loaded.
    pub fn note_loading(&mut self) {
        self.loadings_since_poll.0 = self.loadings_since_poll.0.saturating_add(1);
        self.polled_at = self.polled_at.filter(|_| self.loadings_since_poll.0 < LOADINGS_WITHOUT_POLL);
    }

    pub fn note_latency(&mut self, ms: u32) {
        self.latency = average(self.latency, ms);
    }

    pub fn note_revalidation(&mut self, ms: u32) {
        self.revalidation = average(self.revalidation, ms);
    }

    /// What rules out prefetching it, under this rule.
    pub fn obstacle(&self, rule: &Rule, observing: bool, now: Millis) -> Option<Reason> {
        match self.caching {
            _ if self.is_polled(now) && !rule.reuse => Some(Reason::Poll),
            _ if rule.max_age.is_some() => None,
            Caching::NoStore => Some(Reason::NoStore),
            Caching::Revalidate if self.revalidation_pays() && !observing => None,
            Caching::NoCache | Caching::Revalidate => Some(Reason::NoCache),
            Caching::Allowed => None,
        }
    }

    /// Tried once, and again whenever the app's own requests have become slow enough by comparison.
    fn revalidation_pays(&self) -> bool {
        self.revalidation.saturating_mul(2) < self.latency
    }
}

/// Zero stands for no sample yet.
fn average(so_far: u32, sample: u32) -> u32 {
    if so_far == 0 { sample.max(1) } else { ((3 * u64::from(so_far) + u64::from(sample)) / 4).max(1) as u32 }
}
