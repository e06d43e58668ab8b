//! Requests of our own while they are in flight: prefetches, and revalidations for a waiting call.

use super::answering::covers;
use super::calls::{Asked, State, Subject};
use super::planning::Job;
use super::sharing::Claim;
use super::{DecisionKind, Engine, Fetch, FlightId, Order, Place, Ticket};
use crate::cache::{Entry, Removal};
use crate::id::Digest;
use crate::reason::Reason;
use crate::request::{Admitted, Read, header};
use crate::sync::Outcome;
use crate::time::{Millis, SECOND};
use crate::url::Url;

/// No flight lasts longer than this, or than four times its route's usual latency.
const FLIGHT_LIMIT: Millis = 30 * SECOND;
/// How long a call waits for a flight beyond three times its route's usual latency; and with that unknown.
const JOIN_SLACK: Millis = SECOND;
const UNKNOWN_LATENCY: Millis = 2 * SECOND;

pub(super) struct Flight {
    pub number: FlightId,
    pub read: Read,
    pub rule: Option<usize>,
    pub graphql: bool,
    pub scope: Digest,
    /// A digest of a password can be guessed from, so such an entry stays off the disk.
    pub basic_auth: bool,
    pub properties: Option<Vec<String>>,
    pub sent_at: Millis,
    pub deadline: Millis,
    pub probability: f32,
    /// Others were in flight when it was sent.
    pub crowded: bool,
    /// The entry that it checks for a waiting call; `None` for a prefetch.
    pub checks: Option<Box<Entry>>,
    pub waiters: Vec<Ticket>,
}

impl Engine {
    pub(super) fn prefetch(&mut self, admitted: Admitted, rule: Option<usize>, job: &Job) {
        let (read, probability) = (&admitted.read, job.prediction.probability);
        self.counts.prefetches += 1;
        self.memory.governor.sent(probability);
        self.memory_changed = true;
        self.attempts.push(read.id);
        self.note_read(read, false);
        self.memory.catalog.note_route(read.route, &read.label, self.now.ms);
        self.record_outcome(&read.label, Outcome::Prefetch);
        let reason = match (self.config.observe, job.refresh) {
            (true, _) => Reason::Observed,
            (_, true) => Reason::RefreshAhead,
            _ => Reason::Forecast,
        };
        if let Some(decision) = self.tell(DecisionKind::Prefetch, reason, &read.label, &read.request.url) {
            decision.probability = probability;
        }

        let mut flight = self.flight(&admitted, rule);
        flight.probability = probability;
        if self.config.observe {
            return self.land_imaginary(flight);
        }
        let cache = &self.shared.cache;
        let echo = cache.echo(flight.read.id).filter(|echo| echo.body_kept).map(|echo| &echo.entry);
        let earlier = cache.get(flight.read.id).or(echo).filter(|entry| {
            let readable = entry.holder == 0 || entry.holder == self.tab;
            readable && entry.scope == flight.scope && entry.properties == flight.properties
        });
        let earlier = earlier.cloned();
        let until = flight.sent_at + self.patience(&flight.read).min(FLIGHT_LIMIT);
        self.shared.claims.retain(|claim| claim.until > flight.sent_at && claim.until <= flight.sent_at + FLIGHT_LIMIT);
        self.shared.claims.push(Claim { id: flight.read.id, tab: self.tab, until });
        self.shared_changed = true;
        self.launch(flight, admitted, earlier.as_ref());
    }

    /// Asks the server whether a `no-cache` entry still stands. Any plain success answers the call.
    pub(super) fn revalidate(&mut self, ticket: Ticket, rule: Option<usize>, asked: &Asked, entry: Entry) {
        let mut flight = self.flight(&asked.admitted, rule);
        flight.properties = entry.properties.clone();
        flight.checks = Some(Box::new(entry.clone()));
        flight.waiters.push(ticket);
        self.launch(flight, asked.admitted.clone(), Some(&entry));
        self.mark_used(entry.id);
    }

    pub(super) fn flight(&mut self, admitted: &Admitted, rule: Option<usize>) -> Flight {
        let read = admitted.read.clone();
        let segment = self.segment(read.route, rule);
        let authorization = header(&admitted.credentials, "authorization").unwrap_or_default();
        Flight {
            number: self.next_serial(),
            rule,
            graphql: admitted.graphql,
            scope: self.credentials.scope(admitted, self.config.profile, self.config.observe),
            basic_auth: authorization.get(..6).is_some_and(|scheme| scheme.eq_ignore_ascii_case("basic ")),
            properties: read.request.picked.then(|| self.memory.habits.listed(segment, &self.config.device)).flatten(),
            sent_at: self.now.ms,
            deadline: self.now.ms + FLIGHT_LIMIT.max(4 * self.latency(&read)),
            probability: 0.0,
            crowded: !self.flights.is_empty(),
            checks: None,
            waiters: Vec::new(),
            read,
        }
    }

