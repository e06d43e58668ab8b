//! What has been seen of a request that rules out sending it ahead. The queue and the opening list both ask here.

use crate::freshness::Cookies;
use crate::freshness::acceptance::Expected;
use crate::learning::Model;
use crate::reason::Reason;
use crate::request::{Read, Settings, times};
use crate::routes::{Conduct, Route, Routes};
use crate::time::Millis;

#[derive(Clone, Copy)]
pub struct Obstacles<'a> {
    pub settings: &'a Settings,
    pub routes: &'a Routes,
    pub model: &'a Model,
    pub cookies: &'a Cookies,
    pub now: Millis,
}

impl Obstacles<'_> {
    pub fn of(&self, read: &Read, rule: Option<usize>) -> Option<Reason> {
        let (rule, observing) = (self.settings.rule(rule), self.settings.config().observe);
        let no_lifetime = (rule.max_age == Some(0)).then_some(Reason::OptedOut);
        (self.ban(read))
            .or_else(|| self.routes.get(read.route)?.obstacle(rule, observing, self.now))
            .or(no_lifetime)
            .or_else(|| {
                (rule.time_tolerance == 0 && times::needs_tolerance(&read.request)).then_some(Reason::PresentTime)
            })
            .or_else(|| self.model.catalog().get(read.id)?.bar(self.now))
    }

    /// For a read that the app will make in a moment anyway. It waits for its usual 404 as long as for a success.
    pub fn of_imminent(&self, read: &Read, rule: Option<usize>) -> Option<Reason> {
        let is_excused =
            |reason: &Reason| *reason == Reason::Failing && self.model.catalog().expects_not_found(read.id);
        self.of(read, rule).filter(|reason| !is_excused(reason))
    }

    /// What a reply to it is checked against.
    pub fn expected(&self, read: &Read, graphql: bool) -> Expected {
        Expected {
            graphql,
            not_found: self.model.catalog().expects_not_found(read.id),
            empty: self.routes.get(read.route).is_some_and(Route::answers_empty),
            shapes: self.routes.conduct(read.route).map_or(0, Conduct::shapes),
            ban: self.ban(read),
        }
    }

    fn ban(&self, read: &Read) -> Option<Reason> {
        self.routes.ban(read.route, &|name| self.cookies.matters(name), self.now)
    }
}
