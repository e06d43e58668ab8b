//! The record of a user's actions. It feeds `export()`, and lets each tab learn what the others saw.

use serde::{Deserialize, Serialize};

use crate::id::Id;
use crate::request::Request;
use crate::stored::Stored;
use crate::time::{DAY, Millis, Moment};

/// The log of all an app's users on a device is kept to about `MARKS * BYTES_PER_MARK`, and to `RETENTION`.
const MARKS: usize = 32;
const BYTES_PER_MARK: u32 = 64 * 1024;
pub const RETENTION: Millis = 90 * DAY;
/// Marks are no closer in time than this unless the log grows fast, so that `MARKS` of them span `RETENTION`.
const MARK_INTERVAL: Millis = 3 * DAY;

#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize, Deserialize)]
pub enum EventKind {
    Login,
    Read,
    Write,
    Click,
    Route,
    Feature,
}

#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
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
#[derive(Clone, Debug, Default, PartialEq, Serialize, Deserialize)]
pub struct Batch {
    pub profile: Id,
    pub tab: u32,
    pub events: Vec<Event>,
}

impl Stored for Batch {
    const VERSION: u8 = 1;
}

/// How much of the log a snapshot has learned: every batch up to `through`, and all those of `tab`.
#[derive(Default, Serialize, Deserialize)]
pub(crate) struct Position {
    pub through: u32,
    pub tab: u32,
    /// Batch numbers with their times, oldest first, at which the log can be cut.
    marks: Vec<(u32, Millis)>,
    bytes_since_mark: u32,
}

impl Position {
    /// Notes that a batch was read. Returns a batch number up to which the log should be deleted.
    pub fn pass(&mut self, number: u32, bytes: u32, at: Millis, now: Millis) -> Option<u32> {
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
