//! How a route is used, what comes back and what it costs: the evidence that advice is made from. It holds counts
//! and names, and of values only checksums too short to guess from.

use super::witnesses::Witnesses;
use crate::id::Id;
use crate::json::write_text;
use crate::stored::{Since3, Storable};

/// What is counted. The order is that of `NAMES`, and is stored: add at the end.
#[derive(Clone, Copy)]
pub enum Count {
    Calls,
    Days,
    /// Calls that counted as writes.
    Writes,
    /// Calls that were named like a change, a sign-in or a credential.
    Hazards,
    Fetch,
    Xhr,
    Beacon,
    Form,
    Load,
    Route,
    Click,
    Timer,
    /// Calls that began just before or after another, and were open at the same time.
    Together,
    SameBodyAgain,
    SameReplyAgain,
    OtherReplyAgain,
    Ok,
    Created,
    Accepted,
    Empty,
    Redirect,
    Failed,
    ListReplies,
    DataReplies,
    ScalarReplies,
    /// Acknowledgements that could be nothing else.
    BareReplies,
    /// Replies that hand back an id, or what was sent.
    Echoes,
    /// Calls on a click whose request and reply were shaped like none made by a screen that was loading.
    NewShapesOnClick,
    ReplyBytes,
    RequestBytes,
    WaitedMs,
    Hits,
    /// Prefetches that it wasted as a write.
    Voided,
    ReadsChangedAfter,
    ReadsSameAfter,
    TimeValues,
    /// Calls whose body could not be read, or held a secret.
    Unreadable,
    /// Calls that a `readOnly` rule would not make reads, such as GraphQL mutations.
    Mutations,
    /// Replies that may be an acknowledgement or an answer: `{}`, `null`, `0`, `1`, or a few named values.
    VagueReplies,
    /// Calls that began while the app had many others open.
    InCrowd,
    /// Replies that brought no data, whether bare or vague.
    Acknowledged,
    /// Calls of a router that prefetches for itself.
    ByRouter,
    /// GraphQL by POST with a hash for a document, so that a query looks like a mutation.
    Hashed,
    /// Writes that say little but the page's address.
    ReportsPage,
    /// Writes that repeat the page or order in which a list has just been read.
    SavesView,
}

impl Count {
    pub fn of_status(status: u16) -> Count {
        match status {
            200 | 203 | 206 | 304 => Count::Ok,
            201 => Count::Created,
            202 => Count::Accepted,
            204 | 205 => Count::Empty,
            300..=399 => Count::Redirect,
            _ => Count::Failed,
        }
    }
}

const NAMES: &str = "calls days writes hazards fetch xhr beacon form load route click timer together sameBodyAgain \
    sameReplyAgain otherReplyAgain ok200 created201 accepted202 empty204 redirect failed listReplies dataReplies \
    scalarReplies bareReplies echoes newShapesOnClick replyBytes requestBytes waitedMs hits voided readsChangedAfter \
    readsSameAfter timeValues unreadable mutations vagueReplies inCrowd acknowledged byRouter hashed \
    reportsPage savesView";

/// Names that advice can quote. The order is that of `LISTS`, and is stored: add at the end.
#[derive(Clone, Copy)]
pub enum Named {
    VolatileParam,
    MissingCredential,
    ChangedCookie,
    /// A request header that is new on each call.
    VolatileHeader,
    /// One such that cannot be left out: it proves something, or the answer depends on it.
    NeededHeader,
    /// The reason code of its latest miss.
    Miss,
    /// A query that only chooses the members of the reply.
    Selection,
}

const LISTS: [&str; 7] = [
    "volatileParams",
    "missingCredentials",
    "changedCookies",
    "volatileHeaders",
    "neededHeaders",
    "misses",
    "selections",
];
/// Of each kind.
const MAX_NAMES: usize = 6;
const MAX_NAME_BYTES: usize = 64;
const REMEMBERED_REQUESTS: usize = 8;
/// A repeat is what shows a POST to be a read, and a dashboard may ask in a dozen other ways before it.
const REMEMBERED_WRITES: usize = 32;

#[derive(Clone, Default, Storable)]
pub struct Usage {
    /// A glob for its paths, with the origin if that is not the page's.
    path: String,
    counts: Vec<u32>,
    last_day: i32,
    /// Each follows the digit of its kind.
    names: Vec<String>,
    /// Two 16-bit checksums each: of a recent request, and of its last reply or 0.
    requests: Vec<u32>,
    /// A bit for each shape of request and reply that a loading screen has had.
    loading_shapes: u64,
    /// Whether its latest call counted as a write.
    is_write: bool,
    witnesses: Since3<Witnesses>,
}

