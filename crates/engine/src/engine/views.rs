//! Questions from `stats()`, `forecast()` and the inspector.

use super::Engine;
use crate::cache;
use crate::reporting::{Counts, Details, Forecast, Stats, Views};
use crate::time::Moment;

impl Engine {
    pub fn counts(&self) -> Counts {
        self.user.reporter.counts()
    }

    pub fn stats(&mut self, now: Moment) -> (Stats, cache::Report) {
        self.now = now;
        self.expire();
        self.views(now).stats()
    }

    /// What the user is expected to ask for next, best first, whatever the budget allows.
    pub fn forecast(&mut self, now: Moment) -> Vec<Forecast> {
        self.now = now;
        let proposals = self.user.model.proposals(&self.settings, now);
        let predictions = self.user.model.peek(&proposals, self.config().max_age, now);
        self.views(now).describe(&predictions, &proposals)
    }

    /// What has been seen of each route, as the JSON that advice is made from.
    pub fn evidence(&self) -> String {
        self.user.routes.evidence(&|name| self.user.cookies.matters(name), self.now.ms)
    }

    pub fn details(&self, now: Moment) -> Details {
        self.views(now).details()
    }

    fn views(&self, now: Moment) -> Views<'_> {
        let obstacles = self.user.obstacles(&self.settings, now.ms);
        Views { obstacles, cache: self.cache(), habits: &self.user.habits, now }
    }
}
