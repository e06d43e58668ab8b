//! Decides when each job in the queue may go, and which never will.

use super::calls::State;
use super::planning::Job;
use super::{DecisionKind, Engine, Order};
use crate::catalog::Caching;
use crate::id::Id;
use crate::predict::{Offer, Prediction};
use crate::reason::Reason;
use crate::request::Headers;
use crate::time::{DAY, MINUTE, Millis, Moment, SECOND};

/// With no input for longer than this, nothing is sent, so an untouched tab lets its login lapse.
const IDLE_SECONDS: Millis = 5 * MINUTE / SECOND;
/// How often one request is prefetched before the user acts again, however often it expires or is voided.
const MAX_ATTEMPTS: usize = 2;
/// A call that has been on the network longer than this is a long poll or a download, and is not waited for.
const YIELD_TO_CALLS_FOR: Millis = 5 * SECOND;
/// Until a success shows that the credentials work, the first prefetch goes this far ahead of the rest, so that
/// an expired login costs one 401. Tokens expire far more often than cookies, and get longer.
const PROBE_LEAD: Millis = 60;
const TOKEN_PROBE_LEAD: Millis = 400;

impl Engine {
    /// The answer to `AskCredentials`: nothing, if the option failed.
    pub fn offer_credentials(&mut self, mut headers: Headers, now: Moment) {
        self.now = now;
        for (name, _) in &mut headers {
            name.make_ascii_lowercase();
            // The option may well repeat `Accept` and the like, which are part of a request's identity.
            let names = &mut self.memory.credential_names;
            if !names.contains(name) && names.len() < 8 && !name.starts_with("accept") && name != "content-type" {
                names.push(name.clone());
            }
        }
        self.asking_for_credentials = false;
        self.credentials.offer(headers, now.ms);
        self.retry_by(now.ms);
    }

    fn offer(&self, prediction: &Prediction, priority: f32) -> Offer {
        let catalog = &self.memory.catalog;
        Offer {
            probability: prediction.probability,
            latency: catalog.route(prediction.route).map_or(0, |route| route.latency.into()),
            bytes: catalog.get(prediction.id).map_or(0, |known| known.reply_bytes),
            priority,
        }
    }

    pub(super) fn dispatch(&mut self) {
        if self.queue.is_empty() {
            return;
        }
        let (now, standstill) = (self.now.ms, self.standstill());
        if std::mem::replace(&mut self.paused_for, standstill) != standstill
            && let Some(reason) = standstill.filter(|reason| *reason != Reason::Write)
        {
            self.tell(DecisionKind::Pause, reason, "", "");
        }
        match standstill {
            Some(Reason::Write) if self.page.writing_until > now => return self.retry_by(self.page.writing_until),
            Some(Reason::RetryAfter) => return self.retry_by(self.shared.paused_until),
            Some(_) => return,
            None => {}
        }
        let mut queue = std::mem::take(&mut self.queue);
        queue.retain(|job| {
            let Prediction { fetch_at, evict_at, .. } = job.prediction;
            if fetch_at > now {
                self.retry_by(fetch_at);
            }
            fetch_at > now || now <= evict_at && (!self.has_free_lane() || self.must_wait(job))
        });
        self.queue = queue;
    }

    /// Why nothing at all may be prefetched now.
    pub(super) fn standstill(&self) -> Option<Reason> {
        let now = self.now.ms;
        Some(match () {
            () if self.displaced => Reason::OtherUser,
            () if self.page.hidden => Reason::Hidden,
            () if self.page.offline => Reason::Offline,
            () if self.page.save_data => Reason::SaveData,
            () if (now - self.page.last_input) / SECOND > IDLE_SECONDS => Reason::Idle,
            () if self.unauthorized => Reason::Unauthorized,
            () if (1..=DAY).contains(&self.shared.paused_until.saturating_sub(now)) => Reason::RetryAfter,
            () if self.is_writing() => Reason::Write,
            () => return None,
        })
    }

