//! What this tab knows of the writes of all tabs.

use crate::calls::{Asked, OpenCalls};
use crate::host::Ticket;
use crate::id::Id;
use crate::time::{MINUTE, Millis, SECOND};

/// Other tabs stop waiting for a write after this long, in case its tab has died. Its end still invalidates.
pub const OPEN_WRITE_LIMIT: Millis = MINUTE;

/// A job is followed no longer than this, in case what looks like its poll never ends.
const LONGEST_JOB: Millis = 15 * MINUTE;

/// The head start of the app's first request after a write, so that it reaches the server before any of ours.
const APPS_LEAD: Millis = 50;

/// A write that the server has accepted and not yet carried out.
struct Job {
    /// What it is announced under.
    ticket: Ticket,
    since: Millis,
    until: Millis,
    /// The routes that were read since.
    routes: Vec<Id>,
}

#[derive(Default)]
pub struct Writes {
    /// Changes whenever any tab announces a write.
    stamp: u32,
    /// The latest deadline among the open writes of all tabs.
    open_until: Millis,
    /// Counts invalidations, so that a reply can tell whether one happened while it was on its way.
    epoch: u32,
    /// The last ticket from before the latest write ended, until a later call of the app's is answered.
    awaits_app: Option<Ticket>,
    /// When such a call first went to the server.
    app_asked_at: Option<Millis>,
    job: Option<Job>,
}

impl Writes {
    pub fn stamp(&self) -> u32 {
        self.stamp
    }

    pub fn epoch(&self) -> u32 {
        self.epoch
    }

    /// True if a write was announced that this engine had no part in.
    pub fn see_ledger(&mut self, stamp: u32, open_until: Millis) -> bool {
        self.open_until = open_until;
        std::mem::replace(&mut self.stamp, stamp) != stamp
    }

    pub fn announced(&mut self, stamp: u32) {
        self.stamp = stamp;
    }

    pub fn invalidated(&mut self) {
        self.epoch = self.epoch.wrapping_add(1);
    }

    /// The first request after a write may get a message that is shown once, so it must be the app's.
    pub fn leave_next_to_app(&mut self, last_ticket: Ticket) {
        (self.awaits_app, self.app_asked_at) = (Some(last_ticket), None);
    }

    pub fn awaits_app(&self, now: Millis) -> bool {
        self.awaits_app.is_some() && self.apps_lead_until().is_none_or(|until| now < until)
    }

    pub fn apps_lead_until(&self) -> Option<Millis> {
        self.awaits_app.and(self.app_asked_at).map(|at| at + APPS_LEAD)
    }

    pub fn app_has_asked(&mut self, ticket: Ticket, now: Millis) {
        if self.awaits_app.is_some_and(|last| ticket > last) {
            self.app_asked_at.get_or_insert(now);
        }
    }

    pub fn app_was_answered(&mut self, ticket: Ticket) {
        self.awaits_app = self.awaits_app.filter(|last| ticket <= *last);
    }

    /// Gives until when the job counts as open if nothing more is seen of it.
    pub fn begin_job(&mut self, ticket: Ticket, now: Millis) -> Millis {
        self.open_until = now + OPEN_WRITE_LIMIT;
        self.job = Some(Job { ticket, since: now, until: self.open_until, routes: Vec::new() });
        self.open_until
    }

    /// A job lasts while the app polls it, and is over when two polls fail to come. Gives its new end, if this read
    /// moves it.
    pub fn follow_job(&mut self, route: Id, asked: &Asked, now: Millis) -> Option<(Ticket, Millis)> {
        let job = self.job.as_mut().filter(|job| asked.first_at >= job.since && now - job.since < LONGEST_JOB)?;
        let until = if asked.follows_write && asked.gap >= 20 {
            now + (3 * asked.gap).clamp(2 * SECOND, OPEN_WRITE_LIMIT)
        } else if now < job.until && job.routes.contains(&route) {
            job.until.max(now + 10 * SECOND)
        } else {
            job.routes.truncate(15);
            job.routes.push(route);
            return None;
        };
        (job.until, self.open_until) = (until, until);
        Some((job.ticket, until))
    }

    /// Whether any tab is writing.
    pub fn is_open(&self, calls: &OpenCalls, now: Millis) -> bool {
        self.open_until(now).is_some() || calls.has_open_write()
    }

    /// When the open writes of all tabs lapse, if there are any.
    pub fn open_until(&self, now: Millis) -> Option<Millis> {
        // A deadline further off than any tab sets is left from before the clock was moved back.
        Some(self.open_until).filter(|until| (1..=2 * OPEN_WRITE_LIMIT).contains(&until.saturating_sub(now)))
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn only_a_stamp_from_elsewhere_is_news() {
        let mut writes = Writes::default();
        writes.announced(7);
        assert!(!writes.see_ledger(7, 0));
        assert!(writes.see_ledger(8, 10 * MINUTE));
        assert_eq!([0, 9 * MINUTE, 10 * MINUTE].map(|now| writes.open_until(now)), [None, Some(10 * MINUTE), None]);
    }
}
