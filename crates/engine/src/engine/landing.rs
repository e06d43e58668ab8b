//! Replies, to the app's calls and to ours, and what they teach.

use super::calls::{State, Subject, parse_small};
use super::sending::Flight;
use super::{Engine, FlightId, Ticket};
use crate::catalog::{Caching, Known, average};
use crate::limits;
use crate::reason::Reason;
use crate::reply::{Freshness, Head, Reply, has_graphql_errors};
use crate::request::Read;
use crate::time::{Millis, Moment, SECOND};

/// The pause after a 429 or 503 that gives no `Retry-After`.
const DEFAULT_BACKOFF: Millis = 30 * SECOND;

impl Engine {
    /// The reply to a call that went to the network. `latency` is for calls made before the engine was up.
    pub fn responded(&mut self, ticket: Ticket, head: Head, bytes: u32, latency: Option<Millis>, now: Moment) {
        self.now = now;
        self.with_call(ticket, &mut |engine, open| {
            open.state = State::Done;
            let latency = latency.unwrap_or(now.ms - open.at).clamp(0, u32::MAX.into());
            engine.note_logged(ticket, latency, bytes);
            engine.heed_status(head);
            match std::mem::replace(&mut open.subject, Subject::Other) {
                Subject::Read(asked) => {
                    if (200..300).contains(&head.status) {
                        (engine.proven, engine.unauthorized) = (true, false);
                    }
                    engine.learn_reply(&asked.admitted.read, open.rule, head, bytes, latency);
                    open.subject = Subject::Read(asked);
                }
                Subject::Write(write) => engine.end_write(ticket, open.rule, write, head.status),
                Subject::Other => {}
            }
        });
        self.retry_by(now.ms);
    }

    pub(super) fn note_logged(&mut self, ticket: Ticket, latency: Millis, bytes: u32) {
        if let Some((_, event)) = self.unsaved.iter_mut().rev().take(64).find(|(logged, _)| *logged == ticket) {
            (event.duration_ms, event.bytes) = (latency as u32, bytes);
        }
    }

    fn learn_reply(&mut self, read: &Read, rule: Option<usize>, head: Head, bytes: u32, latency: Millis) {
        let refusal = head.refusal().or((bytes as usize > limits::RESPONSE_BYTES).then_some(Reason::TooLarge));
        match refusal {
            // The app aborted it, or was offline.
            Some(Reason::Failed) => return,
            Some(reason) => return self.note_failure(read, reason, head.status, Known::fail_for_app),
            None => self.note_caching(read, rule, head),
        };
        if let Some(known) = self.memory.catalog.get_mut(read.id) {
            known.succeed(false);
            known.reply_bytes = if bytes > 0 { bytes } else { known.reply_bytes };
        }
        if let Some(route) = self.memory.catalog.route_mut(read.route) {
            route.answers_empty |= head.status == 204;
        }
        // A log without timings says 0, which is unknown and not instant.
        if let Some(route) = self.memory.catalog.route_mut(read.route).filter(|_| latency > 0) {
            route.note_latency(latency as u32);
            self.memory.predictor.observe_latency(read.route, latency);
        }
        if self.config.sync {
            self.recorder.size(read.id, bytes);
        }
        self.memory_changed = true;
    }

    fn note_failure(&mut self, read: &Read, reason: Reason, status: u16, fail: fn(&mut Known, Reason, Millis)) {
        // These speak of the login or the server's load, not of the request.
        if matches!(status, 401 | 429 | 503) {
            return;
        }
        if let Some(known) = self.memory.catalog.get_mut(read.id) {
            fail(known, reason, self.now.ms);
            self.memory_changed = true;
        }
    }

    pub(super) fn note_caching(&mut self, read: &Read, rule: Option<usize>, head: Head) -> Caching {
        let caching = match head.freshness(self.now.ms, self.config.max_age) {
            Freshness::NoStore => Caching::NoStore,
            Freshness::MustRevalidate if self.validator(read, head).is_some() => Caching::Revalidate,
            Freshness::MustRevalidate => Caching::NoCache,
            _ => Caching::Allowed,
        };
        if let Some(route) = self.memory.catalog.route_mut(read.route) {
            route.caching = caching;
        }
        if caching != Caching::Allowed && self.config.rule(rule).max_age.is_none() {
            let code = if caching == Caching::NoStore { "no_store" } else { "no_cache" };
            self.find(code, &read.label, &read.request.url, "");
        }
        caching
    }

