//! The user's waiting: steps and reads go to the stopwatch, and each screen's time to the owner.

use super::Engine;
use crate::calls::Occasion;
use crate::config::Arm;
use crate::host::{Notice, Order, Ticket};
use crate::id::Id;
use crate::reason::Reason;
use crate::reporting::{ScreenEvent, Timing};
use crate::request::{label, secrets};
use crate::time::Moment;
use crate::url::Url;

impl Engine {
    /// An XMLHttpRequest gets its answer in a later task than the one that served it.
    pub fn delivered(&mut self, ticket: Ticket, now: Moment) {
        self.user.stopwatch.end_read(ticket, now.ms);
    }

    /// Call after anything that may have begun or ended a step.
    pub(super) fn follow_step(&mut self) {
        if self.user.stopwatch.is_over(self.user.screens.present_step().as_ref(), self.now.ms) {
            self.stop_timing();
        }
        if let Some(step) = self.user.screens.present_step().filter(|_| self.settings.config().explain) {
            self.user.stopwatch.run(Some(&step), self.address.href());
        }
    }

    /// Nobody waits for a read that comes by itself.
    pub(super) fn time_read(&mut self, ticket: Ticket, route: Id) {
        self.follow_step();
        if self.config().explain && self.repeats.occasion(self.now.ms) != Occasion::Unprompted {
            self.user.stopwatch.run(None, self.address.href());
        }
        self.user.stopwatch.begin_read(ticket, route, self.now.ms);
    }

    pub(super) fn stop_timing(&mut self) {
        let Some(Timing { url, control, mut load }) = self.user.stopwatch.stop(self.now.ms) else { return };
        let url = secrets::blank(&url);
        load.screen = [label::of_screen(&url), control.clone()].join(" ").trim_end().into();
        let page = Url { query: "", ..Url::split(&url) };
        let page = label::of_url("page", &page, &self.config().page_origin);
        let is_ignored = self.config().arm != Arm::None && self.settings.owner().ignores_page(&url);
        let name = if is_ignored { ["", ""] } else { [&*page, &control] };
        self.user.reporter.screen(name, load.waited_ms.into(), self.now);
        self.orders.push(Order::Notify(Box::new(Notice::Screen(ScreenEvent {
            url,
            screen: load.screen.clone(),
            waited_ms: load.waited_ms,
            reads: load.reads,
            hits: load.hits,
            holdout: self.config().arm == Arm::HeldOut,
            causes: load.causes.iter().map(|cause| (cause.reason.clone(), cause.ms)).collect(),
        }))));
        self.user.stopwatch.remember(load);
        self.user.model.mark_unsaved();
    }

    /// A visit has begun in the other arm, or this is the page's first news of it.
    pub(super) fn change_arm(&mut self, arm: Arm) {
        self.settings.set_arm(arm);
        self.user.reporter.set_arm(arm);
        if arm == Arm::HeldOut {
            self.abort_flights(&|flight| flight.waiters.is_empty(), Reason::Replaced);
        } else if !self.config().observe {
            // What a held-out visit has only imagined would keep the real thing from being fetched.
            let is_page = |id| self.user.model.request(id).is_some_and(|request| request.is_page());
            self.cache.lose(&|entry| entry.is_imagined() && !is_page(entry.id), self.now);
            self.settle_cache(Reason::Expired);
        }
    }
}
