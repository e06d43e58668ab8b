//! Turns the forecast of screens into jobs. A screen is bought whole or not at all: four reads of five save nothing.

use super::obstacle::Obstacles;
use super::queue::{Grounds, Job};
use crate::cache::SharedCache;
use crate::calls::{OpenCalls, Repeats};
use crate::flights::Flights;
use crate::id::Id;
use crate::predict::{Bid, Prediction};
use crate::screens::{Prospect, Sign};
use crate::time::Millis;

/// For a read that nobody has timed.
const USUAL_MS: Millis = 300;

/// All that a purchase looks at.
pub struct Buyer<'a> {
    pub obstacles: Obstacles<'a>,
    pub cache: &'a SharedCache,
    pub flights: &'a Flights,
    pub calls: &'a OpenCalls,
    pub repeats: &'a Repeats,
}

/// What it takes to have one screen ready.
pub struct Basket {
    pub key: u32,
    /// Its reads that are held or on their way already.
    pub coming: Vec<Prediction>,
    pub jobs: Vec<Job>,
    pub bid: Bid,
    pub sign: Sign,
}

impl Buyer<'_> {
    pub fn has_sent(&self, id: Id) -> bool {
        self.cache.readable(id).is_some() || self.flights.has(id) || self.cache.is_claimed(id, self.obstacles.now)
    }

    /// `names` has the id and route of each of the screen's reads that the safety rules admit.
    pub fn basket(&self, screen: Prospect, names: &[Option<(Id, Id)>]) -> Basket {
        let Obstacles { settings, routes, now, .. } = self.obstacles;
        let Prospect { key, sign, next, soon, renews, .. } = screen;
        let bid = Bid { chance: next, is_imminent: sign != Sign::Routine, ..Bid::default() };
        let mut basket = Basket { key, coming: Vec::new(), jobs: Vec::new(), bid, sign };
        // A wave takes as long as its slowest read, and with us as long as the slowest that we may not send.
        let (mut wave, mut without, mut with) = (0, 0, 0);
        for (wanted, name) in screen.reads.into_iter().zip(names) {
            if wanted.wave != wave {
                basket.bid.saved_ms += (without - with) as f32;
                (wave, without, with) = (wanted.wave, 0, 0);
            }
            let (probability, evict_at) = (soon * wanted.share, now.saturating_add(settings.config().max_age));
            let latency = name.map_or(0, |(_, route)| routes.latency(route));
            let ms = [wanted.ms.into(), latency].into_iter().find(|ms| *ms > 0).unwrap_or(USUAL_MS);
            let mut is_sendable = wanted.request.is_none();
            if let Some((request, &(id, route))) = wanted.request.zip(name.as_ref()) {
                let prediction = Prediction { id, route, probability, fetch_at: now, evict_at };
                let rule = settings.rule_of(&request);
                let is_shown = !renews && self.repeats.is_on_screen(id) && !settings.rule(rule).reuse;
                if self.has_sent(id) || self.calls.is_on_network(id) || is_shown {
                    basket.coming.push(prediction);
                    without = without.max(ms);
                    continue;
                }
                is_sendable = settings.admit(&request).is_some_and(|(it, rule)| self.obstacles.of(&it, rule).is_none());
                let (built, priority) = (Some(Box::new(request)), settings.rule(rule).priority);
                let grounds = if basket.bid.is_imminent && sign != Sign::Opening {
                    Grounds::ImminentScreen
                } else {
                    Grounds::Screen
                };
                basket.bid.priority = basket.bid.priority.max(priority);
                // One that is barred goes into the queue too, which says why.
                basket.jobs.push(Job { prediction, built, refresh: false, priority, grounds });
            }
            if is_sendable {
                basket.bid.prefetches += 1.0;
                basket.bid.waste += 1.0 - probability;
            }
            (without, with) = (without.max(ms), with.max(if is_sendable { 0 } else { ms }));
        }
        basket.bid.saved_ms += (without - with) as f32;
        basket
    }
}
