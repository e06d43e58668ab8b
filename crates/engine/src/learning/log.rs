//! The record of a user's actions. It feeds `export()`, and lets each tab learn what the others saw.

use crate::host::Ticket;
use crate::id::Id;
use crate::request::Request;
use crate::stored::{Storable, Stored};
use crate::time::{DAY, Millis, Moment};

/// The log of all an app's users on a device is kept to about `MARKS * BYTES_PER_MARK`, and to `RETENTION`.
const MARKS: usize = 32;
const BYTES_PER_MARK: u32 = 64 * 1024;
pub const RETENTION: Millis = 90 * DAY;
/// Marks are no closer in time than this unless the log grows fast, so that `MARKS` of them span `RETENTION`.
const MARK_INTERVAL: Millis = 3 * DAY;
/// While storage is failing, the oldest events give way.
const MAX_UNSAVED: usize = 2000;

#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Storable)]
pub enum EventKind {
    #[default]
    Login,
    Read,
    Write,
    Click,
    Route,
    Feature,
}

#[derive(Clone, Debug, Default, PartialEq, Storable)]
pub struct Event {
    pub at: Moment,
    pub kind: EventKind,
    pub label: String,
    /// Only for a read that may be prefetched: nothing else keeps its values.
    pub request: Option<Request>,
    /// Zero when the reply had not come by the time the batch was written.
    pub duration_ms: u32,
    pub bytes: u32,
}

/// The events of one tab between two saves.
#[derive(Clone, Debug, Default, PartialEq, Storable)]
pub struct Batch {
    pub profile: Id,
    pub tab: u32,
    pub events: Vec<Event>,
}

impl Stored for Batch {
    const VERSION: u8 = 1;
}

/// How much of the log a snapshot has learned: every batch up to `through`, and all those of `tab`.
#[derive(Clone, Default, Storable)]
pub(crate) struct Position {
    through: u32,
    tab: u32,
    /// Batch numbers with their times, oldest first, at which the log can be cut.
    marks: Vec<(u32, Millis)>,
    bytes_since_mark: u32,
}

impl Position {
    /// Notes that a batch was read. Returns a batch number up to which the log should be deleted.
    fn pass(&mut self, number: u32, bytes: u32, at: Millis, now: Millis) -> Option<u32> {
        self.through = number;
        self.bytes_since_mark = self.bytes_since_mark.saturating_add(bytes);
        let due = self.marks.last().is_none_or(|(_, last)| at.saturating_sub(*last) > MARK_INTERVAL);
        if due || self.bytes_since_mark >= BYTES_PER_MARK {
            self.marks.push((number, at));
            self.bytes_since_mark = 0;
        }
        // What follows a mark is at most `MARK_INTERVAL` younger, so it goes with the mark.
        let mut cut = None;
        while let [(_, oldest), (next, _), ..] = self.marks[..] {
            if self.marks.len() <= MARKS && now.saturating_sub(oldest) <= RETENTION {
                break;
            }
            self.marks.remove(0);
            cut = Some(next.saturating_sub(1));
        }
        cut
    }
}

/// This tab's end of the log: what it has yet to store, and how far it has read.
pub(crate) struct ActionLog {
    tab: u32,
    position: Position,
    unsaved: Vec<(Ticket, Event)>,
    /// The tab that wrote the snapshot this one started from, until the log has been read to its end once.
    inherited_tab: u32,
    erased_at: Option<Millis>,
}

impl ActionLog {
    pub fn new(tab: u32, position: Position) -> ActionLog {
        ActionLog {
            tab,
            inherited_tab: position.tab,
            position: Position { tab, ..position },
            unsaved: Vec::new(),
            erased_at: None,
        }
    }

    pub fn position(&self) -> &Position {
        &self.position
    }

    /// The number of the last batch that has been read.
    pub fn read_through(&self) -> u32 {
        self.position.through
    }

    pub fn add(&mut self, ticket: Ticket, kind: EventKind, label: &str, request: Option<&Request>, at: Moment) {
        if self.unsaved.len() == MAX_UNSAVED {
            self.unsaved.drain(..MAX_UNSAVED / 2);
        }
        let (label, request) = (label.into(), request.cloned());
        self.unsaved.push((ticket, Event { at, kind, label, request, duration_ms: 0, bytes: 0 }));
    }

    pub fn note_reply(&mut self, ticket: Ticket, latency: Millis, bytes: u32) {
        if let Some((_, event)) = self.unsaved.iter_mut().rev().take(64).find(|(logged, _)| *logged == ticket) {
            (event.duration_ms, event.bytes) = (latency as u32, bytes);
        }
    }

    pub fn unsaved(&self) -> impl Iterator<Item = &Event> {
        self.unsaved.iter().map(|(_, event)| event)
    }

    pub fn take_batch(&mut self, profile: Id) -> Option<Batch> {
        let events: Vec<_> = self.unsaved.drain(..).map(|(_, event)| event).collect();
        (!events.is_empty()).then_some(Batch { profile, tab: self.tab, events })
    }

    /// The events of a stored batch that this tab has not learned, and a number up to which to delete the log.
    pub fn read(&mut self, number: u32, stored: &[u8], profile: Id, now: Millis) -> (Vec<Event>, Option<u32>) {
        let batch = Batch::from_bytes(stored).unwrap_or_default();
        let at = batch.events.first().map_or(now, |event| event.at.ms);
        let is_news = batch.profile == profile
            && batch.tab != self.tab
            && batch.tab != self.inherited_tab
            && self.erased_at.is_none_or(|erased| at > erased);
        (if is_news { batch.events } else { Vec::new() }, self.position.pass(number, stored.len() as u32, at, now))
    }

    /// Whatever any other tab adds from now on is news. True the first time, if this tab began from a snapshot.
    pub fn reached_end(&mut self) -> bool {
        std::mem::take(&mut self.inherited_tab) != 0
    }

    pub fn rewind(&mut self) {
        self.position = Position { tab: self.tab, ..Position::default() };
    }

    /// The stored log is being cleared too, but a read of it may already be under way.
    pub fn skip_until(&mut self, now: Millis) {
        self.erased_at = Some(now);
    }
}
