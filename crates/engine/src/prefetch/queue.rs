//! The forecast as a queue of jobs, and what has become of them since the user last acted.

use crate::id::Id;
use crate::learning::{Model, Proposals};
use crate::predict::Prediction;
use crate::reason::Reason;
use crate::request::{Request, Settings};
use crate::time::Millis;

/// How often one request is prefetched before the user acts again, however often it expires or is voided.
const MAX_ATTEMPTS: usize = 2;
const REMEMBERED_SKIPS: usize = 64;

/// Why a job is in the queue.
#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Grounds {
    /// The governor has yet to admit it.
    Request,
    /// Its screen is paid for.
    Screen,
    /// And the user is at that screen, or about to be.
    ImminentScreen,
}

pub struct Job {
    pub prediction: Prediction,
    /// For a request that flow variables built, and that the catalog may not know.
    pub built: Option<Box<Request>>,
    /// It renews a `reuse` entry that is still held.
    pub refresh: bool,
    pub priority: f32,
    pub grounds: Grounds,
}

#[derive(Default)]
pub struct Queue {
    jobs: Vec<Job>,
    /// Something has happened since the forecast was made.
    outdated: bool,
    /// When a job that had to wait should be looked at again.
    retry_at: Option<Millis>,
    /// What the latest forecast wanted and the governor refused.
    over_budget: Vec<Id>,
    /// The screens that were bought since the last click. Their later waves are not asked about again.
    bought: Vec<u32>,
    /// What was prefetched since the user last acted.
    attempts: Vec<Id>,
    reported_skips: Vec<(Id, Reason)>,
}

impl Queue {
    pub fn is_empty(&self) -> bool {
        self.jobs.is_empty()
    }

    pub fn is_outdated(&self) -> bool {
        self.outdated
    }

    pub fn mark_outdated(&mut self) {
        self.outdated = true;
    }

    pub fn take_outdated(&mut self) -> bool {
        std::mem::take(&mut self.outdated)
    }

    /// The user has acted, so everything may be tried again.
    pub fn start_afresh(&mut self) {
        self.attempts.clear();
        self.outdated = true;
    }

    pub fn retry_at(&self) -> Option<Millis> {
        self.retry_at
    }

    pub fn retry_by(&mut self, at: Millis) {
        self.retry_at = Some(self.retry_at.map_or(at, |earlier| earlier.min(at)));
    }

    pub fn clear_retry(&mut self) {
        self.retry_at = None;
    }

    pub fn clear(&mut self) {
        self.jobs.clear();
    }

    pub fn has_bought(&self, screen: u32) -> bool {
        self.bought.contains(&screen)
    }

    pub fn note_purchase(&mut self, screen: u32) {
        self.bought.extend((!self.has_bought(screen)).then_some(screen));
    }

    pub fn forget_purchases(&mut self) {
        self.bought.clear();
    }

    /// Screens first, then by the owner's priority, and otherwise in the forecast's order, which knows what is needed soonest.
    pub fn refill(
        &mut self,
        screens: Vec<Job>,
        refreshes: Vec<Prediction>,
        forecast: Vec<Prediction>,
        mut proposals: Proposals,
        model: &Model,
        settings: &Settings,
    ) {
        self.jobs = screens;
        self.jobs.retain(|job| job.prediction.probability >= settings.config().min_probability);
        self.over_budget.clear();
        let jobs = refreshes.into_iter().map(|job| (job, true)).chain(forecast.into_iter().map(|job| (job, false)));
        for (prediction, refresh) in jobs {
            if prediction.probability < settings.config().min_probability {
                continue;
            }
            let built = proposals.take_request(prediction.id);
            let Some(request) = model.request(prediction.id).or(built.as_deref()) else { continue };
            let priority = settings.rule(settings.rule_of(request)).priority;
            let place = self
                .jobs
                .iter()
                .position(|job| job.priority < priority && job.grounds != Grounds::ImminentScreen)
                .unwrap_or(self.jobs.len());
            self.jobs.insert(place, Job { prediction, built, refresh, priority, grounds: Grounds::Request });
        }
    }

    /// Lends the jobs out to be sent. Those that must wait go to `put_back`.
    pub fn take_jobs(&mut self) -> Vec<Job> {
        std::mem::take(&mut self.jobs)
    }

    pub fn put_back(&mut self, job: Job) {
        self.jobs.push(job);
    }

    /// Takes out a request that the app is now making, and tells why it was not sent in time.
    pub fn withdraw(&mut self, id: Id) -> Reason {
        match self.jobs.iter().position(|job| job.prediction.id == id) {
            Some(_) => {
                self.jobs.retain(|job| job.prediction.id != id);
                Reason::Queued
            }
            None if self.over_budget.contains(&id) => Reason::Budget,
            None => Reason::NotForecast,
        }
    }

    pub fn note_over_budget(&mut self, id: Id) {
        self.over_budget.push(id);
    }

    pub fn note_attempt(&mut self, id: Id) {
        self.attempts.push(id);
    }

    pub fn may_attempt(&self, id: Id) -> bool {
        self.attempts.iter().filter(|attempted| **attempted == id).count() < MAX_ATTEMPTS
    }

    /// False if owners have heard this already: every forecast would say the same again.
    pub fn note_skip(&mut self, id: Id, reason: Reason) -> bool {
        let is_new = !self.reported_skips.contains(&(id, reason));
        if is_new {
            self.reported_skips.truncate(REMEMBERED_SKIPS - 1);
            self.reported_skips.insert(0, (id, reason));
        }
        is_new
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_request_is_tried_twice_until_the_user_acts() {
        let mut queue = Queue::default();
        queue.note_attempt(Id(1));
        assert!(queue.may_attempt(Id(1)));
        queue.note_attempt(Id(1));
        assert!(!queue.may_attempt(Id(1)) && queue.may_attempt(Id(2)));
        queue.start_afresh();
        assert!(queue.may_attempt(Id(1)) && queue.is_outdated());
    }
}
