//! A whole page that the user has opened is a read like any other, which the browser made and may have had ready.

use super::Engine;
use crate::host::DecisionKind;
use crate::reason::Reason;
use crate::reporting::Spared;
use crate::request::Request;
use crate::time::{Millis, Moment};

impl Engine {
    /// As `poll`: a page that the browser should prefetch or, with false, forget.
    pub fn poll_page(&mut self) -> Option<(String, bool)> {
        self.pages.next_order(self.cache.held())
    }

    /// The forecast looks several steps ahead, but a prefetched page goes with the document that asked for it.
    pub(super) fn is_later_page(&self, request: &Request) -> bool {
        request.is_page()
            && !self.pages.is_pointed_at(&request.url)
            && self.user.screens.rules_out_next(&self.address_of(&request.url))
    }

    /// Call after `load`. `url` is empty for a page that says nothing of the user's choices.
    pub fn opened_page(&mut self, url: &str, was_prefetched: bool, latency: Millis, now: Moment) {
        let page = self.settings.admit(&Request::page(url)).filter(|(admitted, _)| admitted.read.request.url == url);
        if let Some((admitted, rule)) = page.filter(|_| self.enter(now)) {
            let read = &admitted.read;
            self.count_read(&read.label);
            self.learn_read(&admitted, rule, 0);
            self.user.stopwatch.begin_read(0, read.route, now.ms - latency);
            self.user.stopwatch.end_read(0, now.ms);
            if let Some(entry) = self.cache().get(read.id).filter(|_| was_prefetched || self.config().observe) {
                let (probability, hit) = (entry.probability, Spared::by_prefetch(now.ms, entry.sent_at, entry.latency));
                let how = if was_prefetched { Reason::Held } else { Reason::Observed };
                self.user.governor.hit(probability);
                let saved = self.user.reporter.hit(read, how, &hit, probability, now);
                self.user.stopwatch.note_hit(0, how, saved);
                self.cache.mark_used(read.id, now);
            } else {
                self.user.stopwatch.note_miss(0, Reason::NotForecast);
                self.user.reporter.decide_on(DecisionKind::Miss, Reason::NotForecast, read, now);
            }
            if let Some(route) = self.user.routes.get_mut(read.route).filter(|_| !was_prefetched && latency > 0) {
                route.note_latency(latency as u32);
            }
        } else if self.enter(now) {
            // The server has made this page too. If only listed pages paid, a debt that stops them would hardly shrink.
            self.user.governor.read(self.config().max_waste);
        }
        // What the page before had prefetched has gone with it.
        self.cache.lose(&|entry| self.user.model.request(entry.id).is_some_and(Request::is_page), now);
        self.settle_cache(Reason::Leaving);
    }
}
