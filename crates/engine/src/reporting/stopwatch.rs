//! Measures how long the user waits for each screen: the time for which at least one of its reads is open.

use serde::Serialize;

use crate::host::Ticket;
use crate::id::Id;
use crate::reason::Reason;
use crate::screens::{Cause, Load, PresentStep};
use crate::time::{MINUTE, Millis};

/// Where no screen is loading, as after typing, the next read of the same wait comes within this long.
const NEXT_READ_WITHIN: Millis = 1500;
/// A read that is open for longer is a long poll or a download, and nobody is waiting for it.
const LONGEST_READ: Millis = MINUTE;
const MAX_READS: usize = 128;
/// For the inspector.
const REMEMBERED_LOADS: usize = 60;

struct TimedRead {
    ticket: Ticket,
    route: Id,
    from: Millis,
    until: Option<Millis>,
    cause: Reason,
    is_hit: bool,
}

#[derive(Default)]
struct Lap {
    /// 0 for reads that no screen makes, such as those of a search as it is typed.
    step: u32,
    url: String,
    control: String,
    has_arrived: bool,
    reads: Vec<TimedRead>,
    saved_ms: Millis,
}

/// A load that has just ended, and where. Its `screen` is still to be named.
pub struct Timing {
    pub url: String,
    pub control: String,
    pub load: Load,
}

/// The event `screen`.
#[derive(Clone, Debug, PartialEq, Serialize)]
#[serde(rename_all = "camelCase")]
pub struct ScreenEvent {
    pub url: String,
    pub screen: String,
    pub waited_ms: u32,
    pub reads: u32,
    pub hits: u32,
    pub holdout: bool,
    /// A reason may come once for each route.
    pub causes: Vec<(String, u32)>,
}

#[derive(Default)]
pub struct Stopwatch {
    lap: Option<Lap>,
    /// Of the laps that have ended on this page.
    waited_ms: Millis,
    /// This visit's latest, oldest first.
    loads: Vec<Load>,
}

impl Stopwatch {
    pub fn new(loads: Vec<Load>) -> Stopwatch {
        Stopwatch { loads, ..Stopwatch::default() }
    }

    pub fn loads(&self) -> &Vec<Load> {
        &self.loads
    }

    pub fn remember(&mut self, load: Load) {
        self.loads.drain(..self.loads.len().saturating_sub(REMEMBERED_LOADS - 1));
        self.loads.push(load);
    }

    pub fn begin_visit(&mut self) {
        self.loads.clear();
    }

    /// On this page, so far.
    pub fn waited_ms(&self, now: Millis) -> Millis {
        self.waited_ms + self.lap.as_ref().map_or(0, |lap| lap.load(now).waited_ms.into())
    }

    pub fn is_waiting(&self) -> bool {
        self.lap.iter().flat_map(|lap| &lap.reads).any(|read| read.until.is_none())
    }

    /// When it is over, unless its screen is loading still.
    pub fn ends_at(&self) -> Option<Millis> {
        let end = |read: &TimedRead| read.until.map_or(read.from + LONGEST_READ, |until| until + NEXT_READ_WITHIN);
        self.lap.as_ref().map(|lap| lap.reads.iter().map(end).max().unwrap_or(0))
    }

    pub fn is_over(&self, present: Option<&PresentStep>, now: Millis) -> bool {
        match present {
            Some(step) => self.lap.as_ref().is_some_and(|lap| lap.step != step.number),
            None => self.ends_at().is_some_and(|end| now >= end),
        }
    }

    /// Starts it if need be. The address may change while a screen loads.
    pub fn run(&mut self, present: Option<&PresentStep>, url: &str) {
        let lap = self.lap.get_or_insert_default();
        if let Some(step) = present {
            (lap.step, lap.has_arrived) = (step.number, step.has_arrived);
            step.control.clone_into(&mut lap.control);
        }
        if present.is_some() || lap.url.is_empty() {
            url.clone_into(&mut lap.url);
        }
    }

    pub fn begin_read(&mut self, ticket: Ticket, route: Id, from: Millis) {
        if let Some(lap) = self.lap.as_mut().filter(|lap| lap.reads.len() < MAX_READS) {
            lap.reads.push(TimedRead { ticket, route, from, until: None, cause: Reason::Queued, is_hit: false });
        }
    }

