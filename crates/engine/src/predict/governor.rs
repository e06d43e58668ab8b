//! Holds unused prefetches under `maxWaste` per real read.

use super::allowance::Allowance;
use super::math::{bounded, exp2};
use super::schedule::size_cost;
use crate::stored::{Since3, Storable};
use crate::time::Millis;

/// No more than this many reads' allowance is saved up, so a long good run cannot pay for a flood.
const SAVED_READS: f32 = 100.0;
/// The odds that a prefetch needs on an empty account, times `maxWaste`. They change slowly with the funds: a steady bar
/// serves more for the same waste than one that refuses good guesses today and sends poor ones tomorrow.
const ODDS_WITHOUT_FUNDS: f32 = 0.105;
const LONG_SHOT: f32 = 0.3;
const SERVED_RATE: f32 = 0.08;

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
#[derive(Clone, Debug, Default, Storable)]
pub struct Governor {
    balance: f32,
    /// The hits that the open prefetches are expected to bring.
    expected: f32,
    reads: u8,
    /// The running share of reads that were hits.
    served: f32,
    /// How many hits the recent long shots fell short of their probabilities by.
    shortfall: f32,
    visit: Since3<Allowance>,
}

impl Governor {
    pub(crate) fn allowance(&self) -> &Allowance {
        &self.visit.0
    }

    pub(crate) fn begin_visit(&mut self) {
        self.visit.0.begin_visit();
    }

    pub(crate) fn presume_reads(&mut self, reads: usize) {
        self.visit.0.presume(reads);
    }

    /// Call it for every real read, hit or not.
    pub fn read(&mut self, max_waste: f32) {
        let income = bounded(max_waste, 100.0).max(0.0);
        self.visit.0.count(1.0, 0.0);
        self.reads = self.reads.saturating_add(1);
        self.balance = bounded(self.balance + income, 100.0).min(SAVED_READS * income + 1.0);
        // A tab that died never reports its prefetches, so hope in them fades.
        self.expected = bounded(self.expected, 100.0) * 0.96;
        self.served = bounded(self.served, 1.0) * (1.0 - SERVED_RATE);
        self.shortfall = bounded(self.shortfall, 3.0) * 0.995;
    }

    pub fn admits(&self, offer: &Offer, max_waste: f32) -> bool {
        let risk = (1.0 - offer.probability).max(0.01);
        // Many users leave after a few reads and never repay a debt, so credit starts below zero, and is earned by staying.
        let credit = (f32::from(self.reads) * max_waste.min(0.25) - 2.0).min(1.0);
        let funds = self.balance + self.expected + credit - risk;
        let ease = if funds < 0.0 { exp2(0.45 * funds) } else { 1.0 + funds / 8.0 };
        // A gentle slope alone would let a user with many fair guesses stay several prefetches over the budget.
        let overdraft = (self.balance + self.expected + 1.0).min(0.0);
        let affordable = offer.worth() * max_waste * ease * exp2(overdraft) > ODDS_WITHOUT_FUNDS * risk;
        affordable && offer.worth() > self.least_odds(max_waste) * risk
    }

    /// Funds are no reason to send long shots where they do not pay, or where nearly everything is served without them.
    fn least_odds(&self, max_waste: f32) -> f32 {
        let base = (0.035 / max_waste).min(0.145);
        let sated = self.served * self.served * self.served * self.served;
        base * (exp2(0.5 * self.shortfall.max(0.0)) + 3.0 * sated).min(4.0)
    }

    pub fn sent(&mut self, probability: f32) {
        self.visit.0.count(0.0, 1.0);
        self.balance -= 1.0;
        self.expected += probability;
    }

    /// Takes the probability that it was sent with.
    pub fn hit(&mut self, probability: f32) {
        self.visit.0.count(0.0, -1.0);
        self.balance += 1.0;
        self.served += SERVED_RATE;
        self.settle(probability, 1.0);
    }

    /// Takes the probability that it was sent with.
    pub fn wasted(&mut self, probability: f32) {
        self.settle(probability, 0.0);
    }

    fn settle(&mut self, probability: f32, hits: f32) {
        self.expected = (self.expected - probability).max(0.0);
        if probability < LONG_SHOT {
            self.shortfall = (self.shortfall + probability - hits).max(-1.0);
        }
    }
}
