//! What the engine tells its host to do.

use serde::Serialize;

use crate::id::{Digest, Id};
use crate::reason::Reason;
use crate::request::{Headers, Request};
use crate::time::Millis;

/// Names one call of the app's.
pub type Ticket = u32;
/// Names one request of ours.
pub type FlightId = u32;

/// Where a reply lies in the host's storage.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Place {
    pub head: Digest,
    pub body: Digest,
}

#[derive(Clone, Debug, PartialEq)]
pub struct Fetch {
    pub flight: FlightId,
    pub id: Id,
    pub probability: f32,
    pub request: Request,
    /// Credentials, the prefetch marker and the validator, to send beside the request's own headers.
    pub headers: Headers,
    /// False when the app is waiting for it.
    pub speculative: bool,
    /// The reply that a 304 stands for.
    pub revives: Option<Place>,
    /// Keep only these members of the JSON reply.
    pub properties: Option<Vec<String>>,
}

/// Orders must be carried out in the order given.
#[derive(Clone, Debug, PartialEq)]
pub enum Order {
    /// Send it, follow no redirect, and report to `landed`.
    Fetch(Box<Fetch>),
    Abort(FlightId),
    /// Answer the call with this reply, and report to `served`.
    Serve(Ticket, Place),
    /// Send the waiting call to the network after all.
    Release(Ticket),
    /// Write this part of the reply just reported to disk.
    Persist(Digest),
    Delete(Digest),
    /// Tell every tab that held answers are void. The write is open until `until`; 0 closes it.
    Announce {
        stamp: u32,
        write: Ticket,
        until: Millis,
    },
    /// Call the `headers` option, and report to `offer_credentials`.
    AskCredentials,
    Tell(Box<Decision>),
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize)]
#[serde(rename_all = "snake_case")]
pub enum DecisionKind {
    Hit,
    Miss,
    Write,
    Prefetch,
    Stored,
    Waste,
    Drop,
    Skip,
    Pause,
    Login,
}

#[derive(Clone, Debug, PartialEq, Serialize)]
#[serde(rename_all = "camelCase")]
pub struct Decision {
    pub kind: DecisionKind,
    pub reason: Reason,
    pub method: String,
    /// With secret-looking values blanked.
    pub url: String,
    pub route: String,
    pub at: f64,
    pub saved_ms: f64,
    pub probability: f32,
}

/// The answer to `request`.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub struct Verdict {
    pub ticket: Ticket,
    pub write: bool,
    /// Hold the call: a `Serve` or a `Release` will come, and may already be waiting.
    pub wait: bool,
    /// Give its JSON reply to `inspect`.
    pub watch: bool,
    /// Give its whole reply to `keep`.
    pub keep: bool,
}
