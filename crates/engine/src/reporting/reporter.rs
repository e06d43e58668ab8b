//! Tells of each decision in three ways: as a count, as an event, and in the summary for the sync server.

use std::collections::VecDeque;

use serde::Serialize;

use super::waiting::{Spared, Waiting};
use crate::host::{Decision, DecisionKind, Ticket};
use crate::limits;
use crate::reason::Reason;
use crate::request::{Read, secrets, times};
use crate::sync::{Outcome, Recorder};
use crate::time::Moment;
use crate::url::cut;

/// Since this engine started. In observe mode, what would have happened.
#[derive(Clone, Copy, Debug, Default, Serialize)]
#[serde(rename_all = "camelCase")]
pub struct Counts {
    /// The app's reads.
    pub requests: u32,
    pub hits: u32,
    pub prefetches: u32,
    pub wasted: u32,
    /// The waiting that the user was spared.
    pub saved_ms: f64,
}

#[derive(Default)]
pub struct Reporter {
    /// Whether events are wanted.
    explains: bool,
    /// `None` without a sync server.
    summary: Option<Recorder>,
    counts: Counts,
    waiting: Waiting,
    decisions: VecDeque<Decision>,
}

impl Reporter {
    pub fn new(explains: bool, syncs: bool) -> Reporter {
        Reporter { explains, summary: syncs.then(Recorder::default), ..Reporter::default() }
    }

    pub fn counts(&self) -> Counts {
        self.counts
    }

    pub fn summary(&mut self) -> Option<&mut Recorder> {
        self.summary.as_mut()
    }

    pub fn summary_is_filling(&self) -> bool {
        self.summary.as_ref().is_some_and(Recorder::is_filling)
    }

    /// Takes over all but the summary.
    pub fn continue_from(&mut self, earlier: Reporter) {
        *self = Reporter { summary: self.summary.take(), ..earlier };
    }

    pub fn next_decision(&mut self) -> Option<Box<Decision>> {
        self.decisions.pop_front().map(Box::new)
    }

    pub fn read(&mut self, label: &str, now: Moment) {
        self.counts.requests += 1;
        self.outcome(label, Outcome::Read, now);
    }

    /// The event tells what this read gained, and the totals what the user did.
    pub fn hit(&mut self, read: &Read, how: Reason, hit: &Spared, probability: f32, now: Moment) {
        let saved = self.waiting.spared(hit, now.ms);
        self.counts.hits += 1;
        self.counts.saved_ms += saved as f64;
        self.outcome(&read.label, Outcome::Hit { saved }, now);
        if how == Reason::Joined {
            self.outcome(&read.label, Outcome::Miss { reason: how, waited: now.ms - hit.asked_at }, now);
        }
        if let Some(decision) = self.decide_on(DecisionKind::Hit, how, read, now) {
            (decision.saved_ms, decision.probability) = (hit.head_start as f64, probability);
        }
    }

    /// The summary counts it once its reply tells how long the user waited.
    pub fn miss(&mut self, ticket: Ticket, reason: Reason, label: &str, url: &str, now: Moment) {
        if let Some(summary) = &mut self.summary {
            summary.begin_wait(ticket, label, reason);
        }
        self.decide(DecisionKind::Miss, reason, label, url, now);
    }

    /// A read in a tab whose user has left. It is not theirs to sync.
    pub fn miss_of_displaced(&mut self, label: &str, url: &str, now: Moment) {
        self.counts.requests += 1;
        self.decide(DecisionKind::Miss, Reason::OtherUser, label, url, now);
    }

    /// A request of ours that can answer nothing.
    pub fn preflight(&mut self, read: &Read, now: Moment) {
        self.counts.prefetches += 1;
        self.outcome(&read.label, Outcome::Prefetch, now);
        self.dropped(&read.label, &read.request.url, true, Reason::Preflight, now);
    }

    pub fn prefetch(&mut self, read: &Read, reason: Reason, probability: f32, now: Moment) {
        self.counts.prefetches += 1;
        self.outcome(&read.label, Outcome::Prefetch, now);
        if let Some(decision) = self.decide_on(DecisionKind::Prefetch, reason, read, now) {
            decision.probability = probability;
        }
    }

    /// `wasted` if it was a prefetch that never answered a request.
    pub fn dropped(&mut self, label: &str, url: &str, wasted: bool, reason: Reason, now: Moment) {
        if wasted {
            self.counts.wasted += 1;
            self.outcome(label, Outcome::Waste, now);
        }
        self.decide(if wasted { DecisionKind::Waste } else { DecisionKind::Drop }, reason, label, url, now);
    }

    pub fn decide_on(&mut self, kind: DecisionKind, reason: Reason, read: &Read, now: Moment) -> Option<&mut Decision> {
        self.decide(kind, reason, &read.label, &read.request.url, now)
    }

    pub fn decide(
        &mut self,
        kind: DecisionKind,
        reason: Reason,
        route: &str,
        url: &str,
        now: Moment,
    ) -> Option<&mut Decision> {
        if !self.explains {
            return None;
        }
        self.decisions.push_back(Decision {
            kind,
            reason,
            method: cut(route, b' ').0.into(),
            url: secrets::blank(&times::text_at(&url[..url.floor_char_boundary(limits::URL_BYTES)], now.ms)),
            route: route.into(),
            at: now.ms as f64,
            saved_ms: 0.0,
            probability: 0.0,
        });
        self.decisions.back_mut()
    }

    /// Something that the owner could fix with a rule, for the dashboard.
    pub fn warn(&mut self, code: &str, route: &str) {
        if let Some(summary) = &mut self.summary {
            summary.warning(code, route);
        }
    }

    fn outcome(&mut self, label: &str, outcome: Outcome, now: Moment) {
        if let Some(summary) = &mut self.summary {
            summary.outcome(label, outcome, now);
        }
    }
}
