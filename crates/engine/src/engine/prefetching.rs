//! A prefetch, from the forecast to its sending or its end without a reply.

use super::Engine;
use super::user::User;
use crate::cache::Entry;
use crate::calls::AppRead;
use crate::flights::{Flight, patience};
use crate::freshness::{Session, scope};
use crate::host::{DecisionKind, Order, Preflight};
use crate::id::Digest;
use crate::predict::Prediction;
use crate::prefetch::{Clearance, Grounds, Job, Lanes, Pause, Refusal, YIELD_TO_CALLS_FOR};
use crate::reason::Reason;
use crate::request::{Admitted, Headers, Read, Request};
use crate::routes::Named;
use crate::time::{Millis, Moment};

impl Engine {
    /// The answer to `AskCredentials`: nothing, if the option failed.
    pub fn offer_credentials(&mut self, headers: Headers, now: Moment) {
        self.now = now;
        self.user.credentials.offer(headers, now.ms);
        self.user.queue.retry_by(now.ms);
    }

    /// The main thread was held for this long, so replies have gone unreported, and a screen is slow to load.
    pub fn stalled(&mut self, ms: Millis, now: Moment) {
        self.now = now;
        self.flights.stall(ms);
        self.repeats.stall(ms, now.ms);
        self.user.screens.stall(ms, now.ms);
    }

    /// Somebody has begun to listen to `expect`, and may have missed a forecast.
    pub fn forecast_again(&mut self) {
        self.user.queue.mark_outdated();
    }

    /// Call before `tick`. Looking is too slow for every step. `None` until that can be told.
    pub fn see_password_field(&mut self, is_shown: Option<bool>) {
        if self.sign_in_page.see_password_field(is_shown) {
            self.user.queue.mark_outdated();
        }
    }

    /// The read that this request is, if it may be prefetched.
    pub fn read_of(&self, request: &Request) -> Option<Read> {
        self.settings.admit(request).map(|(admitted, _)| admitted.read)
    }

    pub(super) fn dispatch(&mut self) {
        if self.user.queue.is_empty() {
            return;
        }
        let (now, pause) = (self.now.ms, self.pause());
        let is_news = self.user.pacing.set_pause(pause.map(|pause| pause.reason));
        if let Some(Pause { reason, until }) = pause {
            if is_news && !matches!(reason, Reason::Write | Reason::AuthRoute) {
                self.user.reporter.decide(DecisionKind::Pause, reason, "", "", self.now);
            }
            return until.into_iter().for_each(|at| self.user.queue.retry_by(at));
        }
        for job in self.user.queue.take_jobs() {
            let Prediction { fetch_at, evict_at, .. } = job.prediction;
            if fetch_at > now {
                self.user.queue.retry_by(fetch_at);
                self.user.queue.put_back(job);
            } else if now <= evict_at {
                self.send_or_refuse(job);
            }
        }
    }

    pub(super) fn pause(&self) -> Option<Pause> {
        let is_signed_out = self.session == Session::Suspended || self.sign_in_page.is_showing();
        let User { pacing, credentials, .. } = &self.user;
        Pause::find(is_signed_out, pacing, credentials, &self.cache, &self.writes, &self.calls, self.now.ms)
    }

    pub(super) fn scope(&self, admitted: &Admitted) -> Digest {
        scope(admitted, &self.user.cookies, self.address.part_of(&admitted.read.request), self.config())
    }

    pub(super) fn has_free_lane(&mut self, grounds: Grounds) -> bool {
        let now = self.now.ms;
        let lanes = match grounds {
            Grounds::ImminentScreen => Lanes::All(self.config().screen_concurrency),
            _ => Lanes::Spare(self.config().concurrency),
        };
        let calls = self.calls.on_network_since(now - YIELD_TO_CALLS_FOR);
        let lane = self.user.pacing.free_lane(self.flights.all(), calls, lanes, self.session == Session::Proven, now);
        if let Err(Some(at)) = lane {
            self.user.queue.retry_by(at);
        }
        lane.is_ok()
    }

