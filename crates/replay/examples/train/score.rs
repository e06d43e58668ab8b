//! Scores weights with the predictor and the governor alone: no flow variables, safety rules or cache limits.

use forefetch_engine::predict::training::Network;
use forefetch_engine::predict::{Governor, Kind, Offer, Prediction};
use forefetch_engine::time::Millis;

use crate::drive::{Conditions, Turn, drive};
use crate::trace::{Row, Trace};

/// Prefetches are counted by the fifth in which their probability lay.
#[derive(Default)]
pub struct Score {
    reads: u32,
    pub hits: [u32; 5],
    pub sent: [u32; 5],
}

impl Score {
    pub fn served(&self) -> f32 {
        100.0 * self.hits.iter().sum::<u32>() as f32 / self.reads as f32
    }

    pub fn waste(&self) -> f32 {
        100.0 * self.sent.iter().sum::<u32>() as f32 / self.reads as f32 - self.served()
    }
}

fn fifth(prediction: &Prediction) -> usize {
    (prediction.probability * 5.0) as usize
}

/// One user's prefetches. Each answers one read, until it expires or a write comes.
#[derive(Clone, Default)]
pub struct Shelf {
    governor: Governor,
    held: Vec<Prediction>,
}

impl Shelf {
    fn expire(&mut self, now: Millis) {
        self.held.extract_if(.., |held| held.evict_at < now).for_each(|held| self.governor.wasted(held.probability));
    }

    pub fn act(&mut self, row: &Row, budget: f32, score: &mut Score) {
        self.expire(if row.action.kind == Kind::Write { Millis::MAX } else { row.at.ms });
        if row.action.kind == Kind::Read {
            score.reads += 1;
            self.governor.read(budget);
            for held in self.held.extract_if(.., |held| held.id == row.action.id) {
                score.hits[fifth(&held)] += 1;
                self.governor.hit(held.probability);
            }
        }
    }

    /// What is due after `until` is replaced by the next forecast.
    pub fn fill(&mut self, forecast: &[Prediction], until: Millis, budget: f32, score: &mut Score) {
        for prediction in forecast.iter().filter(|prediction| prediction.fetch_at <= until) {
            self.expire(prediction.fetch_at);
            let offer = Offer { probability: prediction.probability, latency: 0, bytes: 0, priority: 1.0 };
            if self.held.iter().all(|held| held.id != prediction.id) && self.governor.admits(&offer, budget) {
                self.governor.sent(prediction.probability);
                self.held.push(*prediction);
                score.sent[fifth(prediction)] += 1;
            }
        }
    }
}

pub fn score(trace: &Trace, conditions: Conditions, network: &Network, budget: f32) -> Score {
    let (mut shelves, mut score) = (vec![Shelf::default(); trace.users], Score::default());
    drive(trace, conditions, &mut |user, predictor, turn| match turn {
        Turn::Act(row) => shelves[user].act(row, budget, &mut score),
        Turn::Forecast(query, next) => {
            let until = next.map_or(Millis::MAX, |next| trace.rows[next].at.ms);
            shelves[user].fill(&predictor.forecast_with(network, query), until, budget, &mut score);
        }
    });
    score
}
