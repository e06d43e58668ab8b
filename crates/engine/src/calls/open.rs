//! Keeps track of each call until it is answered.

use std::cell::Cell;
use std::rc::Rc;

use super::repeats::Trigger;
use crate::cache::Entry;
use crate::host::Ticket;
use crate::id::{Digest, Id};
use crate::reason::Reason;
use crate::request::times::Present;
use crate::request::{Admitted, Hazard, Read};
use crate::time::Millis;

/// Finished reads stay this long, for their bodies to be reported. Writes and waiting calls are never dropped.
const REMEMBERED: usize = 48;
/// Past this, reads that never got a reply go too.
const MOST_UNANSWERED: usize = 256;

/// A read of the app's that could be served.
pub struct AppRead {
    pub ticket: Ticket,
    pub rule: Option<usize>,
    pub admitted: Admitted,
    /// The request, the user and the credentials that an answer must be for.
    pub scope: Digest,
    pub pick: Option<Vec<String>>,
    /// Set if it holds the present time. Its request is then in the relative form.
    pub present: Option<Present>,
    /// It went out before the engine was up.
    pub past: bool,
    /// The user is in another window.
    pub away: bool,
    /// How many invalidations there had been when it was made, unless a write was open then.
    pub epoch: Option<u32>,
    pub trigger: Trigger,
    /// When the page last had a message that may be news of it. Only a read that the app has had before has one.
    pub news_at: Option<Millis>,
    /// The model took it for a step of the user's.
    pub learned: Cell<bool>,
    /// Its reply was no success, so its body teaches nothing.
    pub failed: Cell<bool>,
}

impl AppRead {
    pub fn read(&self) -> &Read {
        &self.admitted.read
    }
}

#[derive(Clone, Copy)]
pub struct AppWrite {
    pub rule: Option<usize>,
    pub hazard: Hazard,
}

impl AppWrite {
    /// It may retire the token that we know.
    pub fn touches_credentials(&self) -> bool {
        !matches!(self.hazard, Hazard::None | Hazard::Change)
    }

    pub fn changes_user(&self) -> bool {
        self.hazard >= Hazard::SignIn
    }

    pub fn has_signed_in(&self, status: u16) -> bool {
        (200..400).contains(&status) && matches!(self.hazard, Hazard::SignIn | Hazard::Credential)
    }
}

pub enum Subject {
    Read(Rc<AppRead>),
    Write(AppWrite),
    Renewal,
    /// To an origin that is not tracked.
    Watched,
    Other,
}

enum State {
    OnNetwork,
    /// For a flight of ours.
    Waiting,
    /// The host is loading this entry.
    Serving(Box<Entry>, Reason),
    Done,
}

struct OpenCall {
    ticket: Ticket,
    at: Millis,
    state: State,
    served: bool,
    subject: Subject,
}

#[derive(Default)]
pub struct OpenCalls {
    calls: Vec<OpenCall>,
}

impl OpenCalls {
    /// It counts as on the network until it is said to wait or be served.
    pub fn open(&mut self, ticket: Ticket, subject: Subject, now: Millis) {
        if self.calls.len() >= REMEMBERED {
            let spare = |call: &OpenCall| match call.state {
                State::OnNetwork => !matches!(call.subject, Subject::Write(_)) && self.calls.len() >= MOST_UNANSWERED,
                _ => matches!(call.state, State::Done),
            };
            self.calls.iter().position(spare).map(|index| self.calls.remove(index));
        }
        self.calls.push(OpenCall { ticket, at: now, state: State::OnNetwork, served: false, subject });
    }

    /// The read, and when it was made.
    pub fn read(&self, ticket: Ticket) -> Option<(Rc<AppRead>, Millis)> {
        match self.calls.iter().rfind(|call| call.ticket == ticket)? {
            OpenCall { subject: Subject::Read(read), at, .. } => Some((read.clone(), *at)),
            _ => None,
        }
    }