    pub(super) fn clearance(&self) -> Clearance<'_> {
        let Engine { cache, flights, calls, repeats, user: User { governor, credentials, habits, .. }, .. } = self;
        let (obstacles, page, now) = (self.obstacles(), &self.sign_in_page, self.now);
        Clearance { obstacles, governor, credentials, page, cache, habits, flights, calls, repeats, now }
    }

    /// Every guess that the engine sends passes through here.
    fn send_or_refuse(&mut self, job: Job) {
        if !self.has_free_lane(job.grounds) {
            return self.user.queue.put_back(job);
        }
        if !self.user.queue.may_attempt(job.prediction.id) {
            return;
        }
        match self.clearance().of(&job) {
            Ok((admitted, _)) if self.is_later_page(&admitted.read.request) => {}
            Ok((admitted, rule)) => self.prefetch(admitted, rule, &job),
            Err(Refusal::Needless) => {}
            Err(Refusal::OverBudget) => self.user.queue.note_over_budget(job.prediction.id),
            Err(Refusal::Barred(read, reason)) => self.report_skip(&read, reason),
            Err(Refusal::AwaitsTraffic) => self.user.queue.put_back(job),
            Err(Refusal::AwaitsCredentials) => {
                self.ask_for_credentials();
                self.user.queue.put_back(job);
            }
            Err(Refusal::LacksCredential(read, header)) => {
                self.user.reporter.warn("missing_credentials", &read.label);
                self.user.routes.note_name(&read.label, Named::MissingCredential, &header, self.now.ms);
                self.report_skip(&read, Reason::MissingCredentials);
            }
        }
    }

    fn report_skip(&mut self, read: &Read, reason: Reason) {
        if self.config().explain && self.user.queue.note_skip(read.id, reason) {
            self.user.reporter.decide_on(DecisionKind::Skip, reason, read, self.now);
        }
    }

    pub(super) fn ask_for_credentials(&mut self) {
        if self.user.credentials.start_asking() {
            self.orders.push(Order::AskCredentials);
        }
    }

    fn prefetch(&mut self, admitted: Admitted, rule: Option<usize>, job: &Job) {
        let (read, probability, now) = (&admitted.read, job.prediction.probability, self.now);
        self.user.governor.sent(probability);
        self.user.queue.note_attempt(read.id);
        self.user.model.note_read(read, false, now.ms);
        self.user.routes.note(read.route, &read.label, now.ms);
        let latency = self.user.routes.latency(read.route);
        let reason = match (self.config().observe, job.refresh) {
            (true, _) => Reason::Observed,
            (_, true) => Reason::RefreshAhead,
            _ => Reason::Forecast,
        };
        self.user.reporter.prefetch(read, reason, probability, now);

        let mut flight = self.new_flight(&admitted, rule);
        (flight.probability, flight.is_imminent) = (probability, job.grounds == Grounds::ImminentScreen);
        flight.properties = read.request.picked.then(|| self.listed_properties(read, rule)).flatten();
        if self.config().observe || read.request.is_page() {
            if !self.config().observe {
                self.pages.hand_over(read.id, &read.request.url, now.ms);
            }
            return self.store(self.entry_maker().imagined_entry(&flight, latency), read);
        }
        let earlier = self.cache.earlier_reply(read.id);
        let earlier =
            earlier.filter(|entry| entry.scope == flight.scope && entry.properties == flight.properties).cloned();
        self.cache.claim(read.id, patience(latency), now.ms);
        self.launch(flight, admitted.credentials, earlier.as_ref());
    }

    /// Asks the server whether a `no-cache` entry still stands. Any plain success answers the call.
    pub(super) fn revalidate(&mut self, asked: &AppRead, entry: Entry) {
        let mut flight = self.new_flight(&asked.admitted, asked.rule);
        flight.properties = entry.properties.clone();
        flight.checks = Some(Box::new(entry.clone()));
        flight.waiters.push(asked.ticket);
        self.calls.wait(asked.ticket);
        self.launch(flight, asked.admitted.credentials.clone(), Some(&entry));
    }

    /// What `pick()` has been asked for often enough to trim replies to.
    pub(super) fn listed_properties(&self, read: &Read, rule: Option<usize>) -> Option<Vec<String>> {
        self.user.habits.listed(self.settings.segment(read.route, rule), &self.config().device)
    }

    pub(super) fn new_flight(&mut self, admitted: &Admitted, rule: Option<usize>) -> Flight {
        let (scope, latency) = (self.scope(admitted), self.user.routes.latency(admitted.read.route));
        Flight::new(self.orders.next_number(), admitted, rule, scope, latency, self.now.ms)
    }

    pub(super) fn launch(&mut self, flight: Flight, credentials: Headers, earlier: Option<&Entry>) {
        let same_origin = self.settings.is_same_origin(&flight.read.request);
        let mut fetch = flight.order(credentials, same_origin, earlier, self.user.routes.conduct(flight.read.route));
        self.address.fill(&mut fetch.request.headers);
        if fetch.preflight == Preflight::Extra {
            self.user.governor.sent(0.0);
            self.user.reporter.sent_for_nothing(&flight.read, Reason::Preflight, self.now);
        }
        self.user.spend_rate_limit(flight.read.route);
        self.orders.push(Order::Fetch(Box::new(fetch)));
        self.flights.launch(flight);
    }

    pub(super) fn abandon_overdue(&mut self) {
        let now = self.now.ms;
        self.abort_flights(&|flight| now >= flight.deadline || now < flight.sent_at, Reason::Overdue);
    }

    pub(super) fn abort_flights(&mut self, which: &dyn Fn(&Flight) -> bool, reason: Reason) {
        while let Some(flight) = self.take_flight(which) {
            self.orders.push(Order::Abort(flight.number));
            if reason == Reason::CookieChange {
                self.flights.note_suspect(&flight);
            }
            self.fail_flight(flight, reason);
        }
    }

    pub(super) fn take_flight(&mut self, which: &dyn Fn(&Flight) -> bool) -> Option<Flight> {
        let flight = self.flights.take(which)?;
        self.cache.release_claim(flight.read.id);
        self.user.queue.retry_by(self.now.ms);
        Some(flight)
    }

    /// Its waiters go to the network.
    pub(super) fn fail_flight(&mut self, flight: Flight, reason: Reason) {
        if self.user.audits.land(flight.number).is_some() {
            return;
        }
        self.count_dropped(flight.read.id, flight.stake(), reason);
        if reason == Reason::Lost {
            self.lose(flight.read.id);
        }
        for ticket in flight.waiters {
            self.orders.push(Order::Release(ticket));
            self.calls.release(ticket, self.now.ms);
            if let Some((asked, _)) = self.calls.read(ticket) {
                self.miss(&asked, reason);
            }
        }
    }
}
