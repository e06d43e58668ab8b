//! Makes an entry of a reply that may be kept, and hands it to the cache.

use super::calls::{Subject, parse_small};
use super::sending::Flight;
use super::{DecisionKind, Engine, Order, Ticket};
use crate::cache::{Blob, Entry, sketch};
use crate::catalog::Caching;
use crate::reason::Reason;
use crate::reply::{Freshness, Reply, has_graphql_errors};
use crate::request::{Read, secrets};
use crate::time::{Millis, Moment};

impl Engine {
    pub(super) fn entry_for(&mut self, flight: &Flight, reply: &Reply) -> Result<Entry, Reason> {
        let (read, head) = (&flight.read, reply.head);
        let caching = self.note_caching(read, flight.rule, head);
        let (stated, default) = (self.config.rule(flight.rule).max_age, self.config.max_age);
        let revalidate = stated.is_none() && caching == Caching::Revalidate;
        // The app's own request is being answered, so no lifetime is needed.
        let on_demand = flight.checks.is_some();
        let allowed = match (stated, head.freshness(self.now.ms, default)) {
            (Some(lifetime), _) | (_, Freshness::For(lifetime)) => lifetime,
            (_, Freshness::Unstated) => default,
            (_, Freshness::NoStore) if !on_demand => return Err(Reason::NoStore),
            _ if revalidate && flight.waiters.is_empty() => default,
            _ if on_demand => 0,
            _ => return Err(Reason::NoCache),
        };
        let secret_header = head.headers.iter().any(|(name, value)| secrets::is_secret(name, value));
        let private = caching == Caching::NoStore || flight.basic_auth || secret_header;
        let on_disk = reply.storable && !private && !secrets::reply_holds_secret(reply.body);
        let entry = Entry {
            head: reply.stored_head,
            body: reply.stored_body,
            sketch: sketch(reply.body),
            revalidate,
            validator: self.validator(read, head),
            holder: if on_disk { 0 } else { self.tab },
            ..self.blank_entry(flight, allowed)
        };
        if on_demand || (entry.sent_at..entry.expires_at).contains(&self.now.ms) {
            Ok(entry)
        } else {
            Err(Reason::Expired)
        }
    }

    fn blank_entry(&self, flight: &Flight, allowed: Millis) -> Entry {
        let (rule, id) = (self.config.rule(flight.rule), flight.read.id);
        let route = self.segment(flight.read.route, flight.rule);
        let lifetime = self.memory.habits.lifetime(id, route, rule.reuse, allowed, &self.config.cache, self.now);
        Entry {
            id,
            route,
            scope: flight.scope,
            sent_at: flight.sent_at,
            expires_at: flight.sent_at.saturating_add(lifetime.min(allowed)),
            last_used: self.now.ms,
            latency: self.now.ms - flight.sent_at,
            probability: flight.probability,
            priority: rule.priority,
            reuse: rule.reuse,
            unused: true,
            properties: flight.properties.clone(),
            ..Entry::default()
        }
    }

    pub(super) fn store(&mut self, entry: Entry, read: &Read) {
        let Entry { id, head, body, holder, unused, probability, .. } = entry;
        // A reply that has answered its call passes through the cache all the same, to leave an echo.
        let stored = self.shared.cache.insert(entry, &mut self.memory.habits, &self.config.cache, self.now);
        if stored && !unused {
            self.shared.cache.used(id, &self.config.cache, self.now);
        }
        self.shared_changed = true;
        self.settle_cache(Reason::Evicted);
        if holder == 0 && !self.config.observe {
            let held = [head.digest, body.digest].into_iter().filter(|digest| self.shared.cache.holds(*digest));
            self.orders.extend(held.map(Order::Persist));
        }
        if self.shared.cache.get(id).is_some() {
            self.tell(DecisionKind::Stored, Reason::Held, &read.label, &read.request.url);
        } else if unused {
            self.discard(id, Some(probability), Reason::NoRoom);
        }
    }

    /// Observe mode holds an entry without a body, which would have arrived after the route's usual latency.
    pub(super) fn land_imaginary(&mut self, flight: Flight) {
        let allowed = self.config.rule(flight.rule).max_age.unwrap_or(self.config.max_age);
        let nothing = Blob { digest: flight.scope, bytes: 0 };
        let latency = self.latency(&flight.read);
        self.store(Entry { head: nothing, body: nothing, latency, ..self.blank_entry(&flight, allowed) }, &flight.read);
    }

    /// The members to trim a reply to before it is given to `keep`.
    pub fn properties_to_keep(&self, ticket: Ticket) -> Option<Vec<String>> {
        let open = self.calls.iter().find(|open| open.ticket == ticket)?;
        let Subject::Read(asked) = &open.subject else { return None };
        asked.pick.as_ref()?;
        self.memory.habits.listed(self.segment(asked.admitted.read.route, open.rule), &self.config.device)
    }

    /// The app's own reply to a call whose verdict said `keep`, trimmed to `properties`.
    pub fn keep(&mut self, ticket: Ticket, reply: Reply, properties: Option<Vec<String>>, now: Moment) {
        self.now = now;
        self.with_call(ticket, &mut |engine, open| {
            let Subject::Read(asked) = &open.subject else { return };
            let undisturbed = asked.epoch == Some(engine.epoch) && !engine.is_writing() && !engine.displaced;
            let failed = asked.admitted.graphql && has_graphql_errors(reply.body, parse_small(reply.body).as_ref());
            if !undisturbed || failed || reply.head.refusal().is_some() || !engine.config.rule(open.rule).reuse {
                return;
            }
            let flight = Flight {
                scope: asked.scope,
                sent_at: open.at,
                properties: properties.clone(),
                ..engine.flight(&asked.admitted, open.rule)
            };
            if let Ok(entry) = engine.entry_for(&flight, &reply) {
                engine.store(Entry { unused: false, ..entry }, &flight.read);
            }
        });
    }
}
