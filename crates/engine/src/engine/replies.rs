//! A reply, to a call of the app's or to one of ours: what it teaches, and its way into the cache.

use super::Engine;
use super::user::User;
use crate::cache::Entry;
use crate::calls::{AppRead, Subject};
use crate::flights::Flight;
use crate::freshness::acceptance::{self, Expected};
use crate::freshness::lifetime::{self, EntryMaker};
use crate::host::{DecisionKind, FlightId, Order, Ticket};
use crate::json::Json;
use crate::learning::Known;
use crate::limits;
use crate::reason::Reason;
use crate::reply::{Freshness, Head, Reply, parse_small};
use crate::request::Read;
use crate::routes::Caching;
use crate::time::{Millis, Moment};

impl Engine {
    /// The reply to a call that went to the network. `latency` is the host's own measure, if it has one.
    pub fn responded(&mut self, ticket: Ticket, head: Head, bytes: u32, latency: Option<Millis>, now: Moment) {
        self.now = now;
        self.user.queue.retry_by(now.ms);
        let Some((subject, at)) = self.calls.finish(ticket) else { return };
        let latency = latency.unwrap_or(now.ms - at).clamp(0, u32::MAX.into());
        self.user.log.note_reply(ticket, latency, bytes);
        self.user.stopwatch.end_read(ticket, at + latency);
        if let Some(summary) = self.user.reporter.summary() {
            summary.end_wait(ticket, latency, now);
        }
        self.user.observer.reply(ticket, head.status, bytes, latency, &mut self.user.routes);
        self.user.observer.head(ticket, head, &mut self.user.routes);
        if matches!(subject, Subject::Write(_)) {
            self.user.model.mark_unsaved();
        }
        if matches!(subject, Subject::Watched) {
            return self.note_caching_for_advice(ticket, head);
        }
        self.heed_status(head);
        if head.status != 0 {
            self.writes.app_was_answered(ticket);
        }
        match subject {
            Subject::Read(asked) => {
                asked.failed.set(!(200..300).contains(&head.status));
                if !asked.failed.get() {
                    self.session.app_succeeded();
                } else if head.status != 404 {
                    self.user.openings.note_failure(asked.read().id);
                }
                self.repeats.answered(asked.trigger, at, now.ms);
                self.screen_was_answered(ticket, latency);
                self.note_head(ticket, asked.read(), head);
                self.learn_reply(&asked, head, bytes, latency);
            }
            Subject::Write(write) => {
                self.note_caching_for_advice(ticket, head);
                self.end_write(ticket, write, head.status);
            }
            Subject::Renewal => {
                self.user.credentials.end_renewal(now.ms);
                self.user.queue.start_afresh();
                if head.status == 200 {
                    self.session.see_renewal();
                }
            }
            Subject::Watched | Subject::Other => {}
        }
        self.judge_head(ticket, head, bytes);
    }

    /// The text that the app received for a call whose verdict said `watch`.
    pub fn inspect(&mut self, ticket: Ticket, body: &[u8], now: Moment) {
        self.now = now;
        let (asked, json) = (self.calls.read(ticket).map(|(asked, _)| asked), parse_small(body));
        self.judge_body(ticket, body, json.as_ref());
        if self.user.audits.see_text(ticket, body) {
            self.user.queue.retry_by(now.ms);
        }
        if asked.as_ref().is_some_and(|asked| asked.failed.get()) {
            return;
        }
        let seeming_read = self.user.observer.body(ticket, body, json.as_ref(), &mut self.user.routes);
        // Nothing of an origin that is not tracked goes to the sync server.
        if self.user.observer.is_only_watched(ticket) {
            return;
        }
        if let Some(route) = seeming_read {
            self.user.reporter.warn("post_looks_like_read", self.user.routes.label(route));
        }
        if let Some((summary, json)) = self.user.reporter.summary().zip(json.as_ref()) {
            summary.sightings().reply(asked.as_ref().map_or("", |asked| &asked.read().request.url), json);
        }
        let Some(asked) = asked else { return };
        self.note_body(&asked, body, json.as_ref());
        if let Some(json) = json.filter(|_| self.config().flow) {
            if asked.learned.get() {
                self.user.model.flow_mut().response(asked.read(), &json, now);
                self.user.queue.mark_outdated();
            }
            self.user.screens.reply(&asked.read().request, json, body.len());
        }
    }

    /// The members to trim a reply to before it is given to `store_reply`.
    pub fn properties_to_keep(&self, ticket: Ticket) -> Option<Vec<String>> {
        let (asked, _) = self.calls.read(ticket).filter(|(asked, _)| asked.pick.is_some())?;
        self.listed_properties(asked.read(), asked.rule)
    }

