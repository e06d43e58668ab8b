//! One user's model: actions in, timed probabilities out.

use super::action::{Action, Context, START};
use super::activity::Activity;
use super::candidates::Candidate;
use super::evidence::Evidence;
use super::gaps::BURST_GAP;
use super::inputs::Input;
use super::learner::{Learner, Trial};
use super::math::{chance, rank};
use super::network::Network;
use super::plan::{Appointment, appointments};
use super::query::{Hint, Prediction, Query};
use super::timing::{Pauses, comes_later};
use crate::id::Id;
use crate::stored::Storable;
use crate::time::{MINUTE, Millis, Moment};

const MAX_PREDICTIONS: usize = 24;
const MIN_PROBABILITY: f32 = 0.01;
/// Less likely candidates are never sent, so little is lost by not learning from them.
const MIN_TRIAL: f32 = 0.08;
const LIKELY: f32 = 0.5;
const MAX_LATENCIES: usize = 48;

#[derive(Clone, Debug, Default, Storable)]
pub struct Predictor {
    activity: Activity,
    learner: Learner,
    /// Milliseconds by route, slowest first.
    latencies: Vec<(Id, f32)>,
}

impl Predictor {
    pub fn begin_visit(&mut self, now: Moment) {
        self.learner.close(Millis::MAX);
        self.activity.begin_visit(now);
    }

    /// Also learns from the earlier forecasts that this action settles.
    pub fn observe(&mut self, action: Action, now: Moment) {
        self.learner.observe(action, now.ms, now.ms.saturating_sub(self.activity.visit.last_at) < BURST_GAP);
        self.activity.observe(action, now);
    }

    pub fn observe_latency(&mut self, route: Id, ms: Millis) {
        let ms = ms.clamp(0, MINUTE) as f32;
        let place = self.latencies.iter().position(|entry| entry.0 == route);
        let usual = place.map_or(ms, |place| self.latencies.remove(place).1);
        rank(&mut self.latencies, route, usual + (ms - usual) / 4.0, MAX_LATENCIES);
    }

    /// In the order to send them: the likely ones as soon as they are needed, then the rest by probability. The forecast
    /// is remembered, to learn from how it turns out.
    pub fn forecast(&mut self, query: &Query) -> Vec<Prediction> {
        self.forecast_with(Network::trained(), query)
    }

    /// The forecast that other starting weights would give.
    pub fn forecast_with(&mut self, network: &Network, query: &Query) -> Vec<Prediction> {
        let (predictions, trials) = self.predict(network, query, true);
        for trial in trials {
            self.learner.open(trial, query.now.ms.saturating_add(query.lifetime));
        }
        predictions
    }

    /// The forecast, likeliest first, without remembering it.
    pub fn peek(&self, query: &Query) -> Vec<Prediction> {
        self.predict(Network::trained(), query, false).0
    }

    /// The learner's inputs at this moment.
    pub fn evidence(&self, query: &Query) -> Evidence {
        Evidence::gather(&self.activity, query, &Pauses::new(&self.activity))
    }

    /// Stops forecasting this action until it is observed again.
    pub fn forget(&mut self, id: Id) {
        self.activity.forget(id);
    }

    /// Restores a count from another device. A weight that is not a positive number is ignored.
    pub fn seed(&mut self, context: Context, next: Action, weight: f32) {
        if weight > 0.0 {
            self.activity.seed(context, next, weight.min(25.0));
        }
    }

    /// From, to and probability of the most frequent transitions.
    pub fn transitions(&self, limit: usize) -> Vec<(Id, Id, f32)> {
        let items = &self.activity.items;
        let mut heaviest = Vec::new();
        for &from in items.keys().filter(|&&from| from != START) {
            let row = self.activity.transitions.row(from);
            for (to, share) in row.shares(0.0).filter(|(to, _)| items.contains_key(to)) {
                rank(&mut heaviest, (from, to, share), share * row.total(), limit);
            }
        }
        heaviest.iter().map(|entry| entry.0).collect()
    }

    /// The requests that are usual for the rest of the user's local day, in order of time.
    pub fn day_plan(&self, now: Moment) -> Vec<Prediction> {
        self.appointments(now).iter().map(|appointment| appointment.prediction).collect()
    }

    pub fn appointments(&self, now: Moment) -> Vec<Appointment> {
        appointments(&self.activity, now)
    }

