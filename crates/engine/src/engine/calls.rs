//! A call of the app's, from its start to the choice between an answer of ours and the network.

use std::cell::Cell;
use std::rc::Rc;

use super::Engine;
use super::user::User;
use crate::cache::Entry;
use crate::calls::{Address, AppRead, AppWrite, Occasion, Repeat, Subject};
use crate::config::Match;
use crate::flights::patience;
use crate::freshness::Session;
use crate::freshness::serving::{self, Situation, Source};
use crate::host::{Order, Place, Ticket, Verdict};
use crate::id::Id;
use crate::learning::log::EventKind;
use crate::reason::Reason;
use crate::reporting::Spared;
use crate::request::{Admitted, Call, Class, Hazard, Headers, Read, Request, hazard_of_url, renewal, times};
use crate::routes::{Conduct, Count, Limited, volatile_param};
use crate::screens::Belonging;
use crate::time::{Millis, Moment};
use crate::url::{Url, without_query};

impl Engine {
    /// Call before the request is sent, and carry out the orders first too.
    pub fn request(&mut self, call: &Call, now: Moment) -> Verdict {
        self.now = now;
        let ticket = self.orders.next_number();
        let mut verdict = Verdict { ticket, ..Verdict::default() };
        let call = &Call { headers: &self.plain_headers(call.headers), ..*call };
        let rule = match self.settings.owner().matches(call.url) {
            Match::Tracked(rule) => rule,
            Match::Ignored => return verdict,
            Match::Watched => {
                self.watch(call, ticket);
                return Verdict { watch: true, ..verdict };
            }
        };
        if let Some(header) = self.user.cookies.find_token(call.headers) {
            self.user.credentials.add_name(&header);
        }
        let mut class = self.settings.classifier(rule, self.user.credentials.names()).classify(call);
        if matches!(class, Class::Read(_))
            && !call.past
            && self.user.screens.is_ahead_of_user(call.url.strip_prefix(&self.config().page_origin).unwrap_or_default())
        {
            class = Class::Neutral;
        }
        let is_displaced = self.session == Session::Displaced;
        if !is_displaced {
            class = self.judge_call(call, ticket, rule, class);
            verdict.sample = self.suspects.has(ticket);
            self.see_call(call, ticket, rule, &class);
        }
        match class {
            // The router's own prefetch is a call of the app's all the same, such as the first after a write.
            Class::Neutral if call.method == "GET" => self.calls.open(ticket, Subject::Other, now.ms),
            Class::Neutral => {}
            Class::Write { label, hazard, certain } => {
                (verdict.write, verdict.watch) = (true, self.config().explain && !certain && hazard == Hazard::None);
                self.begin_write(call, ticket, &label, AppWrite { rule, hazard });
            }
            Class::Passed { label, .. } | Class::Read(Admitted { read: Read { label, .. }, .. }) if is_displaced => {
                self.user.reporter.miss_of_displaced(&label, call.url, now);
            }
            Class::Passed { label, reason } => self.pass(call, ticket, &label, reason),
            Class::Read(admitted) => {
                let asked = self.open_read(call, ticket, rule, admitted);
                self.begin_read(&asked, call, &mut verdict);
            }
        }
        if !verdict.wait && !verdict.write && call.method != "OPTIONS" {
            self.writes.app_has_asked(ticket, now.ms);
        }
        verdict
    }

    /// The app has aborted a read. One that it makes again at once is then no refresh.
    pub fn aborted(&mut self, ticket: Ticket, now: Moment) {
        self.now = now;
        let Some((asked, _)) = self.calls.read(ticket).filter(|_| self.calls.abandon(ticket)) else { return };
        self.flights.leave(ticket);
        self.user.screens.aborted(ticket);
        self.user.observer.close(ticket);
        self.user.stopwatch.end_read(ticket, now.ms);
        self.orders.push(Order::Release(ticket));
        if asked.learned.get() {
            self.repeats.withdraw(asked.read().id);
        }
    }

    /// Without those of `ignoreHeaders`, and with a blank for the page's address.
    pub(super) fn plain_headers(&self, headers: &[(String, String)]) -> Headers {
        let kept = headers.iter().filter(|(name, _)| !self.config().ignore_headers.contains(name));
        kept.map(|(name, value)| (name.clone(), self.address.blank_for(name, value).unwrap_or(value).into())).collect()
    }

