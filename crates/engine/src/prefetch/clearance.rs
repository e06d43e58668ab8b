//! Decides whether a job of the queue is sent now.

use super::obstacle::Obstacles;
use super::queue::{Grounds, Job};
use crate::cache::{Habits, SharedCache};
use crate::calls::{OpenCalls, Repeats};
use crate::flights::Flights;
use crate::freshness::{Credentials, SignInPage};
use crate::predict::{Governor, Offer, Prediction};
use crate::reason::Reason;
use crate::request::{Admitted, Read};
use crate::routes::Conduct;
use crate::time::Moment;

/// All that the decision looks at.
pub struct Clearance<'a> {
    pub obstacles: Obstacles<'a>,
    pub governor: &'a Governor,
    pub credentials: &'a Credentials,
    pub page: &'a SignInPage,
    pub cache: &'a SharedCache,
    pub habits: &'a Habits,
    pub flights: &'a Flights,
    pub calls: &'a OpenCalls,
    pub repeats: &'a Repeats,
    pub now: Moment,
}

pub enum Refusal {
    /// The app has it or is getting it, or it is no read.
    Needless,
    OverBudget,
    Barred(Box<Read>, Reason),
    /// It stays in the queue until a reply has told what is left of the rate limit, or a call has shown the new token.
    AwaitsTraffic,
    /// It stays in the queue until the `headers` option has answered.
    AwaitsCredentials,
    /// With the name of the header.
    LacksCredential(Box<Read>, String),
}

impl Clearance<'_> {
    /// Gives the request, with its credentials filled in, and the index of its rule.
    pub fn of(&self, job: &Job) -> Result<(Admitted, Option<usize>), Refusal> {
        let Obstacles { settings, routes, model, .. } = self.obstacles;
        let (Prediction { id, route, probability, .. }, now) = (job.prediction, self.now);
        let is_coming = self.cache.is_claimed(id, now.ms) || self.flights.has(id) || self.calls.is_on_network(id);
        if self.cache.readable(id).is_some() != job.refresh || is_coming {
            return Err(Refusal::Needless);
        }

        // Most jobs end at the budget, so it is asked before the costlier safety checks.
        let bytes = model.catalog().reply_bytes(id);
        let offer = Offer { probability, latency: routes.latency(route), bytes, priority: job.priority };
        let is_single = job.grounds == Grounds::Request;
        if is_single && !self.governor.admits(&offer, settings.config().max_waste) {
            return Err(Refusal::OverBudget);
        }

        let request = model.request(id).or(job.built.as_deref()).ok_or(Refusal::Needless)?;
        // Screens that look alike make the model expect a routine to go round again.
        let is_done = self.repeats.get(id).and(model.catalog().get(id)).is_some_and(|known| known.is_once_a_page());
        if is_single && (is_done || self.repeats.is_on_screen(id)) && !settings.rule(settings.rule_of(request)).reuse {
            return Err(Refusal::Needless);
        }
        let (mut admitted, rule) =
            settings.admit(request).filter(|(it, _)| it.read.id == id).ok_or(Refusal::Needless)?;
        let wanted = Prediction { route: settings.segment(admitted.read.route, rule), ..job.prediction };
        let no_room = || (!self.cache.has_room(&wanted, &offer, self.habits, now)).then_some(Reason::NoRoom);
        let needs_login = self.page.asks_for_password()
            && !routes.conduct(admitted.read.route).is_some_and(Conduct::answers_beside_password);
        let obstacle = needs_login.then_some(Reason::Unauthorized).or_else(|| self.obstacles.of(&admitted, rule));
        if let Some(reason) = obstacle.or_else(no_room) {
            return Err(Refusal::Barred(Box::new(admitted.read), reason));
        }

        if !self.obstacles.is_within_rate_limit(&admitted.read, self.flights.all().len()) {
            return Err(Refusal::AwaitsTraffic);
        }
        let must_ask = settings.config().has_headers && !self.credentials.has_recent_offer(now.ms);
        if must_ask && !admitted.credentials.is_empty() {
            return Err(Refusal::AwaitsCredentials);
        }
        if self.credentials.has_only_old_token(&admitted) {
            return Err(Refusal::AwaitsTraffic);
        }
        match self.credentials.fill(&mut admitted) {
            Ok(()) => Ok((admitted, rule)),
            Err(header) => Err(Refusal::LacksCredential(Box::new(admitted.read), header)),
        }
    }
}