impl Usage {
    pub fn add(&mut self, what: Count, amount: u32) {
        let index = what as usize;
        if amount > 0 {
            self.counts.resize(self.counts.len().max(index + 1), 0);
            self.counts[index] = self.counts[index].saturating_add(amount);
        }
    }

    pub fn count(&mut self, what: Count) {
        self.add(what, 1);
    }

    pub fn get(&self, what: Count) -> u32 {
        self.counts.get(what as usize).copied().unwrap_or(0)
    }

    pub fn path(&self) -> &str {
        &self.path
    }

    pub fn is_write(&self) -> bool {
        self.is_write
    }

    pub fn note_call(&mut self, path: &dyn Fn() -> String, is_write: bool, day: i32) {
        if self.path.is_empty() {
            self.path = path();
        }
        self.count(Count::Calls);
        self.add(Count::Writes, is_write.into());
        self.add(Count::Days, (day != self.last_day).into());
        (self.last_day, self.is_write) = (day, is_write);
    }

    pub fn note_name(&mut self, kind: Named, name: &str) {
        let has_room = name.len() <= MAX_NAME_BYTES && self.names_of(kind as u8).count() < MAX_NAMES;
        if has_room && self.names_of(kind as u8).all(|known| known != name) {
            self.names.push(format!("{}{name}", digit(kind as u8)));
        }
    }

    pub fn forget_names(&mut self, kind: Named) {
        self.names.retain(|name| !name.starts_with(digit(kind as u8)));
    }

    fn names_of(&self, kind: u8) -> impl Iterator<Item = &str> {
        self.names.iter().filter_map(move |name| name.strip_prefix(digit(kind)))
    }

    pub fn note_request(&mut self, request: u16) {
        if self.requests.iter().any(|known| (known >> 16) as u16 == request) {
            self.count(Count::SameBodyAgain);
        } else {
            self.requests.truncate(if self.is_write { REMEMBERED_WRITES } else { REMEMBERED_REQUESTS } - 1);
            self.requests.insert(0, u32::from(request) << 16);
        }
    }

    pub fn note_reply(&mut self, request: u16, reply: u16) {
        let Some(known) = self.requests.iter_mut().find(|known| (**known >> 16) as u16 == request) else { return };
        let before = std::mem::replace(known, u32::from(request) << 16 | u32::from(reply.max(1))) as u16;
        if before != 0 {
            self.count(if before == reply.max(1) { Count::SameReplyAgain } else { Count::OtherReplyAgain });
        }
    }

    pub fn note_witness(&mut self, read: Id, changed: bool) {
        self.witnesses.0.note(read, changed);
    }

    pub fn note_shape(&mut self, shape: u64, on_click: bool) {
        let bit = 1 << (shape % 64);
        if on_click {
            self.add(Count::NewShapesOnClick, (self.loading_shapes & bit == 0).into());
        } else {
            self.loading_shapes |= bit;
        }
    }

    /// Appends members of a JSON object, each after a comma.
    pub fn write_json(&self, out: &mut String) {
        out.push_str(",\"path\":");
        write_text(&self.path, out);
        out.push_str(if self.is_write { ",\"treatedAs\":\"write\"" } else { ",\"treatedAs\":\"read\"" });
        out.push_str(if self.get(Count::Hazards) > 0 { ",\"hazard\":true" } else { "" });
        for (name, count) in crate::url::split(NAMES, b' ').zip(&self.counts).filter(|(_, count)| **count > 0) {
            out.push_str(&format!(",\"{name}\":{count}"));
        }
        self.witnesses.0.write_json(out);
        for (list, kind) in LISTS.into_iter().zip(0..) {
            out.push_str(&format!(",\"{list}\":["));
            for name in self.names_of(kind) {
                out.push_str(if out.ends_with('[') { "" } else { "," });
                write_text(name, out);
            }
            out.push(']');
        }
    }
}

fn digit(kind: u8) -> char {
    char::from(b'0' + kind)
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn every_count_has_a_name() {
        assert_eq!(NAMES.split(' ').count(), Count::SavesView as usize + 1);
        assert_eq!(NAMES.split(' ').nth(Count::Voided as usize), Some("voided"));
    }
}
