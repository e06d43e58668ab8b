//! One visit's share of the budget, as the server would count it. Screens are bought from it.

use super::math::bounded;
use crate::stored::Storable;

/// A visit may be shorter than usual, so only this much of its usual reads is spent before they are made.
const ADVANCE: f32 = 0.6;
/// A sign as sure as a hover may overdraw by what this many reads bring, or a first visit would gain nothing.
const OVERDRAFT_READS: f32 = 8.0;

#[derive(Clone, Debug, Default, Storable)]
pub struct Allowance {
    reads: f32,
    usual_reads: f32,
    /// Prefetches that have answered nothing so far.
    unused: f32,
}

/// A screen, or what is missing of it.
pub struct Bid {
    /// How many of its prefetches are expected to go unused.
    pub waste: f32,
    /// The chance that it is next.
    pub chance: f32,
    /// The waiting that it would then spare.
    pub saved_ms: f32,
    /// The owner's.
    pub priority: f32,
    /// The user is at it, and does not only tend to go there.
    pub is_imminent: bool,
}

impl Allowance {
    /// No debt is carried over: a bad day must not cost the next one too.
    pub fn begin_visit(&mut self) {
        let (reads, usual) = (bounded(self.reads, 1e6), bounded(self.usual_reads, 1e6));
        let usual_reads = if usual > 0.0 && reads > 0.0 { usual + 0.4 * (reads - usual) } else { usual.max(reads) };
        *self = Allowance { usual_reads, ..Allowance::default() };
    }

    /// From a map's walk, for a user who has no visits to go by.
    pub fn presume(&mut self, reads: usize) {
        if self.usual_reads == 0.0 {
            self.usual_reads = reads.min(100) as f32;
        }
    }

    pub(super) fn count(&mut self, reads: f32, unused: f32) {
        (self.reads, self.unused) = (self.reads + reads, (self.unused + unused).max(0.0));
    }

    /// How many more prefetches may go unused. `hope` is how many of the unused ones are still expected to be hits.
    pub fn funds(&self, hope: f32, max_waste: f32) -> f32 {
        max_waste * self.reads.max(ADVANCE * self.usual_reads) - (self.unused - hope).max(0.0)
    }
}

impl Bid {
    /// The likelier the screen and the longer its wait, the more of the funds it may put at risk. So a long shot is
    /// bought only if all of it can be lost, and leaves enough for the next.
    pub fn is_affordable(&self, funds: f32, max_waste: f32) -> bool {
        let funds = funds + if self.is_imminent { OVERDRAFT_READS * max_waste } else { 0.0 };
        let stake = (self.saved_ms / 400.0).sqrt().clamp(0.5, 1.5) * self.priority;
        let odds = self.chance / (1.0 - self.chance).max(0.01);
        (self.saved_ms > 0.0 || self.is_imminent) && self.waste <= funds * (0.5 * odds * stake).min(1.0)
    }
}
