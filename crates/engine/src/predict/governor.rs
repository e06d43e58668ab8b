//! Holds unused prefetches under `maxWaste` per real read.

use serde::{Deserialize, Serialize};

use super::schedule::size_cost;
use crate::time::Millis;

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

/// An account of waste: every read pays in `maxWaste`, every prefetch takes out one, and a hit gives it back.
#[derive(Clone, Debug, Default, Serialize, Deserialize)]
pub struct Governor {
    balance: f32,
    /// The hits that the open prefetches are expected to bring.
    expected: f32,
}

impl Governor {
    pub fn read(&mut self, max_waste: f32) {
        self.balance = (self.balance + max_waste).min(40.0);
        self.expected *= 0.95;
    }

    pub fn admits(&self, offer: &Offer, max_waste: f32) -> bool {
        let funds = self.balance + self.expected;
        max_waste > 0.0 && offer.worth() > (1.0 - offer.probability) * (0.6 - 0.25 * funds).max(0.15)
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
