//! What makes room.

use super::shaping::Share;
use super::{Cache, Entry, Eviction, Habits, Policy, Removal, Tier};
use crate::id::Id;
use crate::time::{Millis, Moment, SECOND};

/// A prefetch that the forecast no longer names keeps half its probability at this age.
const FADE: f32 = (30 * SECOND) as f32;
/// Added to each latency: the round trip that any hit saves, and the weight of an unknown latency.
const ROUND_TRIP: f32 = 100.0;
/// Added to each size, so that nearly empty bodies do not look infinitely valuable.
const OVERHEAD: f32 = 256.0;
const LOW_TIER_WEIGHT: f32 = 0.5;
const OVER_SHARE_WEIGHT: f32 = 0.5;

impl Cache {
    /// Evicts until both limits hold, then clears `reserved` more bytes where segments are over their share.
    ///
    /// If the `newcomer` turns out to be worth least, it goes and every other entry stays.
    pub(super) fn make_room(
        &mut self,
        newcomer: Option<Id>,
        reserved: u64,
        habits: &Habits,
        policy: &Policy,
        now: Moment,
    ) {
        let limit = u64::from(policy.max_bytes);
        let crowded = |cache: &Cache| cache.entries.len() > policy.max_entries as usize;
        self.counted = Some(self.total());
        // An echo's body saves a download at best; an entry saves the whole wait.
        for index in 0..self.echoes.len() {
            if self.total() + reserved > limit {
                self.drop_echo_body(index);
            }
        }
        let mut victims = Vec::new();
        let mut newcomer = newcomer;
        while crowded(self) || self.total() + reserved > limit {
            let ahead = !crowded(self) && self.total() <= limit;
            let Some(index) = self.least_worth(ahead, habits, policy, now) else { break };
            let victim = self.detach(index);
            if newcomer.take_if(|id| *id == victim.id).is_some() {
                while let Some(spared) = victims.pop() {
                    self.attach(spared);
                }
            } else {
                victims.push(victim);
            }
        }
        while let Some(victim) = victims.pop() {
            self.retire(victim, Removal::Evicted, policy, now);
        }
    }

    /// `ahead` of need, only what is unlikely and in a segment over its share may go.
    fn least_worth(&self, ahead: bool, habits: &Habits, policy: &Policy, now: Moment) -> Option<usize> {
        let shares = if policy.shaping { self.shares(habits, policy, now) } else { Vec::new() };
        let mut least: Option<(usize, (f32, Millis))> = None;
        for (index, entry) in self.entries.iter().enumerate() {
            let segment = habits.segment_of(entry.route);
            let over = shares.iter().any(|share: &Share| share.segment == segment && share.used > share.target);
            if ahead && (!over || entry.unused || self.probability(entry, now) > 0.0) {
                continue;
            }
            let worth = match policy.eviction {
                _ if !entry.is_fresh(now) => -1.0,
                Eviction::Lru => 0.0,
                Eviction::Probability => self.probability(entry, now),
                Eviction::Full => self.worth(entry, habits, policy, now) * if over { OVER_SHARE_WEIGHT } else { 1.0 },
            };
            let rank = (worth, entry.last_used);
            if least.is_none_or(|(_, lowest)| rank < lowest) {
                least = Some((index, rank));
            }
        }
        least.map(|(index, _)| index)
    }

    /// The chance that the forecast gives the entry.
    pub(super) fn probability(&self, entry: &Entry, now: Moment) -> f32 {
        match self.forecast.iter().find(|prediction| prediction.id == entry.id) {
            Some(prediction) => prediction.probability,
            None if entry.unused => entry.probability * FADE / (FADE + now.ms.saturating_sub(entry.sent_at) as f32),
            None => 0.0,
        }
    }

    /// The waiting that the entry is expected to save, for each unit of whichever limit is pressing.
    fn worth(&self, entry: &Entry, habits: &Habits, policy: &Policy, now: Moment) -> f32 {
        let chance = self.probability(entry, now) + habits.affinity.chance(entry.id, now.ms, entry.expires_at, now);
        let mut worth = chance * entry.priority * (entry.latency as f32 + ROUND_TRIP);
        if policy.affinity && entry.reuse && habits.tier(entry.id, now) == Some(Tier::Low) {
            worth *= LOW_TIER_WEIGHT;
        }
        if self.total() > policy.max_bytes.into() {
            worth /= self.own_bytes(entry) as f32 + OVERHEAD;
        }
        worth
    }

    /// The entry's size, with its body divided among all that share it.
    pub(super) fn own_bytes(&self, entry: &Entry) -> u32 {
        let sharers = self.entries.iter().filter(|other| other.body.digest == entry.body.digest).count();
        entry.head.bytes.saturating_add(entry.body.bytes / sharers.max(1) as u32)
    }
}
