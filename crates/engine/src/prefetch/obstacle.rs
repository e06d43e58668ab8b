//! What has been seen of a request that rules out sending it ahead. The queue and the opening list both ask here.

use crate::freshness::Cookies;
use crate::freshness::acceptance::Expected;
use crate::learning::Model;
use crate::reason::Reason;
use crate::request::protocols::Habit;
use crate::request::{Admitted, Read, Settings, times};
use crate::routes::{Conduct, RateLimits, Route, Routes};
use crate::time::Millis;

#[derive(Clone, Copy)]
pub struct Obstacles<'a> {
    pub settings: &'a Settings,
    pub routes: &'a Routes,
    pub model: &'a Model,
    pub rate_limits: &'a RateLimits,
    pub cookies: &'a Cookies,
    pub now: Millis,
}

impl<'a> Obstacles<'a> {
    pub fn of(&self, admitted: &Admitted, rule: Option<usize>) -> Option<Reason> {
        let (read, may_act) = (&admitted.read, || self.may_act(admitted, rule).then_some(Reason::MayAct));
        let (rule, observing) = (self.settings.rule(rule), self.settings.config().observe);
        let no_lifetime = (rule.max_age == Some(0)).then_some(Reason::OptedOut);
        (self.settings.is_left_out(&read.request).then_some(Reason::OptedOut))
            .or_else(|| self.ban(read))
            .or_else(may_act)
            .or_else(|| self.is_routers(read).then_some(Reason::Router))
            .or_else(|| self.routes.get(read.route)?.obstacle(rule, observing, self.now))
            .or(no_lifetime)
            .or_else(|| {
                (rule.time_tolerance == 0 && times::needs_tolerance(&read.request)).then_some(Reason::PresentTime)
            })
            .or_else(|| self.model.catalog().get(read.id)?.bar(self.now))
            .or_else(|| (!self.is_within_rate_limit(read, 0)).then_some(Reason::RateLimit))
    }

    pub fn is_within_rate_limit(&self, read: &Read, in_flight: usize) -> bool {
        self.rate_limits.allows(
            self.routes.conduct(read.route).map(Conduct::limited).unwrap_or_default(),
            in_flight,
            self.now,
        )
    }

    /// Whether it is a GET that has yet to show that it reads. One that only a cohort has made must have a plain name.
    pub fn may_act(&self, admitted: &Admitted, rule: Option<usize>) -> bool {
        let is_seen_to_read = || match self.routes.get(admitted.read.route) {
            Some(route) => route.is_seen_to_read(&admitted.read.request, &|| admitted.is_ambiguous()),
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
    pub fn expected(&self, read: &Read, graphql: bool) -> Expected<'a> {
        Expected {
            graphql,
            not_found: self.model.catalog().expects_not_found(read.id),
            empty: self.routes.get(read.route).is_some_and(Route::answers_empty),
            shapes: self.routes.conduct(read.route).map_or(0, Conduct::shapes),
            ban: self.ban(read),
            ignored_headers: &self.settings.config().ignore_headers,
            now: self.now,
        }
    }

    /// Told of the screen, the router sends this itself.
    fn is_routers(&self, read: &Read) -> bool {
        Habit::RoutersRequest.is_among(&read.request.headers) && self.settings.owner().expects_screens()
    }

    fn ban(&self, read: &Read) -> Option<Reason> {
        self.routes.ban(read.route, &|name| self.cookies.matters(name), self.now)
    }
}
