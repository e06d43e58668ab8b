//! The forecasts of screens and of single requests, made into one queue.

use std::borrow::Cow;

use super::Engine;
use super::user::User;
use crate::flights::Flight;
use crate::learning::{Known, Proposals};
use crate::predict::Prediction;
use crate::prefetch::{Buyer, Grounds, Job, YIELD_TO_CALLS_FOR};
use crate::reason::Reason;
use crate::screens::{LEAST_CHANCE, Sign};

/// The predictor of requests knows the calendar and long pauses. So where it is this sure of a regular user's habit, it
/// speaks for a screen too, unless the screen that is loading says which record it reads.
const SURE: f32 = 0.7;

impl Engine {
    pub(super) fn plan(&mut self) {
        let proposals = self.proposals();
        let mut forecast = self.user.model.forecast(&proposals, self.settings.config().max_age, self.now);
        self.leave_to_screens(&mut forecast, &proposals);
        let (jobs, mut expected, refused) = self.buy_screens(&mut forecast);
        expected.extend(&forecast);
        self.make_way(&jobs, &expected);
        let mut by_segment = Cow::from(&expected);
        if self.config().rules.iter().any(|rule| rule.segment.is_some()) {
            for prediction in by_segment.to_mut() {
                let rule = self.user.model.request(prediction.id).and_then(|request| self.settings.rule_of(request));
                prediction.route = self.settings.segment(prediction.route, rule);
            }
        }
        let refreshes = self.cache.plan(&by_segment, &self.user.habits, self.now);
        self.settle_cache(Reason::Evicted);
        self.user.queue.refill(jobs, refreshes, forecast, proposals, &self.user.model, &self.settings);
        refused.iter().for_each(|prediction| self.user.queue.note_over_budget(prediction.id));
    }

    /// A screen that the user has turned away from gives up its lanes, if the app or another screen needs them.
    fn make_way(&mut self, jobs: &[Job], expected: &[Prediction]) {
        let imminent = jobs.iter().filter(|job| job.grounds == Grounds::ImminentScreen).count();
        let calls = self.calls.on_network_since(self.now.ms - YIELD_TO_CALLS_FOR);
        if self.flights.all().len() + calls + imminent > self.config().screen_concurrency {
            let is_wanted = |Flight { read, waiters, .. }: &Flight| {
                !waiters.is_empty()
                    || expected.iter().any(|it| it.id == read.id)
                    || self.user.screens.is_usual(&read.request, self.now)
            };
            let idle = self.flights.all().iter().filter(|flight| flight.is_imminent && !is_wanted(flight));
            let idle: Vec<_> = idle.map(|flight| flight.number).collect();
            self.abort_flights(&|flight| idle.contains(&flight.number), Reason::Replaced);
        }
    }

    /// What flow variables propose, for reads outside any screen.
    pub(super) fn proposals(&mut self) -> Proposals {
        let User { model, screens, .. } = &mut self.user;
        model.proposals(&self.settings, &|route| !screens.accounts_for(route), self.now)
    }

    pub(super) fn leave_to_screens(&self, forecast: &mut Vec<Prediction>, proposals: &Proposals) {
        for Prediction { id, route, probability, .. } in forecast.iter_mut() {
            // A hint knows more, such as that the user is at a link.
            *probability = probability
                .min((1.0 - self.user.screens.chance_of_loss_before(*route)).max(proposals.probability(*id)));
        }
        let User { model, screens, .. } = &self.user;
        forecast.retain(|&Prediction { id, route, probability, .. }| {
            let is_habit = || screens.is_regular() && model.catalog().get(id).is_some_and(Known::is_habit);
            let is_contradicted = || screens.is_loading_route(self.user.routes.label(route), self.now);
            if screens.accounts_for(route) {
                probability >= SURE && is_habit() && !is_contradicted()
            } else {
                probability >= LEAST_CHANCE || !screens.has_router()
            }
        });
    }

    /// Gives the jobs, the reads of the screens that were bought, and what the visit cannot afford, of `single` too.
    fn buy_screens(&mut self, single: &mut Vec<Prediction>) -> (Vec<Job>, Vec<Prediction>, Vec<Prediction>) {
        let (mut jobs, mut expected, mut refused) = (Vec::new(), Vec::<Prediction>::new(), Vec::new());
        let mut named = Vec::new();
        for screen in self.screens_ahead() {
            let requests = screen.reads.iter().map(|wanted| wanted.request.as_ref());
            let names: Vec<_> = requests.map(|request| self.user.model.name(request?, &self.settings)).collect();
            named.push((screen, names));
        }
        let Engine { cache, flights, calls, repeats, .. } = &*self;
        let buyer = Buyer { obstacles: self.obstacles(), cache, flights, calls, repeats };
        let baskets: Vec<_> = named.into_iter().map(|(screen, names)| buyer.basket(screen, &names)).collect();
        for prediction in baskets.iter().flat_map(|basket| &basket.coming).chain(&*single) {
            if buyer.has_sent(prediction.id) && expected.iter().all(|other| other.id != prediction.id) {
                expected.push(*prediction);
            }
        }
        let joined = flights.all().iter().filter(|flight| !flight.waiters.is_empty());
        let unjoined = expected.iter().filter(|it| joined.clone().all(|flight| flight.read.id != it.id));
        let hopes: Vec<f32> = unjoined.map(|it| it.probability).chain(joined.clone().map(|_| 1.0)).collect();
        let mut purse = self.user.governor.allowance().purse(&hopes, self.config().max_waste);
        if self.user.screens.is_in_use() {
            let is_too_risky =
                |it: &mut Prediction| !buyer.has_sent(it.id) && !purse.may_risk(1.0, it.probability, false);
            refused.extend(single.extract_if(.., is_too_risky));
        }
        for basket in baskets.into_iter().filter(|basket| !basket.jobs.is_empty()) {
            let predictions = basket.jobs.iter().map(|job| job.prediction);
            let is_paid_for = basket.sign == Sign::Hinted || self.user.queue.has_bought(basket.key);
            if is_paid_for || purse.affords(&basket.bid) {
                self.user.queue.note_purchase(basket.key);
                purse.pay(&basket.bid);
                expected.extend(predictions);
                jobs.extend(basket.jobs);
            } else {
                refused.extend(predictions);
            }
        }
        (jobs, expected, refused)
    }
}
