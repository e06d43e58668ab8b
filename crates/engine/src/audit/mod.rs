//! Reads a share of the hits again, to find how often a served answer was out of date.
//!
//! Where the two differ, a second fresh read shows which parts of the reply never stay the same. Those do not count.

mod outline;
mod record;

use serde::Serialize;

pub use self::outline::Outline;
pub use self::record::Record;
use crate::host::{FlightId, Ticket};
use crate::id::{Digest, Id};
use crate::request::Read;
use crate::time::{Millis, SECOND};

/// An audit that leaves later would blame the answer for what has changed since it was served.
const SENT_WITHIN: Millis = 2 * SECOND;
const MOST_WAITING: usize = 16;

/// The event `stale`.
#[derive(Clone, Debug, PartialEq, Serialize)]
#[serde(rename_all = "camelCase")]
pub struct StaleEvent {
    pub url: String,
    pub route: String,
    pub age_ms: f64,
}

pub struct Audit {
    pub ticket: Ticket,
    pub read: Read,
    /// The user and the credentials that it was served for.
    pub scope: Digest,
    /// How many invalidations there had been then. What the user changes afterwards is no fault of the answer.
    pub epoch: u32,
    pub properties: Option<Vec<String>>,
    pub served_at: Millis,
    pub age: Millis,
    pub served: Outline,
    /// The first fresh reply and its time, while the second is awaited.
    pub fresh: Option<(Outline, Millis)>,
}

#[derive(Default)]
pub struct Audits {
    waiting: Vec<Audit>,
    flying: Vec<(FlightId, Audit)>,
}

impl Audits {
    /// `tab` is random, so this is too.
    pub fn draws(share: f32, tab: u32, ticket: Ticket) -> bool {
        let draw = Id(tab.into()).then(Id(ticket.into())).then(Id(1)).0 >> 40;
        (draw as f32) < share * (1 << 24) as f32
    }

    /// Twins have had the same answer.
    pub fn add(&mut self, audit: Audit) {
        let mut all = self.waiting.iter().chain(self.flying.iter().map(|(_, audit)| audit));
        if self.waiting.len() < MOST_WAITING && all.all(|other| other.read.id != audit.read.id) {
            self.waiting.push(audit);
        }
    }

    /// The text that the app has had for a call. True if that is being audited.
    pub fn see_text(&mut self, ticket: Ticket, body: &[u8]) -> bool {
        let mut all = self.waiting.iter_mut().chain(self.flying.iter_mut().map(|(_, audit)| audit));
        let Some(audit) = all.find(|audit| audit.ticket == ticket && audit.fresh.is_none()) else { return false };
        audit.served = std::mem::take(&mut audit.served).with_text(body, audit.served_at);
        true
    }

    /// Lends out those that are still good. Any that must wait goes back to `add`.
    pub fn take_waiting(&mut self, epoch: u32, now: Millis) -> Vec<Audit> {
        let since = |audit: &Audit| audit.fresh.as_ref().map_or(audit.served_at, |(_, at)| *at);
        self.waiting.retain(|audit| audit.epoch == epoch && (0..=SENT_WITHIN).contains(&(now - since(audit))));
        std::mem::take(&mut self.waiting)
    }

    pub fn launch(&mut self, flight: FlightId, audit: Audit) {
        self.flying.push((flight, audit));
    }

    pub fn land(&mut self, flight: FlightId) -> Option<Audit> {
        self.flying.iter().position(|(number, _)| *number == flight).map(|index| self.flying.remove(index).1)
    }
}
