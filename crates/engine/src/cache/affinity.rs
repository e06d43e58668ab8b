//! How much this user cares for each resource: a score that rises with use and decays with time.

use serde::{Deserialize, Serialize};

use super::{Cache, Habits, Policy};
use crate::id::Id;
use crate::predict::Prediction;
use crate::time::{Millis, Moment, SECOND, VISIT_GAP};

const MAX_SCORES: usize = 200;
/// Below this a score is forgotten: one read, some two weeks ago.
const FORGOTTEN: f32 = 0.03;
/// However little else the user reads, the high tier takes three recent reads and the medium tier two.
const LOWEST_BOUNDS: (f32, f32) = (2.5, 1.5);
/// The seconds between two reads that are assumed of a resource read once.
const FIRST_GAP: u16 = 60;
/// The score at which coming back is as likely as not.
const EVEN_ODDS: f32 = 2.0;

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Tier {
    High,
    Medium,
    Low,
}

#[derive(Clone, Copy, Debug, Serialize, Deserialize)]
pub(super) struct Score {
    /// Half an id. A collision costs a wrong tier, never a wrong answer.
    #[serde(with = "postcard::fixint::le")]
    key: u32,
    pub value: f32,
    /// Seconds since the epoch, wrapping.
    read_at: u32,
    /// The usual seconds between two reads in one visit.
    gap: u16,
}

/// Highest score first. All decay at one rate, so time never reorders them.
#[derive(Clone, Debug, Default, Serialize, Deserialize)]
pub(super) struct Affinity(pub Vec<Score>);

fn seconds(ms: Millis) -> u32 {
    (ms / SECOND) as u32
}

impl Affinity {
    pub fn read(&mut self, id: Id, now: Moment) {
        let mut score = Score { key: id.0 as u32, value: 1.0, read_at: seconds(now.ms), gap: FIRST_GAP };
        if let Some(index) = self.0.iter().position(|known| known.key == score.key) {
            let before = self.0.remove(index);
            let gap = score.read_at.wrapping_sub(before.read_at);
            score.value += before.value;
            score.gap = if gap < seconds(VISIT_GAP) { ((u32::from(before.gap) + gap) / 2) as u16 } else { before.gap };
        }
        self.0.truncate(MAX_SCORES - 1);
        self.0.insert(self.0.iter().take_while(|other| other.value > score.value).count(), score);
    }

    pub fn decay(&mut self, factor: f32) {
        for score in &mut self.0 {
            score.value *= factor;
        }
        self.0.truncate(self.0.iter().take_while(|score| score.value >= FORGOTTEN).count());
    }

    fn get(&self, id: Id) -> Option<&Score> {
        self.0.iter().find(|score| score.key == id.0 as u32)
    }

    /// The chance that the next read falls between `from` and `to`, given that it has not come by `now`.
    ///
    /// The user comes back with odds set by the score, and then after a heavy-tailed wait around the usual gap.
    pub fn chance(&self, id: Id, from: Millis, to: Millis, now: Moment) -> f32 {
        let Some(score) = self.get(id) else { return 0.0 };
        let gap = f32::from(score.gap) + 1.0;
        let later_than = |ms: Millis| gap / (gap + seconds(ms).wrapping_sub(score.read_at) as f32);
        score.value * (later_than(from) - later_than(to)).max(0.0) / (EVEN_ODDS + score.value * later_than(now.ms))
    }
}

impl Habits {
    /// None for a resource without a score.
    pub fn tier(&self, id: Id, now: Moment) -> Option<Tier> {
        let value = self.affinity.get(id)?.value * self.pending_decay(now);
        let (high, medium) = self.tier_bounds(now);
        match value {
            _ if value >= high => Some(Tier::High),
            _ if value >= medium => Some(Tier::Medium),
            _ => (value >= FORGOTTEN).then_some(Tier::Low),
        }
    }

    /// The lowest scores of the top third and of the middle third.
    pub(super) fn tier_bounds(&self, now: Moment) -> (f32, f32) {
        let scores = &self.affinity.0;
        let bound = |thirds: usize| {
            let last = (scores.len() * thirds).saturating_sub(1) / 3;
            scores.get(last).map_or(0.0, |score| score.value * self.pending_decay(now))
        };
        (bound(1).max(LOWEST_BOUNDS.0), bound(2).max(LOWEST_BOUNDS.1))
    }
}

impl Cache {
    /// High-tier entries to fetch again just before they expire. A refresh that nobody used is not refreshed.
    pub fn refreshes(&self, habits: &Habits, policy: &Policy, now: Moment) -> Vec<Prediction> {
        let mut refreshes = Vec::new();
        for entry in &self.entries {
            let in_use = entry.reuse && !entry.unused && !entry.revalidate && entry.is_fresh(now);
            if policy.affinity && in_use && habits.tier(entry.id, now) == Some(Tier::High) {
                let lifetime = entry.expires_at.saturating_sub(entry.sent_at);
                let lead = entry.latency.saturating_mul(2).max(SECOND).min(lifetime / 2);
                let fetch_at = entry.expires_at - lead;
                let evict_at = fetch_at.saturating_add(lifetime);
                let from = Moment { ms: fetch_at.max(now.ms), ..now };
                let probability = habits.affinity.chance(entry.id, from.ms, evict_at, from);
                refreshes.push(Prediction { id: entry.id, route: entry.route, probability, fetch_at, evict_at });
            }
        }
        refreshes
    }
}
