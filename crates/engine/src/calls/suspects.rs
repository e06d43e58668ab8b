//! Calls whose replies will show whether they read or act.

use super::Occasion;
use crate::host::Ticket;
use crate::reply::acknowledgement::MOST_BYTES;
use crate::request::Read;
use crate::time::{Millis, SECOND};

const REMEMBERED: usize = 32;
/// An acknowledgement's body comes with its headers, or all but.
const BODY_WITHIN: Millis = SECOND;

pub struct Suspect {
    ticket: Ticket,
    pub read: Read,
    pub occasion: Occasion,
    /// Earlier calls have settled how it is treated, and its reply can only change that for the next.
    is_settled: bool,
    answered_at: Option<Millis>,
}

impl Suspect {
    pub fn new(ticket: Ticket, read: Read, occasion: Occasion, is_settled: bool) -> Suspect {
        Suspect { ticket, read, occasion, is_settled, answered_at: None }
    }
}

#[derive(Default)]
pub struct Suspects(Vec<Suspect>);

impl Suspects {
    pub fn add(&mut self, suspect: Suspect) {
        self.0.truncate(REMEMBERED - 1);
        self.0.insert(0, suspect);
    }

    pub fn has(&self, ticket: Ticket) -> bool {
        self.0.iter().any(|suspect| suspect.ticket == ticket)
    }

    /// Whether the reply is data, if its head alone tells. A failure tells nothing. `bytes` is 0 if unknown.
    pub fn see_head(&mut self, ticket: Ticket, status: u16, bytes: u32, now: Millis) -> Option<bool> {
        self.0.retain(|suspect| suspect.ticket != ticket || (200..400).contains(&status));
        self.0.iter_mut().find(|suspect| suspect.ticket == ticket)?.answered_at = Some(now);
        match status {
            201 | 202 | 204 | 205 => Some(false),
            _ => (bytes as usize > MOST_BYTES).then_some(true),
        }
    }

    /// Whether a press may just have acted. The app need not read an acknowledgement before it goes on.
    pub fn may_have_acted(&self, now: Millis) -> bool {
        let is_answered = |suspect: &Suspect| suspect.answered_at.is_some_and(|at| now - at <= BODY_WITHIN);
        self.0.iter().any(|suspect| suspect.occasion == Occasion::Press && !suspect.is_settled && is_answered(suspect))
    }

    pub fn take(&mut self, ticket: Ticket) -> Option<Suspect> {
        self.0.iter().position(|suspect| suspect.ticket == ticket).map(|index| self.0.remove(index))
    }
}