    /// Whether a GET can leave before `request` hears of it: nothing held or in flight has its path, and it is not
    /// named like a write, which must abort prefetches first. Far cheaper than `request`.
    pub fn is_sure_miss(&self, url: &str) -> bool {
        let is_there = |request: &Request| {
            without_query(&request.url) == without_query(url)
                || times::holds_relative(without_query(&request.url).as_bytes())
        };
        !self.flights.all().iter().any(|flight| is_there(&flight.read.request))
            && !self.cache().entries().iter().any(|entry| self.user.model.request(entry.id).is_none_or(is_there))
            && hazard_of_url(&Url::split(url)) == Hazard::None
    }

    /// Whether a navigation to this address, of any origin, is named for a change, a sign-in or a sign-out.
    pub fn is_action(&self, url: &str) -> bool {
        hazard_of_url(&Url::split(url)) >= Hazard::Change
    }

    /// The outcome of a `Serve`. If the reply could not be loaded, the host sends the call to the network.
    pub fn served(&mut self, ticket: Ticket, loaded: bool, now: Moment) {
        self.now = now;
        let Some(((entry, how), (asked, at))) = self.calls.finish_serving(ticket).zip(self.calls.read(ticket)) else {
            return;
        };
        if loaded {
            self.count_hit(&asked, at, &entry, how);
            self.repeats.answered(asked.trigger, at, now.ms);
            self.screen_was_answered(ticket, 0);
            self.user.stopwatch.end_read(ticket, now.ms);
            self.draw_for_audit(&asked, Some(&entry), now.ms - entry.sent_at);
            self.user.log.note_reply(ticket, entry.latency, entry.body.bytes);
        } else {
            self.lose(entry.id);
            self.count_dropped(entry.id, entry.unused.then_some(entry.probability), Reason::Lost);
            self.calls.release(ticket, at);
            self.miss(&asked, Reason::Lost);
        }
    }

    /// What any call shows, whatever becomes of it.
    fn see_call(&mut self, call: &Call, ticket: Ticket, rule: Option<usize>, class: &Class) {
        let read = if let Class::Read(admitted) = class { Some(admitted.read.id) } else { None };
        let is_loading = self.repeats.occasion(self.now.ms) == Occasion::Loading;
        let surely_reads = read.is_some() && (call.method == "GET" || is_loading);
        let credentials = self.settings.classifier(rule, self.user.credentials.names()).credentials(call, surely_reads);
        self.see_credentials(call, &credentials);
        if call.early {
            self.user.openings.note_early_call(call, class, self.now);
        }
        if call.prompted {
            self.user.pacing.see_input(self.now.ms);
            self.enter(self.now);
            self.repeats.step_in_log(read, self.now.ms);
        }
        self.note_call(call, ticket, class);
    }

    fn see_credentials(&mut self, call: &Call, credentials: &Headers) {
        if self.user.credentials.see_request(call.url, credentials, self.settings.config()) {
            self.void_user(Reason::UserChange);
            self.session.try_again();
        }
    }

    /// A read that always goes to the network.
    fn pass(&mut self, call: &Call, ticket: Ticket, label: &str, reason: Reason) {
        let is_renewal = reason == Reason::AuthRoute && renewal::is_renewal(call);
        if is_renewal {
            // It is no read of data, so it pays nothing into the budget.
            self.user.credentials.begin_renewal(self.now.ms);
            self.user.reporter.read(label, self.now);
        } else {
            self.count_read(label);
        }
        if reason != Reason::Stream && !call.pushed {
            self.time_read(ticket, Id::of(label));
        }
        self.user.stopwatch.note_miss(ticket, reason);
        self.user.observer.miss(ticket, reason, &mut self.user.routes);
        self.user.reporter.miss(ticket, reason, label, [call.url, call.body], self.now);
        self.log(ticket, EventKind::Read, label, None);
        self.calls.open(ticket, if is_renewal { Subject::Renewal } else { Subject::Other }, self.now.ms);
        self.user.rate_limits.spend(Limited::Unknown);
        if reason == Reason::ForcesRefresh {
            self.void_as_stale(reason);
        } else {
            let place = without_query(call.url);
            self.supersede(&|it| without_query(&it.url) == place && (call.opaque_body || it.body == call.body));
        }
    }

    fn open_read(&mut self, call: &Call, ticket: Ticket, rule: Option<usize>, mut admitted: Admitted) -> Rc<AppRead> {
        self.note_read_call(call, &admitted.read, rule);
        let is_known = |id| self.user.model.request(id).is_some();
        let present = self.settings.make_relative(&mut admitted, rule, self.now, &is_known);
        let asked = Rc::new(AppRead {
            ticket,
            rule,
            scope: self.scope(&admitted),
            news_at: call.last_push_at.filter(|_| self.repeats.get(admitted.read.id).is_some()),
            admitted,
            present,
            pick: call.pick.map(<[String]>::to_vec),
            past: call.past,
            away: call.away,
            epoch: (!call.past && !self.is_writing()).then_some(self.writes.epoch()),
            trigger: self.repeats.trigger(self.now.ms),
            learned: Cell::new(false),
            failed: Cell::new(false),
        });
        self.calls.open(ticket, Subject::Read(asked.clone()), self.now.ms);
        asked
    }