    pub fn wait(&mut self, ticket: Ticket) {
        self.set_state(ticket, State::Waiting);
    }

    pub fn start_serving(&mut self, ticket: Ticket, entry: Entry, how: Reason) {
        self.set_state(ticket, State::Serving(Box::new(entry), how));
    }

    /// What was being served, and how it came to be.
    pub fn finish_serving(&mut self, ticket: Ticket) -> Option<(Box<Entry>, Reason)> {
        match self.set_state(ticket, State::Done)? {
            State::Serving(entry, how) => Some((entry, how)),
            _ => None,
        }
    }

    /// The app has aborted it. True if it had no answer yet.
    pub fn abandon(&mut self, ticket: Ticket) -> bool {
        let open = self.find(ticket).filter(|call| matches!(call.state, State::OnNetwork | State::Waiting));
        open.map(|call| call.state = State::Done).is_some()
    }

    /// It goes to the network after all, at this time.
    pub fn release(&mut self, ticket: Ticket, at: Millis) {
        if let Some(call) = self.find(ticket) {
            (call.at, call.state) = (at, State::OnNetwork);
        }
    }

    /// The network has answered. Gives what the call was, and when it was sent.
    pub fn finish(&mut self, ticket: Ticket) -> Option<(Subject, Millis)> {
        let call = self.find(ticket)?;
        call.state = State::Done;
        let kept = if let Subject::Read(read) = &call.subject { Subject::Read(read.clone()) } else { Subject::Other };
        Some((std::mem::replace(&mut call.subject, kept), call.at))
    }

    pub fn has_open_write(&self) -> bool {
        self.calls.iter().any(|call| matches!(call.subject, Subject::Write(_)))
    }

    pub fn is_serving(&self) -> bool {
        self.calls.iter().any(|call| matches!(call.state, State::Serving(..)))
    }

    /// The reads that are on the network, and when each was sent.
    pub fn reads_on_network(&self) -> impl Iterator<Item = (&Read, Millis)> {
        self.calls.iter().filter_map(|call| match call {
            OpenCall { state: State::OnNetwork, subject: Subject::Read(asked), at, .. } => Some((asked.read(), *at)),
            _ => None,
        })
    }

    pub fn is_on_network(&self, id: Id) -> bool {
        self.reads_on_network().any(|(read, _)| read.id == id)
    }

    /// Whether the latest read has been answered by the network. `None` if we answered it, which hides that.
    pub fn follows_a_reply(&self) -> Option<bool> {
        let last = self.calls.iter().rfind(|call| matches!(call.subject, Subject::Read(_)))?;
        (!last.served).then_some(matches!(last.state, State::Done))
    }

    pub fn on_network_since(&self, since: Millis) -> usize {
        let is_own = |call: &OpenCall| !matches!(call.subject, Subject::Watched);
        self.calls
            .iter()
            .filter(|call| matches!(call.state, State::OnNetwork) && call.at > since && is_own(call))
            .count()
    }

    fn find(&mut self, ticket: Ticket) -> Option<&mut OpenCall> {
        self.calls.iter_mut().rfind(|call| call.ticket == ticket)
    }

    fn set_state(&mut self, ticket: Ticket, state: State) -> Option<State> {
        let call = self.find(ticket)?;
        call.served = true;
        Some(std::mem::replace(&mut call.state, state))
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn an_open_write_outlasts_any_number_of_later_calls() {
        let mut calls = OpenCalls::default();
        calls.open(1, Subject::Write(AppWrite { rule: None, hazard: Hazard::None }), 0);
        (2..2000).for_each(|ticket| calls.open(ticket, Subject::Other, 0));
        assert!(calls.has_open_write());
        assert_eq!(calls.on_network_since(-1), MOST_UNANSWERED);
        calls.finish(1);
        assert!(!calls.has_open_write());
    }
}