    fn launch(&mut self, flight: Flight, admitted: Admitted, earlier: Option<&Entry>) {
        let Admitted { read, credentials: mut headers, .. } = admitted;
        let speculative = flight.checks.is_none();
        // Across origins, any header of ours would force a preflight.
        if speculative && self.is_same_origin(&read) {
            headers.push(("x-sec-purpose".into(), "prefetch".into()));
        }
        let earlier = earlier.filter(|entry| entry.validator.is_some());
        if let Some(validator) = earlier.and_then(|entry| entry.validator.clone()) {
            // Without this the browser adds `no-cache`, which makes Express and others ignore the validator.
            headers.extend([validator, ("cache-control".into(), "max-age=0".into())]);
        }
        self.orders.push_back(Order::Fetch(Box::new(Fetch {
            flight: flight.number,
            id: read.id,
            probability: flight.probability,
            request: read.request,
            headers,
            speculative,
            revives: earlier.map(|entry| Place { head: entry.head.digest, body: entry.body.digest }),
            properties: flight.properties.clone(),
        })));
        self.flights.push(flight);
    }

    pub(super) fn is_same_origin(&self, read: &Read) -> bool {
        Url::split(&read.request.url).origin == self.config.page_origin
    }

    pub(super) fn latency(&self, read: &Read) -> Millis {
        self.memory.catalog.route(read.route).map_or(0, |route| route.latency.into())
    }

    fn patience(&self, read: &Read) -> Millis {
        let latency = self.latency(read);
        3 * if latency == 0 { UNKNOWN_LATENCY } else { latency } + JOIN_SLACK
    }

    /// Lets a call wait for a prefetch that is in flight.
    pub(super) fn join(&mut self, ticket: Ticket, asked: &Asked) -> Result<State, Reason> {
        let patience = self.patience(&asked.admitted.read);
        let same = |flight: &&mut Flight| flight.read.id == asked.admitted.read.id && flight.checks.is_none();
        let flight = self.flights.iter_mut().find(same).ok_or(Reason::NotForecast)?;
        let deadline = flight.deadline.min(flight.sent_at + patience);
        match () {
            () if flight.scope != asked.scope => Err(Reason::OtherCredentials),
            () if !covers(&flight.properties, &asked.pick) => Err(Reason::UnlistedProperty),
            () if !flight.waiters.is_empty() && !self.config.rule(flight.rule).reuse => Err(Reason::Refresh),
            () if !(flight.sent_at..deadline).contains(&self.now.ms) => Err(Reason::Overdue),
            () => {
                flight.deadline = deadline;
                flight.waiters.push(ticket);
                Ok(State::Waiting)
            }
        }
    }

    pub(super) fn abandon_overdue(&mut self) {
        let now = self.now.ms;
        self.abort_flights(&|flight| now >= flight.deadline || now < flight.sent_at, Reason::Overdue);
    }

    pub(super) fn abort_flights(&mut self, which: &dyn Fn(&Flight) -> bool, reason: Reason) {
        while let Some(index) = self.flights.iter().position(which) {
            let flight = self.take_flight(index);
            self.orders.push_back(Order::Abort(flight.number));
            self.fail_flight(flight, reason);
        }
    }

    pub(super) fn take_flight(&mut self, index: usize) -> Flight {
        let flight = self.flights.remove(index);
        self.shared.claims.retain(|claim| claim.id != flight.read.id || claim.tab != self.tab);
        self.shared_changed = true;
        self.retry_by(self.now.ms);
        flight
    }

    /// Its waiters go to the network.
    pub(super) fn fail_flight(&mut self, flight: Flight, reason: Reason) {
        let id = flight.read.id;
        let wasted =
            flight.checks.as_ref().map_or(Some(flight.probability), |entry| entry.unused.then_some(entry.probability));
        self.discard(id, wasted, reason);
        if reason == Reason::Lost {
            self.shared.cache.remove(&|entry| entry.id == id, Removal::Lost, &self.config.cache, self.now);
            self.settle_cache(reason);
        }
        for ticket in flight.waiters {
            self.orders.push_back(Order::Release(ticket));
            self.with_call(ticket, &mut |engine, open| {
                if let Subject::Read(asked) = &open.subject {
                    open.at = engine.now.ms;
                    open.state = engine.miss(asked, reason);
                }
            });
        }
    }
}