    pub fn note_miss(&mut self, ticket: Ticket, cause: Reason) {
        self.find(ticket).into_iter().for_each(|read| read.cause = cause);
    }

    pub fn note_hit(&mut self, ticket: Ticket, how: Reason, saved_ms: Millis) {
        let Some(read) = self.find(ticket) else { return };
        (read.cause, read.is_hit) = (how, true);
        self.lap.iter_mut().for_each(|lap| lap.saved_ms += saved_ms);
    }

    /// A later end replaces an earlier one: the app has a held answer only once it is handed over.
    pub fn end_read(&mut self, ticket: Ticket, until: Millis) {
        self.find(ticket).into_iter().for_each(|read| read.until = Some(until));
    }

    /// Reads that are still open count until now. Nothing, for a press that has led to no screen.
    pub fn stop(&mut self, now: Millis) -> Option<Timing> {
        let lap = self.lap.take().filter(|lap| lap.has_arrived || !lap.reads.is_empty())?;
        let load = lap.load(now);
        self.waited_ms += Millis::from(load.waited_ms);
        Some(Timing { url: lap.url, control: lap.control, load })
    }

    fn find(&mut self, ticket: Ticket) -> Option<&mut TimedRead> {
        self.lap.as_mut()?.reads.iter_mut().rfind(|read| read.ticket == ticket)
    }
}

impl Lap {
    /// Each moment is shared equally by the reads that were open then, so the causes add up to the whole.
    fn load(&self, now: Millis) -> Load {
        let span = |read: &TimedRead| {
            let span = read.from..read.until.unwrap_or(now);
            if span.end - span.start < LONGEST_READ { span } else { 0..0 }
        };
        let edges = || self.reads.iter().map(span).flat_map(|span| [span.start, span.end]);
        let hits = self.reads.iter().filter(|read| read.is_hit).count() as u32;
        let mut load = Load { reads: self.reads.len() as u32, hits, saved_ms: self.saved_ms as u32, ..Load::default() };
        let mut shares = vec![0; self.reads.len()];
        let mut from = edges().min().unwrap_or(0);
        while let Some(until) = edges().filter(|edge| *edge > from).min() {
            let open = || self.reads.iter().enumerate().filter(|(_, read)| span(read).contains(&from));
            let (length, count) = ((until - from) as u32, open().count() as u32);
            for ((index, _), place) in open().zip(0..) {
                shares[index] += length / count + u32::from(place < length % count);
            }
            from = until;
        }
        for (read, ms) in self.reads.iter().zip(shares).filter(|(_, ms)| *ms > 0) {
            let (reason, route) = (read.cause.code(), read.route);
            load.waited_ms += ms;
            match load.causes.iter_mut().find(|cause| cause.route == route && cause.reason == reason) {
                Some(cause) => cause.ms += ms,
                None => load.causes.push(Cause { reason, route, ms }),
            }
        }
        load
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    fn timed(reads: &[(Millis, Millis, Reason)], now: Millis) -> Load {
        let mut stopwatch = Stopwatch::default();
        stopwatch.run(None, "https://app.test/");
        for (&(from, until, cause), ticket) in reads.iter().zip(1..) {
            stopwatch.begin_read(ticket, Id(1), from);
            stopwatch.note_miss(ticket, cause);
            if until <= now {
                stopwatch.end_read(ticket, until);
            }
        }
        stopwatch.stop(now).unwrap().load
    }

    #[test]
    fn overlapping_reads_share_their_time_and_gaps_count_for_nothing() {
        let load = timed(&[(10, 310, Reason::Budget), (110, 411, Reason::NoStore), (900, 1000, Reason::Budget)], 2000);
        let causes: Vec<_> = load.causes.iter().map(|cause| (&*cause.reason, cause.ms)).collect();
        assert_eq!((load.waited_ms, causes), (501, vec![("budget", 300), ("no_store", 201)]));
    }

    #[test]
    fn an_open_read_counts_until_the_user_leaves_unless_it_is_a_long_poll() {
        let reads = [(10, 110, Reason::Budget), (10, Millis::MAX, Reason::NotForecast)];
        assert_eq!(timed(&reads, 510).waited_ms, 500);
        assert_eq!(timed(&reads, 10 + LONGEST_READ).waited_ms, 100);
    }
}
