//! Everything that voids held answers: writes in any tab, reloads, and changes of user or cookies.

use super::{DecisionKind, Engine, Order, Surroundings, Ticket};
use crate::cache::Removal;
use crate::id::Id;
use crate::reason::Reason;
use crate::sync::Outcome;
use crate::time::{Millis, Moment};

/// How much is voided.
#[derive(Clone, Copy)]
pub(super) enum Reach {
    Everything,
    /// What this rule's `invalidates` matches or, with no rule, the pattern given to `invalidate()`.
    Matching(Option<usize>),
}

impl Engine {
    /// Call before every other report.
    pub fn sense(&mut self, surroundings: &Surroundings, now: Moment) {
        self.now = now;
        let before = self.page;
        let last_input = surroundings.last_input.max(before.last_input.min(now.ms));
        self.page = Surroundings { cookies: "", last_input, ..*surroundings };
        let changed_cookie = self.credentials.see_cookies(surroundings.cookies);
        if !self.loaded || self.displaced {
            return;
        }
        if surroundings.stamp != before.stamp {
            self.epoch = self.epoch.wrapping_add(1);
            self.abort_flights(&|_| true, Reason::Write);
            self.repeats.turn_page(now.ms);
            self.attempts.clear();
            self.replan = true;
        }
        self.void_if_outdated();
        if let Some(name) = changed_cookie {
            if !self.flights.is_empty() || self.shared.cache.entries().iter().any(|entry| entry.unused) {
                self.find("cookie_changed", "", "", &name);
            }
            self.proven = false;
            self.unauthorized = false;
            self.void(Reach::Everything, Reason::CookieChange);
        }
        if self.paused_for.is_some() && self.standstill().is_none() {
            self.paused_for = None;
            self.replan = true;
        }
    }

    /// The owner's `invalidate()`. With `narrowed`, [`crate::config::Owner::invalidates`] says what goes.
    pub fn invalidate(&mut self, narrowed: bool, now: Moment) {
        self.now = now;
        self.void(if narrowed { Reach::Matching(None) } else { Reach::Everything }, Reason::Invalidated);
        self.repeats.turn_page(now.ms);
        self.announce(0, 0);
    }

    /// The login has ended: all bodies are deleted, and prefetching waits for the app's next success.
    pub fn sign_out(&mut self, now: Moment) {
        self.now = now;
        self.void_user(Reason::UserChange);
        self.unauthorized = true;
    }

    /// Another profile follows this one, so no tab may prefetch for it any more.
    pub fn hand_over(&mut self, now: Moment) {
        self.sign_out(now);
        if !self.displaced {
            self.shared.profile = Id::default();
        }
    }

    /// The index was written before the latest announcement, by a tab or a page that did not hear of it.
    pub(super) fn void_if_outdated(&mut self) {
        if self.shared.stamp != self.page.stamp {
            self.shared.stamp = self.page.stamp;
            self.void(Reach::Everything, Reason::Write);
        }
    }

    pub(super) fn void(&mut self, reach: Reach, reason: Reason) {
        self.epoch = self.epoch.wrapping_add(1);
        let voided = |id: Id| match (reach, self.memory.catalog.get(id)) {
            (Reach::Matching(rule), Some(known)) => self.owner.invalidates(rule, &known.request.url),
            _ => true,
        };
        let flights: Vec<Id> = self.flights.iter().map(|flight| flight.read.id).filter(|id| voided(*id)).collect();
        self.shared.cache.remove(&|entry| voided(entry.id), Removal::Invalidated, &self.config.cache, self.now);
        self.abort_flights(&|flight| flights.contains(&flight.read.id), reason);
        self.shared.claims.retain(|claim| claim.tab == self.tab);
        self.settle_cache(reason);
        self.shared_changed = true;
        self.replan = true;
    }

    /// Unlike a write, this leaves no echoes behind.
    pub(super) fn void_user(&mut self, reason: Reason) {
        self.void(Reach::Everything, reason);
        self.shared.cache.clear();
        self.settle_cache(reason);
        self.proven = false;
        self.announce(0, 0);
    }

    /// What is still held after `void` stays valid under the new stamp.
    pub(super) fn announce(&mut self, write: Ticket, until: Millis) {
        let serial = self.next_serial();
        let stamp = Id(self.tab.into()).then(Id(serial.into())).0 as u32;
        (self.page.stamp, self.shared.stamp) = (stamp, stamp);
        self.shared_changed = true;
        self.orders.push_back(Order::Announce { stamp, write, until });
    }

    pub(super) fn expire(&mut self) {
        self.shared.cache.expire(&self.config.cache, self.now);
        self.settle_cache(Reason::Expired);
    }

    /// Accounts for what the cache has dropped. `reason` is why, where the cache cannot know.
    pub(super) fn settle_cache(&mut self, reason: Reason) {
        for (entry, removal) in self.shared.cache.take_removed() {
            self.shared_changed = true;
            let reason = match removal {
                Removal::Used => continue,
                Removal::Expired => Reason::Expired,
                Removal::Evicted => Reason::Evicted,
                Removal::Replaced => Reason::Replaced,
                Removal::Invalidated | Removal::Lost => reason,
            };
            // The forecast may still want it, given how long the user has paused.
            self.replan |= entry.unused && reason == Reason::Expired;
            self.discard(entry.id, entry.unused.then_some(entry.probability), reason);
        }
        for digest in self.shared.cache.take_freed() {
            self.shared_changed = true;
            if !self.shared.cache.holds(digest) && !self.displaced {
                self.orders.push_back(Order::Delete(digest));
            }
        }
    }

    /// `wasted` is the probability with which it was prefetched, if it never answered a request.
    pub(super) fn discard(&mut self, id: Id, wasted: Option<f32>, reason: Reason) {
        if let Some(probability) = wasted {
            self.counts.wasted += 1;
            self.memory.governor.wasted(probability);
        }
        if self.config.explain || self.config.sync {
            let label = self.memory.catalog.label(id).to_owned();
            let url = self.memory.catalog.get(id).map(|known| known.request.url.clone()).unwrap_or_default();
            if wasted.is_some() {
                self.record_outcome(&label, Outcome::Waste);
            }
            self.tell(if wasted.is_some() { DecisionKind::Waste } else { DecisionKind::Drop }, reason, &label, &url);
        }
    }
}
