//! Turns the forecast into a queue of jobs.

use std::borrow::Cow;

use super::Engine;
use crate::config::Match;
use crate::id::Id;
use crate::predict::{Prediction, Query};
use crate::reason::Reason;
use crate::request::Request;

pub(super) struct Job {
    pub prediction: Prediction,
    /// For a request that flow variables built, and that the catalog may not know.
    pub built: Option<Box<Request>>,
    pub refresh: bool,
    pub priority: f32,
}

impl Engine {
    pub(super) fn plan(&mut self) {
        let (hints, mut built) = self.hints();
        let query = Query { now: self.now, lifetime: self.config.max_age, hints: &hints, cohort: &self.crowd.cohort };
        let forecast = self.memory.predictor.forecast(&query);
        let mut by_segment = Cow::from(&forecast);
        if self.config.rules.iter().any(|rule| rule.segment.is_some()) {
            for prediction in by_segment.to_mut() {
                let matched = self.request_of(prediction.id).map(|request| self.owner.matches(&request.url));
                if let Some(Match::Tracked(rule)) = matched {
                    prediction.route = self.segment(prediction.route, rule);
                }
            }
        }
        self.shared.cache.plan(&by_segment, &self.memory.habits, &self.config.cache, self.now);
        self.settle_cache(Reason::Evicted);
        let refreshes = self.shared.cache.refreshes(&self.memory.habits, &self.config.cache, self.now);

        self.queue.clear();
        self.over_budget.clear();
        let jobs = refreshes.into_iter().map(|job| (job, true)).chain(forecast.into_iter().map(|job| (job, false)));
        for (prediction, refresh) in jobs {
            if prediction.probability < self.config.min_probability {
                continue;
            }
            let built = hints.iter().position(|hint| hint.id == prediction.id).and_then(|index| built[index].take());
            let Some(request) = self.request_of(prediction.id).or(built.as_deref()) else { continue };
            // Matching calls into JavaScript, and matters here only if there are rules to match.
            let rule = match self.config.rules.first().map(|_| self.owner.matches(&request.url)) {
                Some(Match::Tracked(rule)) => rule,
                _ => None,
            };
            // Otherwise in the forecast's order, which knows what is needed soonest.
            let priority = self.config.rule(rule).priority;
            let place = self.queue.iter().position(|job| job.priority < priority).unwrap_or(self.queue.len());
            self.queue.insert(place, Job { prediction, built, refresh, priority });
        }
    }

    pub(super) fn request_of(&self, id: Id) -> Option<&Request> {
        self.memory.catalog.get(id).map(|known| &known.request).or_else(|| self.crowd.requests.get(&id))
    }

    /// Takes a request that the app is now making out of the queue, and tells why it was not sent in time.
    pub(super) fn dequeue(&mut self, id: Id) -> Reason {
        match self.queue.iter().position(|job| job.prediction.id == id) {
            Some(index) => {
                self.queue.remove(index);
                self.standstill().unwrap_or(Reason::Queued)
            }
            None if self.over_budget.contains(&id) => Reason::Budget,
            None => Reason::NotForecast,
        }
    }
}
