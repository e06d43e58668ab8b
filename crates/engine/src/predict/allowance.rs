//! One visit's share of the budget, as the server would count it. Screens are bought from it.

use super::math::bounded;
use crate::stored::Storable;

/// A visit may be shorter than usual, so only this much of its usual reads is spent before they are made.
const ADVANCE: f32 = 0.6;
/// A sign as sure as a hover may overdraw by what this many reads bring, or a first visit would gain nothing.
const OVERDRAFT_READS: f32 = 8.0;
/// An open prefetch that is less likely than this to be used is reckoned as lost.
const LIKELY: f32 = 0.75;
/// So many unused prefetches are not yet a lost screen.
const STRAY: f32 = 1.0;
/// The chance of going over the budget that a visit accepts, once it has lost a screen.
const SMALL_RISK: f32 = 0.15;

#[derive(Clone, Debug, Default, Storable)]
pub struct Allowance {
    reads: f32,
    usual_reads: f32,
    /// Prefetches that have answered nothing so far.
    unused: f32,
}

/// A screen, or what is missing of it.
#[derive(Default)]
pub struct Bid {
    pub prefetches: f32,
    /// How many of them are expected to go unused.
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

    /// `hopes` has the chance of each unused prefetch that is still expected.
    pub fn purse(&self, hopes: &[f32], max_waste: f32) -> Purse {
        let Allowance { reads, usual_reads, unused } = *self;
        let likely = hopes.iter().filter(|hope| **hope >= LIKELY).count() as f32;
        let advance = ADVANCE * usual_reads;
        let funds = max_waste * reads.max(advance) - (unused - hopes.iter().sum::<f32>()).max(0.0);
        Purse { funds, lost: (unused - likely).max(0.0), reads, advance, max_waste }
    }
}

/// What is left of an allowance at one moment.
pub struct Purse {
    /// How many more prefetches may go unused, if the open ones do as expected.
    funds: f32,
    lost: f32,
    reads: f32,
    /// The reads that may be counted on, though they are not made yet.
    advance: f32,
    max_waste: f32,
}

impl Purse {
    pub fn funds(&self) -> f32 {
        self.funds
    }

    /// The likelier the screen and the longer its wait, the more of the funds it may put at risk. So a long shot is
    /// bought only if all of it can be lost, and leaves enough for the next.
    pub fn affords(&self, bid: &Bid) -> bool {
        let funds = self.funds + if bid.is_imminent { OVERDRAFT_READS * self.max_waste } else { 0.0 };
        let stake = (bid.saved_ms / 400.0).sqrt().clamp(0.5, 1.5) * bid.priority;
        let odds = bid.chance / (1.0 - bid.chance).max(0.01);
        let is_worth_it = (bid.saved_ms > 0.0 || bid.is_imminent) && bid.waste <= funds * (0.5 * odds * stake).min(1.0);
        is_worth_it && self.may_risk(bid.prefetches, bid.chance, bid.is_imminent)
    }

    /// A screen is lost whole, so good odds alone would break the budget on every unlucky visit. A visit must be able to
    /// bear the loss, unless that is unlikely, or it is the first: else an app with large screens gains nothing.
    pub fn may_risk(&self, prefetches: f32, chance: f32, is_imminent: bool) -> bool {
        // A user who is pointing will open that screen or its like. A guess must leave room for the hover that corrects it.
        let (reads_to_come, caution) = if is_imminent { (prefetches, 1.0) } else { (0.0, 2.0) };
        let room = self.max_waste * (self.reads + reads_to_come).max(self.advance) - self.lost;
        self.lost <= STRAY || caution * prefetches <= room || caution * (1.0 - chance) <= SMALL_RISK
    }

    pub fn pay(&mut self, bid: &Bid) {
        self.funds -= bid.waste;
        self.lost += if bid.chance < LIKELY { bid.prefetches } else { 0.0 };
    }
}
