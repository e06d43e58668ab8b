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
        let (proposals, views) = (self.proposals(), self.views(now));
        let mut forecast: Vec<Forecast> = Vec::new();
        let predictions = self.user.model.peek(&proposals, self.config().max_age, now);
        let screens = self.screens_ahead().into_iter().flat_map(|screen| views.describe_screen(screen));
        for read in screens.chain(views.describe(&predictions, &proposals)) {
            let same =
                forecast.iter().position(|it| (&it.method, &it.url, &it.body) == (&read.method, &read.url, &read.body));
            let read = same.map(|index| forecast.remove(index)).map_or(read.clone(), |first| Forecast {
                probability: first.probability.max(read.probability),
                ..first
            });
            forecast.insert(forecast.iter().take_while(|it| it.probability >= read.probability).count(), read);
        }
        forecast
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
        Views { obstacles, cache: self.cache(), habits: &self.user.habits, stopwatch: &self.user.stopwatch, now }
    }
}
