//! What makes room, and what is worth the room.

use super::{Cache, Entry, Eviction, Habits, Policy, Removal, Tier};
use crate::time::{Moment, SECOND};

/// A prefetch that the forecast no longer names keeps half its probability at this age.
const FADE: f32 = (30 * SECOND) as f32;
/// Added to each latency: the round trip that any hit saves, and the weight of an unknown latency.
const ROUND_TRIP: f32 = 100.0;
/// Added to each size, so that nearly empty bodies do not look infinitely valuable.
const OVERHEAD: f32 = 256.0;
const LOW_TIER_WEIGHT: f32 = 0.5;
const OVER_SHARE_WEIGHT: f32 = 0.75;
/// Small, because a repeat that the forecast comes to expect can still be prefetched. Tuned with `bench/cache.js`.
const REPEAT_WEIGHT: f32 = 0.05;

/// How an entry compares with the others when one must go.
struct Standing {
    worth: f32,
    /// Its worth, discounted for its size and for a crowded segment.
    rank: f32,
    /// In a segment that is over its share, not waited for and with a body of its own: it may go ahead of need.
    spare: bool,
}

impl Cache {
    /// Holds `entry` unless that would push out entries worth more than itself.
    pub(super) fn admit(&mut self, entry: Entry, habits: &Habits, policy: &Policy, now: Moment) -> bool {
        let own: u64 = entry.blobs().map(|blob| u64::from(blob.bytes)).sum();
        if own > policy.max_bytes.into() || policy.max_entries == 0 || !entry.is_fresh(now) {
            return false;
        }
        self.attach(entry);
        self.drop_echo_bodies(0, policy);
        if self.is_within(policy, 0, 0) {
            return true;
        }
        let mut standings = self.standings(habits, policy, now);
        let Some(newcomer) = standings.pop() else { return false };
        let mut victims = Vec::new();
        while !self.is_within(policy, 0, 0)
            && let Some(victim) = self.take_least(&mut standings, false)
        {
            victims.push(victim);
        }
        let place = standings.len();
        // The last victim may have left room for earlier, smaller ones.
        let (mut lost, mut outranked) = (0.0, false);
        for index in (0..victims.len()).rev() {
            if self.is_within(policy, self.unshared_bytes(&victims[index].0), 1) {
                self.attach(victims.remove(index).0);
            } else {
                lost += victims[index].1.worth;
                outranked |= victims[index].1.rank > newcomer.rank;
            }
        }
        let refused = if policy.eviction == Eviction::Full { lost > newcomer.worth } else { outranked };
        if refused {
            self.detach(place);
        }
        for (victim, _) in victims {
            if refused { self.attach(victim) } else { self.retire(victim, Removal::Evicted, policy, now) }
        }
        !refused
    }

    /// Evicts until both limits hold, then clears `reserved` more bytes where segments are over their share.
    pub(super) fn make_room(&mut self, reserved: u64, habits: &Habits, policy: &Policy, now: Moment) {
        self.counted = Some(self.total());
        self.drop_echo_bodies(reserved, policy);
        if !self.is_within(policy, reserved, 0) {
            let mut standings = self.standings(habits, policy, now);
            while !self.is_within(policy, reserved, 0) {
                let ahead_of_need = self.is_within(policy, 0, 0);
                let Some((victim, _)) = self.take_least(&mut standings, ahead_of_need) else { break };
                self.retire(victim, Removal::Evicted, policy, now);
            }
        }
    }

    pub(super) fn is_within(&self, policy: &Policy, more_bytes: u64, more_entries: usize) -> bool {
        self.total() + more_bytes <= policy.max_bytes.into()
            && self.entries.len() + more_entries <= policy.max_entries as usize
    }

    /// An echo's body saves a download at best; an entry saves the whole wait.
    fn drop_echo_bodies(&mut self, reserved: u64, policy: &Policy) {
        for index in 0..self.echoes.len() {
            if self.total() + reserved > policy.max_bytes.into() {
                self.drop_echo_body(index);
            }
        }
    }

    /// Of equal ranks, the least recently used. `standings` describes the first entries, and keeps in step.
    fn take_least(&mut self, standings: &mut Vec<Standing>, only_spare: bool) -> Option<(Entry, Standing)> {
        let order = |index: usize| (standings[index].rank, self.entries[index].last_used);
        let candidates = (0..standings.len()).filter(|index| !only_spare || standings[*index].spare);
        let least = candidates.reduce(|least, index| if order(index) < order(least) { index } else { least })?;
        Some((self.detach(least), standings.remove(least)))
    }

    fn standings(&self, habits: &Habits, policy: &Policy, now: Moment) -> Vec<Standing> {
        let shares = if policy.shaping { self.shares(habits, policy, now) } else { Vec::new() };
        let short_of_bytes = self.entries.len() <= policy.max_entries as usize;
        let mut standings = Vec::new();
        for entry in &self.entries {
            let segment = habits.segment_of(entry.route);
            let over = shares.iter().any(|share| share.segment == segment && share.used > share.target);
            let probability = self.probability(entry, now);
            let worth = match policy.eviction {
                _ if !entry.is_fresh(now) => -1.0,
                Eviction::Lru => 0.0,
                Eviction::Probability => probability,
                Eviction::Full => worth(entry, probability, habits, policy, now),
            };
            let mut rank = if over { worth * OVER_SHARE_WEIGHT } else { worth };
            if policy.eviction == Eviction::Full && short_of_bytes {
                rank /= (self.own_bytes(entry) as f32 + OVERHEAD).sqrt();
            }
            let spare = over && !entry.unused && probability == 0.0 && self.own_bytes(entry) >= entry.body.bytes;
            standings.push(Standing { worth, rank, spare });
        }
        standings
    }

    /// The chance that the forecast gives the entry.
    fn probability(&self, entry: &Entry, now: Moment) -> f32 {
        match self.forecast.iter().find(|prediction| prediction.id == entry.id) {
            Some(prediction) => prediction.probability,
            None if entry.unused => entry.probability * FADE / (FADE + now.ms.saturating_sub(entry.sent_at) as f32),
            None => 0.0,
        }
    }

    /// The entry's size, with its body divided among all that share it.
    pub(super) fn own_bytes(&self, entry: &Entry) -> u32 {
        let shares_body =
            |other: &&Entry| other.body.bytes == entry.body.bytes && other.body.digest == entry.body.digest;
        let sharers = self.entries.iter().filter(shares_body).count();
        entry.head.bytes.saturating_add(entry.body.bytes / sharers.max(1) as u32)
    }
}

/// The probability is squared because a likelier request also comes sooner, and so needs its room for less long.
fn worth(entry: &Entry, probability: f32, habits: &Habits, policy: &Policy, now: Moment) -> f32 {
    let chance = probability * probability + REPEAT_WEIGHT * habits.repeat_chance(entry, now, entry.expires_at);
    let low = policy.affinity && entry.reuse && habits.tier(entry.id, now) == Some(Tier::Low);
    chance * entry.priority * (entry.latency as f32 + ROUND_TRIP).sqrt() * if low { LOW_TIER_WEIGHT } else { 1.0 }
}
