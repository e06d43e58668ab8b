//! The option `affinity`: ranks resources by their scores, and keeps the most used ones fresh.

use super::affinity::FORGOTTEN;
use super::{Cache, Habits, Policy};
use crate::id::Id;
use crate::predict::Prediction;
use crate::time::Moment;

/// However little else the user reads, the high tier takes three recent reads and the medium tier two.
const LOWEST_BOUNDS: (f32, f32) = (2.5, 1.5);

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Tier {
    High,
    Medium,
    Low,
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
                let lead = entry.latency.saturating_mul(2).max(lifetime / 10).min(lifetime / 2);
                let fetch_at = entry.expires_at - lead;
                let evict_at = fetch_at.saturating_add(lifetime);
                let from = Moment { ms: fetch_at.max(now.ms), ..now };
                let probability = habits.repeat_chance(entry, from, evict_at);
                refreshes.push(Prediction { id: entry.id, route: entry.route, probability, fetch_at, evict_at });
            }
        }
        refreshes
    }
}