    /// The app's own reply to a call whose verdict said `keep`, trimmed to `properties`.
    pub fn store_reply(&mut self, ticket: Ticket, reply: Reply, properties: Option<Vec<String>>, now: Moment) {
        self.now = now;
        let Some((asked, at)) = self.calls.read(ticket) else { return };
        let undisturbed = asked.epoch == Some(self.writes.epoch()) && !self.is_writing();
        let is_latest = self.repeats.get(asked.read().id).is_none_or(|last| last.on_network_at <= Some(at));
        let expected = Expected { not_found: false, ..self.obstacles().expected(asked.read(), asked.admitted.graphql) };
        let is_answer = acceptance::check(reply.head, reply.body, parse_small(reply.body).as_ref(), &expected).is_ok();
        if !(undisturbed && is_latest && is_answer && self.settings.rule(asked.rule).reuse) {
            return;
        }
        let flight =
            Flight { scope: asked.scope, sent_at: at, properties, ..self.new_flight(&asked.admitted, asked.rule) };
        if let Ok(entry) = self.entry_for(&flight, &reply) {
            self.store(Entry { unused: false, ..entry }, &flight.read);
        }
    }

    /// The end of a `Fetch`: the whole reply, or why there is none, with the head if one came.
    pub fn prefetch_ended(&mut self, number: FlightId, outcome: Result<Reply, (Reason, Head)>, now: Moment) {
        self.now = now;
        let Some(flight) = self.take_flight(&|flight| flight.number == number) else {
            let answered = outcome.map_or_else(|(_, head)| head.status != 0, |_| true);
            let suspect = self.flights.route_of_suspect(number).filter(|_| answered);
            return suspect.into_iter().for_each(|route| self.blame_for_cookie(number, route));
        };
        let json = outcome.ok().filter(|reply| reply.head.status != 404).and_then(|reply| parse_small(reply.body));
        if flight.is_audit {
            return self.end_audit(&flight, outcome, json.as_ref());
        }
        let mut entry = match self.accept(&flight, outcome, json.as_ref()) {
            Ok(entry) => entry,
            Err(reason) => return self.fail_flight(flight, reason),
        };
        if let Some(checked) = &flight.checks {
            (entry.unused, entry.probability, entry.latency) = (checked.unused, checked.probability, checked.latency);
        } else if let Some(json) = json.filter(|_| self.config().flow) {
            if flight.waiters.is_empty() {
                self.user.model.flow_mut().prefetched(&flight.read, &json, flight.probability, now);
            }
            self.user.screens.reply(&flight.read.request, json, entry.body.bytes as usize);
            self.user.queue.mark_outdated();
        }
        let how = if flight.checks.is_some() { Reason::Revalidated } else { Reason::Joined };
        for ticket in &flight.waiters {
            self.serve(*ticket, entry.clone(), how);
            entry.unused = false;
        }
        if !flight.waiters.is_empty() && self.user.screens.awaits_twin(&flight.read.request) {
            self.store(Entry { unused: true, ..entry }, &flight.read);
            return self.spend_entry(&flight.read);
        }
        self.store(entry, &flight.read);
    }

    pub(super) fn store(&mut self, entry: Entry, read: &Read) {
        let Entry { id, head, body, holder, unused, probability, .. } = entry;
        self.cache.insert(entry, &mut self.user.habits, self.now);
        self.settle_cache(Reason::Evicted);
        for digest in [head.digest, body.digest] {
            if holder == 0 && !self.config().observe && self.cache().holds(digest) {
                self.orders.push(Order::Persist(digest));
            }
        }
        if self.cache().get(id).is_some() {
            self.user.reporter.decide_on(DecisionKind::Stored, Reason::Held, read, self.now);
        } else if unused {
            self.count_dropped(id, Some(probability), Reason::NoRoom);
        }
    }

    /// The entry for a flight's reply, unless that is no good as an answer.
    pub(super) fn accept(
        &mut self,
        flight: &Flight,
        outcome: Result<Reply, (Reason, Head)>,
        json: Option<&Json>,
    ) -> Result<Entry, Reason> {
        let head = outcome.map_or_else(|(_, head)| head, |reply| reply.head);
        // The old token's 401 says nothing of the new one.
        if !(head.status == 401 && self.user.credentials.is_renewed_since(flight.sent_at)) {
            self.heed_status(head);
        }
        self.note_head(flight.number, &flight.read, head);
        let accepted = outcome.map_err(|(reason, _)| reason).and_then(|reply| {
            if head.refusal().is_none() {
                self.note_token(&flight.read, reply.body, json);
            }
            let expected = self.obstacles().expected(&flight.read, flight.graphql);
            acceptance::check(head, reply.body, json, &expected).map(|()| reply)
        });
        match accepted {
            // The app's usual 404 shows nothing of the login or the route.
            Ok(reply) if head.status == 404 => self.entry_maker().entry(flight, &reply),
            Ok(reply) => {
                self.session.prefetch_succeeded();
                self.learn_arrival(flight, &reply);
                self.entry_for(flight, &reply)
            }
            Err(Reason::Lost) => Err(Reason::Lost),
            Err(reason) => {
                // Most often it leads to a sign-in page, and so says as much about the next prefetch as a 401.
                if reason == Reason::Redirect {
                    self.session.suspend();
                }
                self.note_failure(&flight.read, reason, head, Known::fail);
                Err(reason)
            }
        }
    }

