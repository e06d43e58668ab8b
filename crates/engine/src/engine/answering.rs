//! Answers a read from the cache or from a prefetch in flight.

use super::calls::{Asked, State, Subject};
use super::{DecisionKind, Engine, Order, Place, Ticket};
use crate::cache::{Entry, Removal};
use crate::id::Id;
use crate::reason::Reason;
use crate::request::{Hazard, Request, hazard_of_url};
use crate::sync::Outcome;
use crate::time::{Millis, Moment};
use crate::url::{Url, cut};

impl Engine {
    /// The one place where an answer of ours is promised to a call.
    pub(super) fn answer(&mut self, ticket: Ticket, rule: Option<usize>, asked: &Asked) -> Result<State, Reason> {
        let id = asked.admitted.read.id;
        let had_entry = self.shared.cache.get(id).is_some();
        self.expire();
        let Some(entry) = self.shared.cache.get(id) else {
            return self.join(ticket, asked).map_err(|reason| match reason {
                Reason::NotForecast if had_entry => Reason::Expired,
                Reason::NotForecast => self.obstacle(id, asked.admitted.read.route, rule).unwrap_or(reason),
                other => other,
            });
        };
        if entry.scope != asked.scope {
            // Whoever it was fetched for has gone.
            self.void_user(Reason::OtherCredentials);
            return Err(Reason::OtherCredentials);
        }
        if entry.holder != 0 && entry.holder != self.tab {
            return Err(Reason::OtherTab);
        }
        if !covers(&entry.properties, &asked.pick) {
            return Err(Reason::UnlistedProperty);
        }
        let entry = entry.clone();
        if entry.revalidate && !self.config.observe {
            self.revalidate(ticket, rule, asked, entry);
            return Ok(State::Waiting);
        }
        let state = if self.config.observe {
            self.count_hit(asked, self.now.ms, &entry, Reason::Observed);
            State::OnNetwork
        } else {
            self.serve(ticket, entry, Reason::Held)
        };
        self.mark_used(id);
        Ok(state)
    }

    pub(super) fn serve(&mut self, ticket: Ticket, entry: Entry, how: Reason) -> State {
        self.orders.push_back(Order::Serve(ticket, Place { head: entry.head.digest, body: entry.body.digest }));
        State::Serving(Box::new(entry), how)
    }

    /// Whether a GET can leave before `request` hears of it: nothing held or in flight has its path, and it is not
    /// named like a write, which must abort prefetches first. Far cheaper than `request`.
    pub fn is_sure_miss(&self, url: &str) -> bool {
        let place = cut(cut(url, b'#').0, b'?').0;
        let is_there = |request: &Request| cut(&request.url, b'?').0 == place;
        !self.flights.iter().any(|flight| is_there(&flight.read.request))
            && !self.shared.cache.entries().iter().any(|entry| self.request_of(entry.id).is_none_or(is_there))
            && hazard_of_url(&Url::split(url)) == Hazard::None
    }

    pub(super) fn mark_used(&mut self, id: Id) {
        // When a reused entry was last read is no news worth holding up its hit for: it goes with the next change.
        self.shared_changed |= self.shared.cache.get(id).is_some_and(|entry| entry.unused || !entry.reuse);
        self.shared.cache.used(id, &self.config.cache, self.now);
        self.settle_cache(Reason::Expired);
    }

    pub(super) fn miss(&mut self, asked: &Asked, reason: Reason) -> State {
        self.tell(DecisionKind::Miss, reason, &asked.admitted.read.label, &asked.admitted.read.request.url);
        State::OnNetwork
    }

    /// The outcome of a `Serve`. If the reply could not be loaded, the host sends the call to the network.
    pub fn served(&mut self, ticket: Ticket, loaded: bool, now: Moment) {
        self.now = now;
        self.with_call(ticket, &mut |engine, open| {
            let state = std::mem::replace(&mut open.state, State::Done);
            let (State::Serving(entry, how), Subject::Read(asked)) = (state, &open.subject) else { return };
            if loaded {
                engine.count_hit(asked, open.at, &entry, how);
                engine.note_logged(ticket, entry.latency, entry.body.bytes);
            } else {
                let cache = &mut engine.shared.cache;
                cache.remove(&|held| held.id == entry.id, Removal::Lost, &engine.config.cache, now);
                engine.settle_cache(Reason::Lost);
                engine.discard(entry.id, entry.unused.then_some(entry.probability), Reason::Lost);
                open.state = engine.miss(asked, Reason::Lost);
            }
        });
    }

    fn count_hit(&mut self, asked: &Asked, asked_at: Millis, entry: &Entry, how: Reason) {
        let head_start = if how == Reason::Revalidated {
            entry.latency - (self.now.ms - asked_at)
        } else {
            asked_at - entry.sent_at
        };
        let saved = head_start.min(entry.latency).max(0);
        self.counts.hits += 1;
        self.counts.saved_ms += saved as f64;
        if entry.unused {
            self.memory.governor.hit(entry.probability);
        }
        let read = &asked.admitted.read;
        self.record_outcome(&read.label, Outcome::Hit { saved });
        if let Some(decision) = self.tell(DecisionKind::Hit, how, &read.label, &read.request.url) {
            (decision.saved_ms, decision.probability) = (saved as f64, entry.probability);
        }
    }
}

/// Whether a reply trimmed to `listed` has all that is `wanted`.
pub(super) fn covers(listed: &Option<Vec<String>>, wanted: &Option<Vec<String>>) -> bool {
    match (listed, wanted) {
        (Some(listed), Some(wanted)) => wanted.iter().all(|name| listed.contains(name)),
        (listed, _) => listed.is_none(),
    }
}
