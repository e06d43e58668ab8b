//! One step of the user's while its screen loads: what led to it, and the reads that it brings.

use super::control::Control;
use super::exchanges::key_of;
use crate::host::Ticket;
use crate::id::Id;
use crate::request::{Read, Request};
use crate::time::{Millis, SECOND};

/// A screen makes its first read within this long, its code loaded and all.
const FIRST_READ_WITHIN: Millis = 2500;
/// A whole app may take longer to start.
const FIRST_READ_OF_DOCUMENT_WITHIN: Millis = 20 * SECOND;
/// And each later read comes within this long of a reply.
const NEXT_READ_WITHIN: Millis = 1500;
/// A read that takes longer is a long poll or a download.
const LONGEST_READ: Millis = 15 * SECOND;
/// Equal reads that are further apart are not made together.
pub const TWINS_WITHIN: Millis = 200;
/// A page that is always busy, or hidden with its timers slowed, is not always loading.
const MAX_EXCUSES: u8 = 3;
pub const MAX_TWINS: u8 = 3;
/// There is a bit for each in a `u64`.
const MAX_READS: usize = 64;

#[derive(Default)]
pub struct Sighting {
    pub ticket: Ticket,
    pub name: String,
    pub route: Id,
    pub key: Id,
    pub request: Request,
    pub at: Millis,
    pub wave: u8,
    /// A bit for each earlier read that had been answered by then.
    pub answered: u64,
    pub is_open: bool,
    /// 0 unless the network answered it.
    pub ms: u16,
    pub twins: u8,
    /// How many twins the map says that it has.
    pub usual_twins: u8,
    pub follows_write: bool,
    /// The user has pressed something since, or the app has written.
    pub is_disturbed: bool,
}

#[derive(Default)]
pub struct Loading {
    pub step: u32,
    /// The address that the user was at.
    pub from: String,
    pub control: Control,
    /// Where it leads. Empty for a tab, a filter or a next page that leaves the address alone.
    pub address: String,
    /// The page's address has changed. A link may as well open another tab.
    pub has_arrived: bool,
    pub is_document: bool,
    /// The routine has been told of it.
    pub is_recorded: bool,
    pub has_written: bool,
    pub reads: Vec<Sighting>,
    quiet_at: Millis,
    excuses: u8,
}

impl Loading {
    pub fn new(step: u32, from: &str, control: Control, is_document: bool, now: Millis) -> Loading {
        let quiet_at = now + if is_document { FIRST_READ_OF_DOCUMENT_WITHIN } else { FIRST_READ_WITHIN };
        let address = control.link.clone();
        Loading { step, from: from.into(), address, control, is_document, quiet_at, ..Loading::default() }
    }

    /// When it is over, unless more happens.
    pub fn ends_at(&self) -> Millis {
        let open = self.reads.iter().filter(|read| read.is_open).map(|read| read.at + LONGEST_READ);
        open.fold(self.quiet_at, Millis::max)
    }

    pub fn is_waiting(&self) -> bool {
        self.reads.iter().any(|read| read.is_open)
    }

    /// More may follow.
    pub fn go_on(&mut self, now: Millis) {
        self.quiet_at = self.quiet_at.max(now + FIRST_READ_WITHIN);
    }

    /// The page was busy when it should have been over. False if it has had time enough.
    pub fn excuse(&mut self, now: Millis) -> bool {
        (self.quiet_at, self.excuses) = (now + NEXT_READ_WITHIN, self.excuses + 1);
        self.excuses <= MAX_EXCUSES
    }

    pub fn stall(&mut self, ms: Millis) {
        self.quiet_at += ms;
    }

    pub fn disturb(&mut self) {
        self.reads.iter_mut().for_each(|read| read.is_disturbed = true);
    }

    pub fn find(&self, request: &Request) -> Option<&Sighting> {
        let key = key_of(request);
        self.reads.iter().find(|read| read.key == key && read.request.headers == request.headers)
    }

    /// Counts the read as a twin, if it is one. The first may be answered already only because we had it ready, so
    /// then the map must say that the two are made together.
    pub fn add_twin(&mut self, request: &Request, now: Millis) -> bool {
        let Some(ticket) = self.find(request).map(|first| first.ticket) else { return false };
        let first = self.reads.iter_mut().find(|first| first.ticket == ticket).filter(|first| {
            let is_together = if first.is_open { first.twins < MAX_TWINS } else { first.twins < first.usual_twins };
            is_together && (0..=TWINS_WITHIN).contains(&(now - first.at)) && !first.is_disturbed
        });
        first.map(|first| first.twins += 1).is_some()
    }

    /// Gives its name, unless there is no room for it.
    pub fn add(&mut self, ticket: Ticket, read: &Read, usual_twins: u8, now: Millis) -> Option<String> {
        if self.reads.len() >= MAX_READS {
            return None;
        }
        if self.is_document && self.reads.is_empty() {
            self.quiet_at = now + FIRST_READ_WITHIN;
        }
        let (mut answered, mut wave) = (0, 0);
        for (index, earlier) in self.reads.iter().enumerate().filter(|(_, earlier)| !earlier.is_open) {
            (answered, wave) = (answered | 1 << index, wave.max(earlier.wave + 1));
        }
        let number = 1 + self.reads.iter().filter(|earlier| earlier.route == read.route).count();
        let name = if number == 1 { read.label.clone() } else { format!("{} ({number})", read.label) };
        self.reads.push(Sighting {
            ticket,
            name: name.clone(),
            route: read.route,
            key: key_of(&read.request),
            request: read.request.clone(),
            at: now,
            wave,
            answered,
            is_open: true,
            usual_twins,
            follows_write: self.has_written,
            ..Sighting::default()
        });
        Some(name)
    }

    /// True if that was the last open read.
    pub fn answer(&mut self, ticket: Ticket, network_ms: Millis, now: Millis) -> bool {
        let Some(read) = self.reads.iter_mut().find(|read| read.ticket == ticket) else { return false };
        (read.is_open, read.ms) = (false, network_ms.clamp(0, u16::MAX.into()) as u16);
        self.quiet_at = self.quiet_at.max(now + NEXT_READ_WITHIN);
        !self.is_waiting()
    }

    /// The app has aborted it, and may make it again.
    pub fn withdraw(&mut self, ticket: Ticket) {
        if let Some(index) = self.reads.iter().position(|read| read.ticket == ticket) {
            self.reads.remove(index);
            let below = (1u64 << index) - 1;
            self.reads.iter_mut().for_each(|read| read.answered = read.answered & below | read.answered >> 1 & !below);
        }
    }

    /// The name and key of each read.
    pub fn names(&self) -> Vec<(String, Id)> {
        self.reads.iter().map(|read| (read.name.clone(), read.key)).collect()
    }
}
