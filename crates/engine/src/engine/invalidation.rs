//! Everything that voids held answers: writes in any tab, reloads, and changes of user or cookies.

use super::Engine;
use crate::cache::Removal;
use crate::calls::{AppWrite, Subject};
use crate::freshness::OPEN_WRITE_LIMIT;
use crate::host::{DecisionKind, Order, PageState, Ticket};
use crate::id::Id;
use crate::predict::Kind;
use crate::reason::Reason;
use crate::request::{Call, Hazard, Request};
use crate::routes::{Count, Named};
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
    pub fn sense(&mut self, page: &PageState, now: Moment) {
        self.now = now;
        self.user.pacing.see_page(page, now.ms);
        if page.arm != self.config().arm {
            self.change_arm(page.arm);
        }
        let written = self.writes.see_ledger(page.stamp, page.writing_until);
        let changed_cookie = self.user.cookies.see(page.cookies, self.orders.last_number(), now.ms);
        if !self.session.is_running() {
            return;
        }
        if written {
            self.writes.invalidated();
            self.abort_flights(&|_| true, Reason::Write);
            self.writes.leave_next_to_app(self.orders.last_number());
            self.user.queue.start_afresh();
        }
        self.void_if_outdated();
        if let Some(name) = changed_cookie {
            if !self.flights.all().is_empty() || self.cache().entries().iter().any(|entry| entry.unused) {
                self.user.reporter.warn("cookie_changed", "");
            }
            if self.config().explain {
                self.user.routes.note_name("", Named::ChangedCookie, &name, now.ms);
            }
            self.session.try_again();
            self.void(Reach::Everything, Reason::CookieChange);
        }
        if self.user.pacing.is_paused() && self.pause().is_none() {
            self.user.pacing.set_pause(None);
            self.user.queue.mark_outdated();
        }
    }

    /// The owner's `invalidate()`. With `narrowed`, [`crate::config::Owner::invalidates`] says what goes.
    pub fn invalidate(&mut self, narrowed: bool, now: Moment) {
        self.now = now;
        self.void(if narrowed { Reach::Matching(None) } else { Reach::Everything }, Reason::Invalidated);
        self.announce(0, 0);
    }

    /// The user is back from another window, where they may have paid or changed anything.
    pub fn come_back(&mut self, now: Moment) {
        self.now = now;
        self.void_as_stale(Reason::OtherWindow);
        self.user.queue.start_afresh();
    }

    /// The login has ended: all bodies are deleted, and prefetching waits for the app's next success.
    pub fn sign_out(&mut self, now: Moment) {
        self.now = now;
        self.void_user(Reason::UserChange);
        self.session.suspend();
    }

    /// Another profile follows this one, so no tab may prefetch for it any more.
    pub fn hand_over(&mut self, now: Moment) {
        self.sign_out(now);
        self.cache.give_up();
    }

    /// A write voids what is held when it starts and when it ends, and nothing is prefetched between.
    pub(super) fn begin_write(&mut self, call: &Call, ticket: Ticket, label: &str, write: AppWrite) {
        let now = self.now;
        let body = if write.touches_credentials() { "" } else { call.body };
        self.user.reporter.decide_with_body(DecisionKind::Write, Reason::Write, label, [call.url, body], now);
        // Even for a past call: the tracker announces those, but cannot tell a mutation under a `readOnly` rule.
        self.void_for_write(ticket, write);
        self.sign_in_page.see_write();
        self.announce(ticket, now.ms + OPEN_WRITE_LIMIT);
        if write.hazard == Hazard::SignOut {
            self.session.suspend();
        }
        if self.enter(now) {
            self.user.model.flow_mut().write(now);
            self.user.screens.write(now);
            self.learn_step(Kind::Write, label, ticket);
        }
        self.calls.open(ticket, Subject::Write(write), now.ms);
    }

    /// Whatever was fetched while it was open may be from before it took effect.
    pub(super) fn end_write(&mut self, ticket: Ticket, ended: AppWrite, status: u16) {
        self.void_for_write(ticket, ended);
        self.announce(ticket, 0);
        self.writes.leave_next_to_app(self.orders.last_number());
        self.repeats.written(self.now.ms);
        self.user.screens.end_write(self.now.ms);
        if status == 202 {
            let job = self.orders.next_number();
            let until = self.writes.begin_job(job, self.now.ms);
            self.announce(job, until);
        }
        if ended.has_signed_in(status) {
            self.session.try_again();
        }
    }

    pub(super) fn is_writing(&self) -> bool {
        self.writes.is_open(&self.calls, self.now.ms)
    }

    fn void_for_write(&mut self, ticket: Ticket, write: AppWrite) {
        let wasted_before = self.user.reporter.counts().wasted;
        if write.touches_credentials() {
            self.user.credentials.forget_headers();
            self.session.doubt();
        }
        if write.changes_user() {
            self.void_user(Reason::UserChange);
        } else {
            let narrows = self.settings.rule(write.rule).narrows;
            self.void(if narrows { Reach::Matching(write.rule) } else { Reach::Everything }, Reason::Write);
        }
        let wasted = self.user.reporter.counts().wasted - wasted_before;
        self.user.observer.count(ticket, Count::Voided, wasted, &mut self.user.routes);
    }

    /// The index was written before the latest announcement, by a tab or a page that did not hear of it.
    pub(super) fn void_if_outdated(&mut self) {
        if self.cache.restamp(self.writes.stamp()) {
            self.void(Reach::Everything, Reason::Write);
        }
    }

    pub(super) fn void(&mut self, reach: Reach, reason: Reason) {
        self.writes.invalidated();
        let voided = |id: Id| match (reach, self.user.model.catalog().get(id)) {
            // A page may show anything.
            (Reach::Matching(rule), Some(known)) if !known.request.is_page() => {
                self.settings.owner().invalidates(rule, &known.request.url)
            }
            _ => true,
        };
        let flights: Vec<Id> =
            self.flights.all().iter().map(|flight| flight.read.id).filter(|id| voided(*id)).collect();
        self.cache.invalidate(&|entry| voided(entry.id), self.now);
        self.abort_flights(&|flight| flights.contains(&flight.read.id), reason);
        self.settle_cache(reason);
        self.settle_expectations(true);
        self.user.queue.mark_outdated();
    }

    /// Unlike a write, this leaves no echoes behind.
    pub(super) fn void_user(&mut self, reason: Reason) {
        self.void(Reach::Everything, reason);
        self.cache.clear();
        self.settle_cache(reason);
        self.session.doubt();
        self.announce(0, 0);
    }

    /// What is still held after `void` stays valid under the new stamp.
    pub(super) fn announce(&mut self, write: Ticket, until: Millis) {
        let stamp = Id(self.cache.tab().into()).then(Id(self.orders.next_number().into())).0 as u32;
        self.writes.announced(stamp);
        self.cache.restamp(stamp);
        self.orders.push(Order::Announce { stamp, write, until });
    }

    /// The app is asking the server itself, so nothing fetched earlier may answer these requests afterwards.
    pub(super) fn supersede(&mut self, is_same: &dyn Fn(&Request) -> bool) {
        self.abort_flights(&|flight| flight.waiters.is_empty() && is_same(&flight.read.request), Reason::Replaced);
        self.cache.supersede(&|entry| self.user.model.request(entry.id).is_some_and(is_same), self.now);
        self.settle_cache(Reason::Replaced);
    }

    /// The data has moved on, so whatever any tab holds is suspect.
    pub(super) fn void_as_stale(&mut self, reason: Reason) {
        self.void(Reach::Everything, reason);
        self.announce(0, 0);
    }

    pub(super) fn expire(&mut self) {
        self.cache.expire(self.now);
        self.settle_cache(Reason::Expired);
    }

    /// Its stored body is gone or damaged.
    pub(super) fn lose(&mut self, id: Id) {
        self.cache.lose(&|entry| entry.id == id, self.now);
        self.settle_cache(Reason::Lost);
    }

    /// Accounts for what the cache has dropped. `reason` is why, where the cache cannot know.
    pub(super) fn settle_cache(&mut self, reason: Reason) {
        let (entries, blobs) = self.cache.take_removed();
        for (entry, removal) in entries {
            let reason = match removal {
                Removal::Used => continue,
                Removal::Expired => Reason::Expired,
                Removal::Evicted => Reason::Evicted,
                Removal::Replaced => Reason::Replaced,
                Removal::Invalidated | Removal::Lost => reason,
            };
            // The forecast may still want it, given how long the user has paused.
            if entry.unused && reason == Reason::Expired {
                self.user.queue.mark_outdated();
            }
            self.count_dropped(entry.id, entry.unused.then_some(entry.probability), reason);
        }
        for digest in blobs {
            self.orders.push(Order::Delete(digest));
        }
    }

    /// `wasted` is the probability with which it was prefetched, if it never answered a request.
    pub(super) fn count_dropped(&mut self, id: Id, wasted: Option<f32>, reason: Reason) {
        if let Some(probability) = wasted {
            self.user.governor.wasted(probability);
            // Nobody is left on this page to see the count.
            if reason == Reason::Leaving {
                return self.cache.leave_waste(id);
            }
        }
        self.report_dropped(id, wasted.is_some(), reason);
    }

    pub(super) fn report_dropped(&mut self, id: Id, wasted: bool, reason: Reason) {
        let catalog = self.user.model.catalog();
        let request = catalog.get(id).map_or(["", ""], |known| [&known.request.url, &known.request.body]);
        self.user.reporter.dropped(self.user.routes.label(catalog.route_of(id)), request, wasted, reason, self.now);
    }
}
