//! The opening list, from drawing it up to taking over what the blocking script has sent of it.

use super::Engine;
use super::user::User;
use crate::calls::AppRead;
use crate::config::Match;
use crate::flights::{Flight, patience};
use crate::freshness::{Session, hazard_of_page};
use crate::host::FlightId;
use crate::opening::{Listing, OpeningList};
use crate::prefetch::Obstacles;
use crate::reason::Reason;
use crate::reporting::Spared;
use crate::request::{Call, Class, Hazard, Read, SentAhead};
use crate::time::Moment;

impl Engine {
    /// After `load`: the reads from here on are the opening of this entry page. If a redirect has led to a page
    /// that is not known as the app's, it may be a sign-in page, and prefetching waits for the app's first success.
    pub fn begin_opening(&mut self, page: &str, redirected: bool, now: Moment) {
        let is_the_apps = self.user.openings.has_read_before(page) || self.settings.owner().lists_page(page);
        if !is_the_apps && (redirected || hazard_of_page(page) == Hazard::Credential) {
            self.session.suspend();
        }
        if self.session.is_running() && !self.sign_in_page.is_showing() {
            self.user.openings.begin(page, now);
        }
    }

    /// The list for later pages, once a success has shown that the user is signed in. Unless it is asked `anew`,
    /// only if an opening has changed it.
    pub fn opening_list(&mut self, anew: bool, now: Moment) -> Option<OpeningList> {
        self.now = now;
        let may_send = !self.settings.owner_observes();
        let User { openings, routes, model, rate_limits, cookies, governor, .. } = &mut self.user;
        let obstacles = Obstacles { settings: &self.settings, routes, model, rate_limits, cookies, now: now.ms };
        let listing = Listing { obstacles, governor, not_before: self.cache.paused_until(now.ms), now };
        let is_signed_in = self.session == Session::Proven && !self.sign_in_page.is_showing();
        let is_due = is_signed_in && (anew || !openings.is_drawn());
        is_due.then(|| openings.draw(may_send.then_some(&listing)))
    }

    /// Whether the stored lists must go now, because the user may have signed out.
    pub fn withdraws_opening_list(&mut self) -> bool {
        self.session == Session::Suspended && self.user.openings.withdraw()
    }

    /// Takes over a request of the list that has answered no call. It passes every rule again, as if it were sent
    /// now. With a number, its end goes to `prefetch_ended`; without, the host aborts it.
    pub fn take_over(&mut self, call: &Call, usable: bool, now: Moment) -> Option<FlightId> {
        self.now = now;
        let (Match::Tracked(rule), Some(sent)) = (self.settings.owner().matches(call.url), call.ahead) else {
            return None;
        };
        let Class::Read(admitted) = self.settings.classifier(rule, self.user.credentials.names()).classify(call) else {
            return None;
        };
        let read = &admitted.read;
        self.user.model.note_read(read, false, now.ms);
        self.user.routes.note(read.route, &read.label, now.ms);
        self.count_sent_ahead(read, sent);
        let refusal = if !usable || self.is_writing() || !self.session.is_running() {
            Some(Reason::Write)
        } else if self.repeats.get(read.id).is_some() || self.flights.has(read.id) {
            Some(Reason::Replaced)
        } else {
            self.obstacles().of_imminent(&admitted, rule)
        };
        if let Some(reason) = refusal {
            self.count_dropped(read.id, Some(sent.probability), reason);
            return None;
        }
        let usual = self.user.routes.latency(read.route);
        // The page has been too busy to hear of the reply, so the time since says nothing of the server.
        let stalled = (now.ms - sent.at - usual).max(0);
        let (sent_at, probability) = (sent.at, sent.probability);
        let flight = Flight { sent_at, stalled, probability, crowded: true, ..self.new_flight(&admitted, rule) };
        let number = flight.number;
        self.user.queue.note_attempt(read.id);
        self.cache.claim(read.id, patience(usual), now.ms);
        self.user.spend_rate_limit(flight.read.route);
        self.flights.launch(flight);
        Some(number)
    }

    /// The list has answered this read before the engine was up.
    pub(super) fn count_hit_on_list(&mut self, asked: &AppRead, sent: SentAhead) {
        self.count_sent_ahead(asked.read(), sent);
        let spared = Spared::by_prefetch(self.now.ms, sent.at, sent.latency);
        let how = if spared.head_start < sent.latency { Reason::Joined } else { Reason::Held };
        self.user.governor.hit(sent.probability);
        let answered = Moment { ms: self.now.ms + sent.latency - spared.head_start, ..self.now };
        self.report_hit(asked, how, spared, sent.probability, answered);
        self.user.stopwatch.end_read(asked.ticket, answered.ms);
        self.draw_for_audit(asked, None, answered.ms - sent.at);
    }

    fn count_sent_ahead(&mut self, read: &Read, sent: SentAhead) {
        self.user.governor.sent(sent.probability);
        self.user.reporter.prefetch(read, Reason::Forecast, sent.probability, Moment { ms: sent.at, ..self.now });
    }
}