    fn begin_read(&mut self, asked: &AppRead, call: &Call, verdict: &mut Verdict) {
        let read = asked.read();
        self.count_read(&read.label);
        self.enter(self.now);
        let (reuse, observe) = (self.settings.rule(asked.rule).reuse, self.config().observe);
        let belonging =
            if call.pushed { Belonging::Unknown } else { self.user.screens.belonging(&read.request, self.now) };
        let (repeat, polled) = match belonging {
            Belonging::Twin => (Repeat::Twin, false),
            _ => self.see_repeat(asked, call.pushed, belonging),
        };
        if repeat != Repeat::Twin {
            self.add_to_screen(asked, repeat, belonging, call.pushed);
        }
        if repeat != Repeat::Poll && !call.pushed {
            self.time_read(asked.ticket, read.route);
        }
        let unsent = match self.user.queue.withdraw(read.id) {
            Reason::Queued => self.pause().map_or(Reason::Queued, |pause| pause.reason),
            other => other,
        };
        if repeat == Repeat::No && (reuse || !polled) {
            self.learn_asked(asked);
        }
        self.note_demand(asked);
        // An entry's times are taken to be those of its sending, which the app's own are not.
        let may_keep = !asked.past && !observe && asked.present.is_none();
        (verdict.watch, verdict.keep) = (true, reuse && may_keep && !self.settings.is_left_out(&read.request));
        if let Some(sent) = call.ahead {
            self.count_hit_on_list(asked, sent);
            self.screen_was_answered(asked.ticket, 0);
            return self.note_asked_of_server(read);
        }
        match self.answer(asked, if polled { Repeat::Poll } else { repeat }) {
            Ok(()) => verdict.wait = !observe,
            Err(Reason::NotForecast) => {
                self.miss(asked, self.obstacles().of(&asked.admitted, asked.rule).unwrap_or(unsent))
            }
            Err(reason) => self.miss(asked, reason),
        }
    }

    /// It is a step of the user's, and no refresh.
    fn learn_asked(&mut self, asked: &AppRead) {
        let read = asked.read();
        let is_inexact = asked.present.is_some_and(|present| !present.is_exact());
        if is_inexact && self.settings.rule(asked.rule).time_tolerance == 0 {
            // It is never prefetched, so it takes no room in the model.
            self.user.model.flow_mut().read_as_source(read, self.now);
            self.log(asked.ticket, EventKind::Read, &read.label, Some(&read.request));
        } else {
            self.learn_read(&asked.admitted, asked.rule, asked.ticket);
        }
        asked.learned.set(true);
        self.user.openings.note_read(read, self.now);
    }

    /// Whether it asks for fresh data, and whether its route is known to be polled.
    fn see_repeat(&mut self, asked: &AppRead, pushed: bool, belonging: Belonging) -> (Repeat, bool) {
        let (read, now) = (asked.read(), self.now.ms);
        let is_forced = self.note_if_forced(asked);
        if let Some(known) = self.repeats.get(read.id).and(self.user.model.known_mut(read.id)) {
            known.note_reread();
        }
        let repeat = self.repeats.see(read.id, belonging != Belonging::Unknown, now);
        // A screen that keeps itself up to date still has to open, and one endpoint may take many kinds of body.
        let speaks_for_route = asked.present.is_none() && (read.request.body.is_empty() || asked.admitted.graphql);
        if repeat == Repeat::Poll && speaks_for_route {
            self.user.routes.note(read.route, &read.label, now).note_poll(now);
        }
        if let Some((job, until)) = self.repeats.get(read.id).and_then(|it| self.writes.follow_job(read.route, it, now))
        {
            self.announce(job, until);
        }
        let repeat = if repeat == Repeat::No && (pushed || is_forced) { Repeat::Refresh } else { repeat };
        (repeat, self.user.routes.get(read.route).is_some_and(|route| route.is_polled(now)))
    }

    /// Tells the cache what is asked of it.
    fn note_demand(&mut self, asked: &AppRead) {
        let (read, device) = (asked.read(), &self.settings.config().device);
        let (segment, habits) = (self.settings.segment(read.route, asked.rule), &mut self.user.habits);
        habits.read(read.id, segment, self.now);
        if let Some(properties) = &asked.pick {
            habits.seed_properties(segment, device, &self.settings.rule(asked.rule).properties);
            habits.picked(segment, device, properties);
            if let Some(summary) = self.user.reporter.summary() {
                summary.properties(&read.label, device, properties);
            }
        }
        if self.config().sync
            && self.settings.rule(asked.rule).time_tolerance == 0
            && volatile_param(&times::text_at(&read.request.url, self.now.ms), self.now.ms).is_some()
        {
            self.user.reporter.warn("volatile_param", &read.label);
        }
    }

