//! What the engine tells its host to do.

use super::decision::Decision;
use crate::audit::StaleEvent;
use crate::cache::Entry;
use crate::id::{Digest, Id};
use crate::reporting::ScreenEvent;
use crate::request::{Headers, Request};
use crate::screens::Expectation;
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

impl Place {
    pub(crate) fn of(entry: &Entry) -> Place {
        Place { head: entry.head.digest, body: entry.body.digest }
    }
}

/// Our requests stay out of the browser's cache, where a copy would outlive a write. That keeps them from its cache
/// of CORS preflights too.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Preflight {
    None,
    /// The route's replies are not cacheable, so it may go through the browser's cache, and share the app's preflight.
    Shared,
    Extra,
}

#[derive(Clone, Debug, PartialEq)]
pub struct Fetch {
    pub flight: FlightId,
    pub id: Id,
    pub probability: f32,
    pub request: Request,
    /// Credentials, the prefetch marker and the validator, to send beside the request's own headers.
    pub headers: Headers,
    /// As the app's own calls to this route state it; empty if they do not.
    pub referrer_policy: String,
    pub preflight: Preflight,
    /// False when the app is waiting for it, or is about to.
    pub speculative: bool,
    /// The reply that a 304 stands for.
    pub revives: Option<Place>,
    /// Keep only these members of the JSON reply.
    pub properties: Option<Vec<String>>,
}

/// An event that is no decision.
#[derive(Clone, Debug, PartialEq)]
pub enum Notice {
    Expect(Expectation),
    Screen(ScreenEvent),
    Stale(StaleEvent),
}

/// Orders must be carried out in the order given.
#[derive(Clone, Debug, PartialEq)]
pub enum Order {
    /// Send it, follow no redirect, and report to `prefetch_ended`.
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
    /// Tell the owner's listeners.
    Notify(Box<Notice>),
    /// Once the page has settled, report the controls in view to `in_view`.
    Look,
    /// Pass it on to the owner's listeners and the inspector.
    Report(Box<Decision>),
}

/// The answer to `request`.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub struct Verdict {
    pub ticket: Ticket,
    pub write: bool,
    /// Hold the call: a `Serve` or a `Release` will come, and may already be waiting.
    pub wait: bool,
    /// Give its reply's text to `inspect`.
    pub watch: bool,
    /// Give the start of its body to `sampled`, even if the app never reads it.
    pub sample: bool,
    /// Give its whole reply to `store_reply`.
    pub keep: bool,
}

/// The orders that the host has yet to take, and the numbers by which it refers back to them.
#[derive(Default)]
pub(crate) struct Orders {
    queue: Vec<Order>,
    last_number: u32,
}

impl Orders {
    pub fn push(&mut self, order: Order) {
        self.queue.push(order);
    }

    /// The oldest. There are only ever a few.
    pub fn pop(&mut self) -> Option<Order> {
        (!self.queue.is_empty()).then(|| self.queue.remove(0))
    }

    pub fn last_number(&self) -> u32 {
        self.last_number
    }

    /// For a ticket, a flight or a stamp. Never 0.
    pub fn next_number(&mut self) -> u32 {
        self.last_number = self.last_number.wrapping_add(1).max(1);
        self.last_number
    }
}
