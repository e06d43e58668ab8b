//! Tells of each decision in three ways: as a count, as an event, and in the summary for the sync server.

use std::collections::VecDeque;

use serde::Serialize;

use super::waiting::{Spared, Waiting};
use crate::config::Arm;
use crate::host::{Decision, DecisionKind, Ticket};
use crate::limits;
use crate::reason::Reason;
use crate::request::{Read, secrets, times};
use crate::sync::{Outcome, Recorder, Trial, clip};
use crate::time::{Millis, Moment};
use crate::url::cut;

/// Enough for the inspector to tell two queries apart.
const SHOWN_BODY_BYTES: usize = 2048;

type UrlAndBody<'a> = [&'a str; 2];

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
    pub audited: u32,
    pub stale: u32,
}

#[derive(Default)]
pub struct Reporter {
    /// Whether events are wanted.
    explains: bool,
    /// `None` without a sync server.
    summary: Option<Recorder>,
    arm: Arm,
    /// The requests that have reached the server since the last screen was timed.
    sent: i64,
    /// That screen's page and control.
    last_screen: [String; 2],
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

    pub fn set_arm(&mut self, arm: Arm) {
        self.arm = arm;
    }

    /// A screen has loaded. What was sent since the one before counts as its requests.
    pub fn screen(&mut self, [page, control]: [&str; 2], waited: Millis, now: Moment) {
        self.last_screen = [page.into(), control.into()];
        self.compare(Some(waited), now);
    }

    pub fn leave(&mut self, now: Moment) {
        self.compare(None, now);
    }

    fn compare(&mut self, waited: Option<Millis>, now: Moment) {
        let (sent, [page, control]) = (self.sent.max(0), &self.last_screen);
        self.sent -= sent;
        if let Some(summary) = self.summary.as_mut().filter(|_| self.arm != Arm::None) {
            summary.screen(Trial { page, control, is_held_out: self.arm == Arm::HeldOut, waited, sent }, now);
        }
    }

    pub fn audit(&mut self, label: &str, is_stale: bool, now: Moment) {
        self.counts.audited += 1;
        self.outcome(label, Outcome::Audit, now);
        if is_stale {
            self.counts.stale += 1;
            self.outcome(label, Outcome::Stale, now);
        }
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
        self.sent += 1;
        self.outcome(label, Outcome::Read, now);
    }

    /// The event tells what this read gained, and the totals what the user did. Gives the latter.
    pub fn hit(&mut self, read: &Read, how: Reason, hit: &Spared, probability: f32, now: Moment) -> Millis {
        let saved = self.waiting.spared(hit, now.ms);
        self.sent -= i64::from(matches!(how, Reason::Held | Reason::Joined));
        self.counts.hits += 1;
        self.counts.saved_ms += saved as f64;
        self.outcome(&read.label, Outcome::Hit { saved }, now);
        if how == Reason::Joined {
            self.outcome(&read.label, Outcome::Miss { reason: how, waited: now.ms - hit.asked_at }, now);
        }
        if let Some(decision) = self.decide_on(DecisionKind::Hit, how, read, now) {
            (decision.saved_ms, decision.probability) = (hit.head_start as f64, probability);
        }
        saved
    }

    /// The summary counts it once its reply tells how long the user waited.
    pub fn miss(&mut self, ticket: Ticket, reason: Reason, label: &str, request: UrlAndBody, now: Moment) {
        if let Some(summary) = self.summary.as_mut().filter(|_| self.arm != Arm::HeldOut) {
            summary.begin_wait(ticket, label, reason);
        }
        self.decide_with_body(DecisionKind::Miss, reason, label, request, now);
    }

    /// A read in a tab whose user has left. It is not theirs to sync.
    pub fn miss_of_displaced(&mut self, label: &str, url: &str, now: Moment) {
        self.counts.requests += 1;
        self.decide(DecisionKind::Miss, Reason::OtherUser, label, url, now);
    }

    /// A request of ours that can answer nothing.
    pub fn sent_for_nothing(&mut self, read: &Read, reason: Reason, now: Moment) {
        self.counts.prefetches += 1;
        self.sent += 1;
        self.outcome(&read.label, Outcome::Prefetch, now);
        self.dropped(&read.label, [&read.request.url, &read.request.body], true, reason, now);
    }

    pub fn prefetch(&mut self, read: &Read, reason: Reason, probability: f32, now: Moment) {
        self.counts.prefetches += 1;
        self.sent += i64::from(reason != Reason::Observed);
        self.outcome(&read.label, Outcome::Prefetch, now);
        if let Some(decision) = self.decide_on(DecisionKind::Prefetch, reason, read, now) {
            decision.probability = probability;
        }
    }

    /// `wasted` if it was a prefetch that never answered a request.
    pub fn dropped(&mut self, label: &str, request: UrlAndBody, wasted: bool, reason: Reason, now: Moment) {
        if wasted {
            self.counts.wasted += 1;
            self.outcome(label, Outcome::Waste, now);
        }
        self.decide_with_body(
            if wasted { DecisionKind::Waste } else { DecisionKind::Drop },
            reason,
            label,
            request,
            now,
        );
    }

    pub fn decide_on(&mut self, kind: DecisionKind, reason: Reason, read: &Read, now: Moment) -> Option<&mut Decision> {
        self.decide_with_body(kind, reason, &read.label, [&read.request.url, &read.request.body], now)
    }

    pub fn decide_with_body(
        &mut self,
        kind: DecisionKind,
        reason: Reason,
        route: &str,
        [url, body]: UrlAndBody,
        now: Moment,
    ) -> Option<&mut Decision> {
        let decision = self.decide(kind, reason, route, url, now)?;
        let body = clip(body, SHOWN_BODY_BYTES);
        if !body.is_empty() && reason != Reason::AuthRoute && !secrets::holds_secret(body) {
            decision.body = body.into();
        }
        Some(decision)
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
            body: String::new(),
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

    /// A held-out visit's hits are imagined, and would spoil the real ones.
    fn outcome(&mut self, label: &str, outcome: Outcome, now: Moment) {
        if let Some(summary) = self.summary.as_mut().filter(|_| self.arm != Arm::HeldOut) {
            summary.outcome(label, outcome, now);
        }
    }
}