    /// Asks the serving rules, and does as they say.
    fn answer(&mut self, asked: &AppRead, repeat: Repeat) -> Result<(), Reason> {
        let (id, ticket) = (asked.read().id, asked.ticket);
        let patience = patience(self.user.routes.latency(asked.read().route));
        let source = serving::source(&Situation {
            asked,
            reuse: self.settings.rule(asked.rule).reuse,
            time_tolerance: self.settings.rule(asked.rule).time_tolerance,
            left_out: self.settings.is_left_out(&asked.read().request),
            may_have_acted: self.suspects.may_have_acted(self.now.ms),
            repeat,
            on_network_at: self.repeats.get(id).and_then(|asked| asked.on_network_at),
            tab: self.cache.tab(),
            entry: self.cache().get(id),
            flight: self.flights.prefetch_of(id),
            patience,
            now: self.now,
        });
        self.expire();
        match source {
            Ok(Source::Cache(entry) | Source::Revalidation(entry)) if self.config().observe => {
                self.count_hit(asked, self.now.ms, &entry, Reason::Observed);
            }
            Ok(Source::Cache(entry)) => self.serve(ticket, entry, Reason::Held),
            Ok(Source::Revalidation(entry)) => self.revalidate(asked, entry),
            Ok(Source::Flight) => {
                self.flights.join(id, ticket, patience);
                self.calls.wait(ticket);
                return Ok(());
            }
            Err(reason) => {
                // Whoever it was fetched for has gone.
                let is_for_any_page = !Address::is_needed_by(&asked.read().request);
                if reason == Reason::OtherCredentials && is_for_any_page && self.cache().get(id).is_some() {
                    self.void_user(reason);
                }
                return Err(reason);
            }
        }
        self.spend_entry(asked.read());
        Ok(())
    }

    pub(super) fn serve(&mut self, ticket: Ticket, entry: Entry, how: Reason) {
        self.orders.push(Order::Serve(ticket, Place::of(&entry)));
        self.calls.start_serving(ticket, entry, how);
    }

    pub(super) fn miss(&mut self, asked: &AppRead, reason: Reason) {
        let read = asked.read();
        self.user.stopwatch.note_miss(asked.ticket, reason);
        self.user.observer.miss(asked.ticket, reason, &mut self.user.routes);
        self.user.reporter.miss(asked.ticket, reason, &read.label, [&read.request.url, &read.request.body], self.now);
        self.note_asked_of_server(read);
    }

    fn note_asked_of_server(&mut self, Read { id, route, request: own, .. }: &Read) {
        self.repeats.went_to_network(*id, self.now.ms);
        self.user.spend_rate_limit(*route);
        self.supersede(&|request| request.url == own.url && request.body == own.body && request.headers == own.headers);
    }

    pub(super) fn count_read(&mut self, label: &str) {
        self.user.governor.read(self.config().max_waste);
        self.user.reporter.read(label, self.now);
    }

    fn count_hit(&mut self, asked: &AppRead, asked_at: Millis, entry: &Entry, how: Reason) {
        if entry.unused {
            self.user.governor.hit(entry.probability);
        }
        // A revalidation spares what it was quicker by.
        let sent_at = if how == Reason::Revalidated { self.now.ms - entry.latency } else { entry.sent_at };
        let others = self.calls.reads_on_network().filter(|(read, _)| how != Reason::Observed && read.id != entry.id);
        let network_until = others.map(|(read, at)| at + self.user.routes.latency(read.route)).max().unwrap_or(0);
        let spared = Spared { network_until, ..Spared::by_prefetch(asked_at, sent_at, entry.latency) };
        self.report_hit(asked, how, spared, entry.probability, self.now);
    }

    pub(super) fn report_hit(&mut self, asked: &AppRead, how: Reason, spared: Spared, probability: f32, at: Moment) {
        let User { routes, observer, reporter, stopwatch, .. } = &mut self.user;
        let in_turn = routes.conduct(asked.read().route).is_some_and(Conduct::is_made_in_turn);
        observer.count(asked.ticket, Count::Hits, 1, routes);
        if how != Reason::Observed {
            observer.close(asked.ticket);
        }
        let saved = reporter.hit(asked.read(), how, &Spared { in_turn, ..spared }, probability, at);
        stopwatch.note_hit(asked.ticket, how, saved);
    }
}
