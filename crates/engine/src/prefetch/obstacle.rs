//! What has been seen of a request that rules out sending it ahead. The queue and the opening list both ask here.

use crate::freshness::Cookies;
use crate::freshness::acceptance::Expected;
use crate::learning::Model;
use crate::reason::Reason;
use crate::request::{Admitted, Read, Settings, times};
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
    pub fn of(&self, admitted: &Admitted, rule: Option<usize>) -> Option<Reason> {
        let (read, may_act) = (&admitted.read, || self.may_act(admitted, rule).then_some(Reason::MayAct));
        let (rule, observing) = (self.settings.rule(rule), self.settings.config().observe);
        let no_lifetime = (rule.max_age == Some(0)).then_some(Reason::OptedOut);
        (self.settings.is_left_out(&read.request).then_some(Reason::OptedOut))
            .or_else(|| self.ban(read))
            .or_else(may_act)
            .or_else(|| self.routes.get(read.route)?.obstacle(rule, observing, self.now))
            .or(no_lifetime)
            .or_else(|| {
                (rule.time_tolerance == 0 && times::needs_tolerance(&read.request)).then_some(Reason::PresentTime)
            })
            .or_else(|| self.model.catalog().get(read.id)?.bar(self.now))
    }

    /// Whether it is a GET that has yet to show that it reads. One that only a cohort has made must have a plain name.
    pub fn may_act(&self, admitted: &Admitted, rule: Option<usize>) -> bool {
        let is_seen_to_read = || match self.routes.get(admitted.read.route) {
            Some(route) => route.is_seen_to_read(&admitted.read.request, admitted.is_ambiguous()),
            None => !admitted.is_ambiguous(),
        };
        admitted.is_only_presumed(self.settings.rule(rule)) && !is_seen_to_read()
    }

    /// For a read that the app will make in a moment anyway. It waits for its usual 404 as long as for a success.
    pub fn of_imminent(&self, admitted: &Admitted, rule: Option<usize>) -> Option<Reason> {
        let is_excused =
            |reason: &Reason| *reason == Reason::Failing && self.model.catalog().expects_not_found(admitted.read.id);
        self.of(admitted, rule).filter(|reason| !is_excused(reason))
    }

    /// What a reply to it is checked against.
    pub fn expected(&self, read: &Read, graphql: bool) -> Expected {
        Expected {
            graphql,
            not_found: self.model.catalog().expects_not_found(read.id),
            empty: self.routes.get(read.route).is_some_and(Route::answers_empty),
            shapes: self.routes.conduct(read.route).map_or(0, Conduct::shapes),
            ban: self.ban(read),
            now: self.now,
        }
    }

    fn ban(&self, read: &Read) -> Option<Reason> {
        self.routes.ban(read.route, &|name| self.cookies.matters(name), self.now)
    }
}