    fn entry_for(&mut self, flight: &Flight, reply: &Reply) -> Result<Entry, Reason> {
        self.note_caching(&flight.read, flight.rule, reply.head);
        self.entry_maker().entry(flight, reply)
    }

    pub(super) fn entry_maker(&self) -> EntryMaker<'_> {
        let User { habits, routes, .. } = &self.user;
        EntryMaker { settings: &self.settings, habits, routes, tab: self.cache.tab(), now: self.now }
    }

    fn heed_status(&mut self, head: Head) {
        self.session.see_status(head.status);
        if let Some(backoff) = head.backoff(self.now.ms) {
            self.cache.pause_until(self.now.ms + backoff);
        }
    }

    fn learn_reply(&mut self, asked: &AppRead, head: Head, bytes: u32, latency: Millis) {
        let read = asked.read();
        match head.refusal().or((bytes as usize > limits::RESPONSE_BYTES).then_some(Reason::TooLarge)) {
            // The app aborted it, or was offline.
            Some(Reason::Failed) => return,
            Some(reason) => {
                self.note_failure(read, reason, head, Known::fail_for_app);
                let may_be_kept = self.settings.rule(asked.rule).max_age.is_some()
                    || lifetime::caching(&read.request, head, &self.settings, self.now.ms) == Caching::Allowed;
                if let Some(known) = self.user.model.known_mut(read.id).filter(|_| head.status == 404 && may_be_kept) {
                    known.note_not_found();
                }
                return;
            }
            None => self.note_caching(read, asked.rule, head),
        }
        let busted = self.user.routes.conduct(read.route).is_some_and(|conduct| !conduct.busters().is_empty());
        if let Some(known) = self.user.model.known_mut(read.id) {
            let in_browser_until = match head.freshness(self.now.ms, 0) {
                Freshness::For(lifetime) if read.request.method == "GET" && !busted => self.now.ms + lifetime,
                _ => 0,
            };
            known.succeed_for_app(bytes, in_browser_until);
        }
        if let Some(route) = self.user.routes.get_mut(read.route) {
            route.note_success(head.status, latency);
            if latency > 0 {
                self.user.model.observe_latency(read.route, latency);
            }
        }
        if let Some(summary) = self.user.reporter.summary() {
            summary.size(read.id, bytes);
        }
        self.user.model.mark_unsaved();
    }

    fn learn_arrival(&mut self, flight: &Flight, reply: &Reply) {
        let latency = (self.now.ms - flight.sent_at).clamp(0, u32::MAX.into()) as u32;
        if let Some(known) = self.user.model.known_mut(flight.read.id) {
            known.succeed(reply.stored_body.bytes);
        }
        let usual = self.user.routes.latency(flight.read.route) as u32;
        let route = self.user.routes.get_mut(flight.read.route);
        let usual = (route.is_some() && flight.checks.is_none()).then_some(usual);
        let is_fair = self.user.pacing.see_arrival(latency, usual, !flight.crowded && !reply.revived, self.now.ms);
        match route {
            Some(route) if flight.checks.is_some() => route.note_revalidation(latency),
            Some(route) if is_fair => route.note_latency(latency),
            _ => {}
        }
    }

    fn note_failure(&mut self, read: &Read, reason: Reason, head: Head, fail: fn(&mut Known, Reason, Millis)) {
        if let Some(known) = self.user.model.known_mut(read.id).filter(|_| !head.blames_no_request()) {
            fail(known, reason, self.now.ms);
            self.user.model.mark_unsaved();
        }
    }

    fn note_caching(&mut self, read: &Read, rule: Option<usize>, head: Head) {
        let caching = lifetime::caching(&read.request, head, &self.settings, self.now.ms);
        if let Some(route) = self.user.routes.get_mut(read.route) {
            route.note_caching(caching);
        }
        if caching != Caching::Allowed && self.settings.rule(rule).max_age.is_none() {
            let code = if caching == Caching::NoStore { "no_store" } else { "no_cache" };
            self.user.reporter.warn(code, &read.label);
        }
    }
}