    fn predict(&self, network: &Network, query: &Query, soonest_first: bool) -> (Vec<Prediction>, Vec<Trial>) {
        let pauses = Pauses::new(&self.activity);
        let evidence = Evidence::gather(&self.activity, query, &pauses);
        let prepared = network.prepare(&evidence.settings);
        let lifetime = query.lifetime.max(1) as f32;
        let waited = query.now.ms.saturating_sub(self.activity.visit.last_at).max(0) as f32;
        // The network speaks of the moment of the last action. Later on, the pauses seen before decide.
        let fresh = waited < lifetime / 8.0;
        let still_coming = if fresh { 0.0 } else { pauses.ends_within(waited, lifetime) };
        let long_pause = pauses.steady().filter(|&pause| pause > waited + lifetime / 2.0);

        let mut forecast = Forecast { query, soonest_first, ranked: Vec::with_capacity(MAX_PREDICTIONS) };
        let mut trials = Vec::with_capacity(evidence.candidates.len() + query.hints.len());
        for candidate in &evidence.candidates {
            let (id, route) = (candidate.id, candidate.route);
            let result = network.run(prepared, &candidate.inputs);
            let [within, next, eventually] = result.outputs;
            let trial = Trial::of_candidate(id, route, self.activity.visit.last, next, &result.narrow);
            let correction = self.learner.correction(&trial);
            let latency = self.latencies.iter().find(|entry| entry.0 == route).map_or(0.0, |entry| entry.1);

            let next = chance(next + correction);
            let mut probability = match candidate.arrival.map(|ms| ms as f32) {
                _ if !fresh => chance(eventually + correction) * still_coming,
                Some(ms) if ms > lifetime / 3.0 => next,
                // Waiting for the next forecast would cost it its head start.
                Some(ms) if latency > 0.0 && ms < 10_000.0 + 2.0 * latency => {
                    discount(chance(trust_routine(within, candidate, Input::Window) + correction), next, 0.6)
                }
                _ => discount(chance(within + correction), next, 0.02),
            };
            if fresh && is_due_here(candidate) {
                probability = probability.max(chance(correction));
            }
            let mut delay = 0.0;
            if let Some(pause) = long_pause {
                let start = (pause - (1.5 * latency + lifetime / 4.0).min(lifetime * 0.8)).max(waited);
                let eventually = chance(trust_routine(eventually, candidate, Input::Next) + correction);
                let later = eventually * pauses.ends_within(start, lifetime);
                if later > 0.8 * probability {
                    (probability, delay) = (later.max(probability), start - waited);
                }
            }
            forecast.add(id, route, probability, delay as Millis, candidate.arrival);
            if fresh && next > MIN_TRIAL {
                trials.push(trial);
            }
        }
        for hint in query.hints.iter().filter(|hint| hint.probability > 0.0) {
            // Sent now it might expire, and a later forecast will have it again.
            if hint.probability > MIN_TRIAL && comes_later(&self.activity, hint.route, query.lifetime / 2) {
                continue;
            }
            let scored = evidence.candidates.iter().find(|candidate| candidate.id == hint.id);
            let arrival = scored.and_then(|candidate| candidate.arrival);
            // The sources of hints do not see the calendar.
            let item = self.activity.items.get(&hint.id);
            let season = if item.is_some_and(|item| self.activity.is_out_of_season(item)) { 0.45 } else { 1.0 };
            let trial = Trial::of_hint(&Hint { probability: hint.probability * season, ..*hint }, item.is_some());
            forecast.offer(hint, self.learner.probability(&trial), arrival);
            trials.push(trial);
        }
        (forecast.ranked.iter().map(|entry| entry.0).collect(), trials)
    }
}

/// A routine is promised from its third visit, so what came in every one of two or more precedents gets odds of at
/// least four to one, whatever the network makes of the circumstances.
fn trust_routine(log_odds: f32, candidate: &Candidate, share: Input) -> f32 {
    // The root of the share: two of two give 0.95, one of one 0.91.
    if candidate.inputs[share as usize] > 0.94 { log_odds.max(2.0) } else { log_odds }
}

/// Whether today still lacks a read that came on the last three days, or on this weekday or business day, and came at
/// this point. It gets at least even odds: an older habit would otherwise outvote a new one for weeks.
fn is_due_here(candidate: &Candidate) -> bool {
    let input = |input: Input| candidate.inputs[input as usize];
    let daily = input(Input::Streak) > 0.7 && input(Input::AfterRouteLately) > 0.5;
    let weekly = input(Input::Weekday) > 0.75 && input(Input::Lift) > 0.5 && input(Input::Transition) > 0.25;
    // A month of other days has worn its transition away, so the time into the visit stands for the place.
    let monthly = input(Input::BusinessDay) > 0.75 && input(Input::EveryDay) < 0.1 && input(Input::OnTime) > 0.7;
    input(Input::ReadToday) == 0.0 && (daily || weekly || monthly)
}

/// A read that is not next can mostly still be fetched later, when more is known. So only part of that outcome counts
/// for fetching it now, while all of the risk that it never comes counts against.
fn discount(within: f32, next: f32, urgency: f32) -> f32 {
    let next = next.min(within);
    let gain = next + urgency * (within - next);
    gain / (gain + 1.0 - within)
}

struct Forecast<'a> {
    query: &'a Query<'a>,
    soonest_first: bool,
    ranked: Vec<(Prediction, f32)>,
}

impl Forecast<'_> {
    /// Of two offers for one read, the likelier stands.
    fn offer(&mut self, hint: &Hint, probability: f32, arrival: Option<Millis>) {
        if !self.ranked.iter().any(|(known, _)| known.id == hint.id && known.probability >= probability) {
            self.ranked.retain(|(known, _)| known.id != hint.id);
            self.add(hint.id, hint.route, probability, 0, arrival);
        }
    }

    fn add(&mut self, id: Id, route: Id, probability: f32, delay: Millis, arrival: Option<Millis>) {
        if probability >= MIN_PROBABILITY {
            let arrival = arrival.map_or(3000.0 + 10_000.0 * (1.0 - probability), |ms| ms as f32);
            let soonness =
                if self.soonest_first && probability >= LIKELY { 1.0 + 1e6 / (1000.0 + arrival) } else { 0.0 };
            let fetch_at = self.query.now.ms.saturating_add(delay);
            let (probability, evict_at) = (probability.min(0.99), fetch_at.saturating_add(self.query.lifetime));
            let prediction = Prediction { id, route, probability, fetch_at, evict_at };
            rank(&mut self.ranked, prediction, probability + soonness, MAX_PREDICTIONS);
        }
    }
}
