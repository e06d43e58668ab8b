//! Holds unused prefetches under `maxWaste` per real read.

use serde::{Deserialize, Serialize};

use super::math::{bounded, exp2, log2};
use super::schedule::size_cost;
use crate::time::Millis;

/// No more than this many reads' allowance is saved up, so a long good run cannot pay for a flood.
const SAVED_READS: f32 = 100.0;

/// A prefetch that could be sent now.
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Offer {
    pub probability: f32,
    /// 0 if unknown.
    pub latency: Millis,
    /// 0 if unknown.
    pub bytes: u32,
    /// 1 is plain.
    pub priority: f32,
}

impl Offer {
    /// Expected waiting saved per cost.
    pub fn worth(&self) -> f32 {
        self.probability * self.stake()
    }

    /// What a hit is worth against a plain one of 300 ms. The root keeps one slow route from taking the whole budget.
    fn stake(&self) -> f32 {
        let slowness = if self.latency > 0 { (self.latency as f32 / 300.0).sqrt().clamp(0.5, 2.0) } else { 1.0 };
        slowness * self.priority / size_cost(self.bytes)
    }
}

/// An account of waste: every read pays in `maxWaste`, every prefetch takes out one, and a hit gives it back. The
/// lower the funds, the better the odds that a prefetch needs.
#[derive(Clone, Debug, Default, Serialize, Deserialize)]
pub struct Governor {
    balance: f32,
    /// The hits that the open prefetches are expected to bring.
    expected: f32,
}

impl Governor {
    /// Call it for every real read, hit or not.
    pub fn read(&mut self, max_waste: f32) {
        let income = bounded(max_waste, 100.0).max(0.0);
        self.balance = bounded(self.balance + income, 100.0).min(SAVED_READS * income + 1.0);
        // A tab that died never reports its prefetches, so hope in them fades.
        self.expected = bounded(self.expected, 100.0) * 0.98;
    }

    pub fn admits(&self, offer: &Offer, max_waste: f32) -> bool {
        let funds = self.balance + self.expected;
        let ease = if funds < 0.0 { funds * 0.7 } else { 1.0 * log2(1.0 + funds / 1.0) };
        let needed = (0.25 * exp2(-ease)).max(0.045);
        offer.worth() * max_waste > needed * (1.0 - offer.probability).max(0.01)
    }

    pub fn sent(&mut self, probability: f32) {
        self.balance -= 1.0;
        self.expected += probability;
    }

    pub fn hit(&mut self, probability: f32) {
        self.balance += 1.0;
        self.wasted(probability);
    }

    pub fn wasted(&mut self, probability: f32) {
        self.expected = (self.expected - probability).max(0.0);
    }
}
