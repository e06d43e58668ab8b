//! Requests of our own while they are in flight: prefetches, revalidations for a waiting call, and audits.

use crate::cache::Entry;
use crate::host::{Fetch, FlightId, Place, Preflight, Ticket};
use crate::id::{Digest, Id};
use crate::request::{Admitted, Headers, Read, Request, header, times};
use crate::routes::Conduct;
use crate::time::{Millis, SECOND};

/// No flight lasts longer than this, or than four times its route's usual latency.
const FLIGHT_LIMIT: Millis = 30 * SECOND;
/// How long a call waits for a flight beyond three times its route's usual latency; and with that unknown.
const JOIN_SLACK: Millis = SECOND;
const UNKNOWN_LATENCY: Millis = 2 * SECOND;

/// How long after its sending a flight is still worth waiting for, given its route's usual latency.
pub fn patience(latency: Millis) -> Millis {
    3 * if latency == 0 { UNKNOWN_LATENCY } else { latency } + JOIN_SLACK
}

pub struct Flight {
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
    /// How long the page's main thread was held while it was out, which is no fault of the server's.
    pub stalled: Millis,
    pub probability: f32,
    /// It is for a screen that the user was at, and so may have taken a lane that guesses leave free.
    pub is_imminent: bool,
    /// Others were in flight when it was sent.
    pub crowded: bool,
    /// The entry that it checks for a waiting call; `None` for a prefetch.
    pub checks: Option<Box<Entry>>,
    /// Its reply is only compared with one that was served.
    pub is_audit: bool,
    pub waiters: Vec<Ticket>,
}

impl Flight {
    pub fn new(
        number: FlightId,
        admitted: &Admitted,
        rule: Option<usize>,
        scope: Digest,
        latency: Millis,
        now: Millis,
    ) -> Flight {
        let authorization = header(&admitted.credentials, "authorization").unwrap_or_default();
        Flight {
            number,
            read: admitted.read.clone(),
            rule,
            graphql: admitted.graphql,
            scope,
            basic_auth: authorization.get(..6).is_some_and(|scheme| scheme.eq_ignore_ascii_case("basic ")),
            properties: None,
            sent_at: now,
            deadline: now + FLIGHT_LIMIT.max(4 * latency),
            stalled: 0,
            probability: 0.0,
            is_imminent: false,
            crowded: false,
            checks: None,
            is_audit: false,
            waiters: Vec::new(),
        }
    }

    fn is_prefetch(&self) -> bool {
        self.checks.is_none() && !self.is_audit
    }

    pub fn join_deadline(&self, patience: Millis) -> Millis {
        self.deadline.min(self.sent_at + patience + self.stalled)
    }

    /// The probability of the prefetch that is wasted if this fails.
    pub fn stake(&self) -> Option<f32> {
        let own = self.is_prefetch().then_some(self.probability);
        self.checks.as_ref().map_or(own, |entry| entry.unused.then_some(entry.probability))
    }

    /// The order that sends it. With the validator of an `earlier` reply, it is conditional.
    pub fn order(
        &self,
        credentials: Headers,
        same_origin: bool,
        earlier: Option<&Entry>,
        conduct: Option<&Conduct>,
    ) -> Fetch {
        let (mut headers, speculative) = (credentials, self.checks.is_none());
        // Across origins, any header of ours would force a preflight.
        if speculative && same_origin {
            headers.push(("x-sec-purpose".into(), "prefetch".into()));
        }
        let earlier = earlier.filter(|entry| entry.validator.is_some());
        if let Some(validator) = earlier.and_then(|entry| entry.validator.clone()) {
            // Without this the browser adds `no-cache`, which makes Express and others ignore the validator.
            headers.extend([validator, ("cache-control".into(), "max-age=0".into())]);
        }
        let mut request = times::at(&self.read.request, self.sent_at);
        for name in conduct.map_or(&[][..], Conduct::busters) {
            let separator = if request.url.contains('?') { "&" } else { "?" };
            request.url += &format!("{separator}{name}={}", self.sent_at);
        }
        let preflight = match () {
            () if same_origin || is_simple(&request) => Preflight::None,
            () if conduct.is_none_or(Conduct::is_http_cacheable) => Preflight::Extra,
            () => Preflight::Shared,
        };
        Fetch {
            referrer_policy: conduct.map_or("", Conduct::referrer_policy).into(),
            preflight,
            flight: self.number,
            id: self.read.id,
            probability: self.probability,
            request,
            headers,
            speculative,
            revives: earlier.map(Place::of),
            properties: self.properties.clone(),
        }
    }
}

/// The Fetch standard's CORS-safelisted methods and request headers.
fn is_simple(request: &Request) -> bool {
    let is_safelisted = |(name, value): &(String, String)| match &**name {
        "content-type" => value.starts_with("text/plain") || value.starts_with("application/x-www-form-urlencoded"),
        name => matches!(name, "accept" | "accept-language" | "content-language"),
    };
    request.method != "QUERY" && request.credential_names.is_empty() && request.headers.iter().all(is_safelisted)
}

/// Oldest first.
#[derive(Default)]
pub struct Flights {
    flights: Vec<Flight>,
    /// The latest that a change of cookie ended, with their routes. One of them may have brought it.
    suspects: Vec<(FlightId, Id)>,
}

impl Flights {
    pub fn all(&self) -> &[Flight] {
        &self.flights
    }

    pub fn has(&self, id: Id) -> bool {
        self.flights.iter().any(|flight| flight.read.id == id)
    }

    pub fn prefetch_of(&self, id: Id) -> Option<&Flight> {
        self.flights.iter().find(|flight| flight.read.id == id && flight.is_prefetch())
    }

    pub fn launch(&mut self, flight: Flight) {
        self.flights.push(Flight { crowded: flight.crowded || !self.flights.is_empty(), ..flight });
    }

    /// Lets a call wait for a prefetch, which is given up sooner for that.
    pub fn join(&mut self, id: Id, ticket: Ticket, patience: Millis) {
        if let Some(flight) = self.flights.iter_mut().find(|flight| flight.read.id == id && flight.is_prefetch()) {
            flight.deadline = flight.join_deadline(patience);
            flight.waiters.push(ticket);
        }
    }

    /// A call that was waiting has been aborted.
    pub fn leave(&mut self, ticket: Ticket) {
        self.flights.iter_mut().for_each(|flight| flight.waiters.retain(|waiter| *waiter != ticket));
    }

    pub fn note_suspect(&mut self, flight: &Flight) {
        self.suspects.truncate(15);
        self.suspects.insert(0, (flight.number, flight.read.route));
    }

    pub fn route_of_suspect(&self, number: FlightId) -> Option<Id> {
        self.suspects.iter().find(|(suspect, _)| *suspect == number).map(|(_, route)| *route)
    }

    pub fn stall(&mut self, ms: Millis) {
        for flight in &mut self.flights {
            (flight.stalled, flight.deadline) = (flight.stalled + ms, flight.deadline + ms);
        }
    }

    pub fn take(&mut self, which: &dyn Fn(&Flight) -> bool) -> Option<Flight> {
        self.flights.iter().position(which).map(|index| self.flights.remove(index))
    }
}