    pub(super) fn validator(&self, read: &Read, head: Head) -> Option<(String, String)> {
        head.validator().filter(|_| read.request.method == "GET" && self.is_same_origin(read))
    }

    fn heed_status(&mut self, head: Head) {
        match head.status {
            401 | 403 => (self.unauthorized, self.proven) = (true, false),
            429 | 503 => {
                self.shared.paused_until = self.now.ms + head.retry_after(self.now.ms).unwrap_or(DEFAULT_BACKOFF);
                self.shared_changed = true;
            }
            _ => {}
        }
    }

    /// The end of a `Fetch`: the whole reply, or why there is none, with the head if one came.
    pub fn landed(&mut self, number: FlightId, outcome: Result<Reply, (Reason, Head)>, now: Moment) {
        self.now = now;
        let Some(index) = self.flights.iter().position(|flight| flight.number == number) else { return };
        let flight = self.take_flight(index);
        let head = outcome.map_or_else(|(_, head)| head, |reply| reply.head);
        self.heed_status(head);
        let json =
            outcome.ok().filter(|_| self.config.flow || flight.graphql).and_then(|reply| parse_small(reply.body));
        let answers_empty = self.memory.catalog.route(flight.read.route).is_some_and(|route| route.answers_empty);
        let checked = outcome.map_err(|(reason, _)| reason).and_then(|reply| match head.refusal() {
            Some(reason) => Err(reason),
            None if head.status == 204 && !answers_empty => Err(Reason::Status),
            None if flight.graphql && has_graphql_errors(reply.body, json.as_ref()) => Err(Reason::GraphqlErrors),
            None => Ok(reply),
        });
        let entry = match checked {
            Ok(reply) => {
                self.proven = true;
                self.note_landing(&flight, &reply);
                self.entry_for(&flight, &reply)
            }
            Err(reason) => {
                // A redirect, most often to a login page, says as much about the next prefetch as a 401.
                self.unauthorized |= reason == Reason::Redirect && !self.proven;
                if !matches!(reason, Reason::Lost) {
                    self.note_failure(&flight.read, reason, head.status, Known::fail);
                }
                Err(reason)
            }
        };
        let mut entry = match entry {
            Ok(entry) => entry,
            Err(reason) => return self.fail_flight(flight, reason),
        };
        if let Some(checked) = &flight.checks {
            (entry.unused, entry.probability, entry.latency) = (checked.unused, checked.probability, checked.latency);
        } else if let Some(json) = json.filter(|_| self.config.flow && flight.waiters.is_empty()) {
            self.memory.flow.prefetched(&flight.read, &json, flight.probability, now);
            self.replan = true;
        }
        let how = if flight.checks.is_some() { Reason::Revalidated } else { Reason::Joined };
        for ticket in &flight.waiters {
            self.with_call(*ticket, &mut |engine, open| open.state = engine.serve(*ticket, entry.clone(), how));
            entry.unused = false;
        }
        self.store(entry, &flight.read);
    }

    fn note_landing(&mut self, flight: &Flight, reply: &Reply) {
        let latency = (self.now.ms - flight.sent_at).clamp(0, u32::MAX.into()) as u32;
        if let Some(known) = self.memory.catalog.get_mut(flight.read.id) {
            known.succeed(true);
            known.reply_bytes = reply.stored_body.bytes;
        }
        let since_last_landing = self.now.ms - std::mem::replace(&mut self.last_landing, self.now.ms);
        let Some(route) = self.memory.catalog.route_mut(flight.read.route) else { return };
        if flight.checks.is_some() {
            route.revalidation = average(route.revalidation, latency);
        } else if since_last_landing < latency.into() && route.latency > 0 {
            // A busy server is late with all at once. One that queues starts on this only when done with the last.
            let usual = route.latency as f32;
            let queued = latency as f32 > 1.5 * usual + 20.0 && since_last_landing as f32 > 0.7 * usual;
            self.memory.crowding += 0.3 * (f32::from(queued) - self.memory.crowding);
        } else if !flight.crowded && !reply.revived && latency > 0 {
            // Slowly, so that a server is tried side by side again some day.
            self.memory.crowding *= 0.98;
            route.note_latency(latency);
        }
    }
}