    /// The app's own calls come first, and a server that works through one request at a time gets one at a time.
    fn has_free_lane(&mut self) -> bool {
        let now = self.now.ms;
        let probe = self.flights.first().filter(|_| !self.proven).map(|flight| {
            flight.sent_at + if flight.read.request.credential_names.is_empty() { PROBE_LEAD } else { TOKEN_PROBE_LEAD }
        });
        if let Some(until) = probe.filter(|until| *until > now) {
            self.retry_by(until);
            return false;
        }
        let recent = self.calls.iter().filter(|open| matches!(open.state, State::OnNetwork));
        let calls = recent.filter(|open| now - open.at < YIELD_TO_CALLS_FOR).count();
        let lanes = if self.memory.crowding > 0.5 { self.config.concurrency.min(1) } else { self.config.concurrency };
        let lanes = if calls == 0 { lanes } else { lanes.saturating_sub(calls).min(lanes / 2) };
        if self.flights.len() >= lanes && calls > 0 {
            self.retry_by(now + YIELD_TO_CALLS_FOR);
        }
        self.flights.len() < lanes
    }

    /// Sends the job or drops it, unless it must wait for credentials.
    fn must_wait(&mut self, job: &Job) -> bool {
        let (id, now) = (job.prediction.id, self.now.ms);
        let usable = |holder: u32| holder == 0 || holder == self.tab;
        let held = self.shared.cache.get(id).is_some_and(|entry| usable(entry.holder));
        let claimed =
            self.shared.claims.iter().any(|claim| claim.id == id && (1..=MINUTE).contains(&(claim.until - now)));
        let in_flight = self.flights.iter().any(|flight| flight.read.id == id);
        let attempts = self.attempts.iter().filter(|attempted| **attempted == id).count();
        if held != job.refresh || claimed || in_flight || attempts >= MAX_ATTEMPTS {
            return false;
        }
        // Most jobs end at the budget, so it is asked before the costlier safety checks.
        let offer = self.offer(&job.prediction, job.priority);
        if !self.memory.governor.admits(&offer, self.config.max_waste) {
            self.over_budget.push(id);
            return false;
        }
        let request = self.request_of(id).or(job.built.as_deref());
        let Some((mut admitted, rule)) = request.and_then(|request| self.admit(request)) else { return false };
        if admitted.read.id != id || (self.repeats.would_be_refresh(id) && !self.config.rule(rule).reuse) {
            return false;
        }
        let wanted = Prediction { route: self.segment(admitted.read.route, rule), ..job.prediction };
        let has_room =
            || self.shared.cache.has_room(&wanted, &offer, &self.memory.habits, &self.config.cache, self.now);
        let mut obstacle =
            self.obstacle(id, admitted.read.route, rule).or_else(|| (!has_room()).then_some(Reason::NoRoom));
        if obstacle.is_none() && !admitted.credentials.is_empty() {
            if self.config.has_headers && !self.credentials.has_recent_offer(now) {
                if !std::mem::replace(&mut self.asking_for_credentials, true) {
                    self.orders.push_back(Order::AskCredentials);
                }
                return true;
            }
            if let Err(name) = self.credentials.fill(&mut admitted) {
                self.find("missing_credentials", &admitted.read.label, &admitted.read.request.url, &name);
                obstacle = Some(Reason::MissingCredentials);
            }
        }
        if let Some(reason) = obstacle {
            // Every forecast would say the same again.
            if self.config.explain && !self.skips_told.contains(&(id, reason)) {
                self.skips_told.truncate(63);
                self.skips_told.insert(0, (id, reason));
                self.tell(DecisionKind::Skip, reason, &admitted.read.label, &admitted.read.request.url);
            }
        } else {
            self.prefetch(admitted, rule, job);
        }
        false
    }

    /// What has been seen of this request that rules out prefetching it.
    pub(super) fn obstacle(&self, id: Id, route: Id, rule: Option<usize>) -> Option<Reason> {
        let (catalog, rule, now) = (&self.memory.catalog, self.config.rule(rule), self.now.ms);
        let by_route = catalog.route(route).and_then(|route| match route.caching {
            _ if route.is_polled(now) && !rule.reuse => Some(Reason::Poll),
            _ if rule.max_age.is_some() => None,
            Caching::NoStore => Some(Reason::NoStore),
            Caching::Revalidate if route.revalidation_pays() && !self.config.observe => None,
            Caching::NoCache | Caching::Revalidate => Some(Reason::NoCache),
            Caching::Allowed => None,
        });
        let no_lifetime = (rule.max_age == Some(0)).then_some(Reason::OptedOut);
        by_route.or(no_lifetime).or_else(|| catalog.get(id)?.bar(now))
    }
}
