//! Runs predictors over a trace: to collect lessons for the network, or to score it.

use forefetch_engine::id::Id;
use forefetch_engine::predict::training::{BURST_GAP, INPUTS, Input, OUTPUTS, SETTINGS, Setting};
use forefetch_engine::predict::{Action, Cohort, Context, Kind, Predictor, Query};
use forefetch_engine::time::{MINUTE, Millis};

use crate::crowd::Crowd;
use crate::trace::{Row, Trace};

const PROFILE_LIFETIME: Millis = 10 * MINUTE;

#[derive(Clone, Copy)]
pub struct Conditions {
    pub lifetime: Millis,
    pub crowd: bool,
    /// Each user moves to a new device for the fifth visit, keeping only the transitions.
    pub new_device: bool,
}

pub enum Turn<'a> {
    /// A moment to forecast, with the place of the visit's next row.
    Forecast(&'a Query<'a>, Option<usize>),
    Act(&'a Row),
}

pub fn drive(trace: &Trace, conditions: Conditions, turn: &mut dyn FnMut(usize, &mut Predictor, Turn)) {
    let mut predictors = vec![Predictor::default(); trace.users];
    let (mut crowd, mut cohorts) = (Crowd::default(), vec![(Millis::MIN, Cohort::default()); trace.users]);
    let mut synced: Vec<Vec<(Context, Action)>> = vec![Vec::new(); trace.users];
    for (place, row) in trace.rows.iter().enumerate() {
        if conditions.crowd && row.at.ms >= cohorts[row.user].0 {
            cohorts[row.user] = (row.at.ms + PROFILE_LIFETIME, crowd.cohort(row.at.ms));
        }
        let query = Query { now: row.at, lifetime: conditions.lifetime, hints: &[], cohort: &cohorts[row.user].1 };
        let predictor = &mut predictors[row.user];
        if conditions.new_device {
            let synced = &mut synced[row.user];
            if row.starts_visit && synced.iter().filter(|(context, _)| *context == Context::Start).count() == 4 {
                *predictor = Predictor::default();
                synced.iter().for_each(|&(context, action)| predictor.seed(context, action, 1.0));
            }
            let last = synced.last().filter(|_| !row.starts_visit);
            synced.push((last.map_or(Context::Start, |(_, action)| Context::After(action.id)), row.action));
        }
        if row.starts_visit {
            predictor.begin_visit(row.at);
            turn(row.user, predictor, Turn::Forecast(&query, Some(place)));
        }
        turn(row.user, predictor, Turn::Act(row));
        predictor.observe(row.action, row.at);
        turn(row.user, predictor, Turn::Forecast(&query, row.next.filter(|&next| !trace.rows[next].starts_visit)));
        if conditions.crowd {
            crowd.observe(row);
        }
    }
}

/// One candidate at one moment, and what became of it. Inputs are in 255ths.
#[derive(Clone)]
pub struct Lesson {
    pub inputs: [u8; SETTINGS + INPUTS],
    pub outcomes: [Option<bool>; OUTPUTS],
    pub weight: f32,
}

/// Keeps a random `share` of the candidates, and of the many that never came, a third of that.
pub fn lessons(trace: &Trace, conditions: Conditions, share: f32, lessons: &mut Vec<Lesson>) {
    let mut random = fastrand::Rng::with_seed(lessons.len() as u64);
    drive(trace, conditions, &mut |_, predictor, turn| {
        let Turn::Forecast(query, next) = turn else { return };
        let evidence = predictor.evidence(query);
        // A newcomer's first steps are few among the rows, and matter most.
        let share = share * if evidence.settings[Setting::Experience as usize] < 0.35 { 2.0 } else { 1.0 };
        for candidate in &evidence.candidates {
            // Days that the calendar explains are rare too.
            let seasonal = candidate.inputs[Input::Lift as usize].max(candidate.inputs[Input::Seasonal as usize]) > 0.3;
            let share = if seasonal && candidate.inputs[Input::EveryDay as usize] < 0.3 { 6.0 * share } else { share };
            let outcomes = outcomes(trace, next, candidate.id, query);
            let weight = if outcomes.contains(&Some(true)) { 1.0 } else { 3.0 };
            if random.f32() * weight < share.min(1.0) {
                let mut values = evidence.settings.iter().chain(&candidate.inputs);
                let inputs = std::array::from_fn(|_| values.next().map_or(0, |value| (value * 255.0).round() as u8));
                lessons.push(Lesson { inputs, outcomes, weight });
            }
        }
    });
}

fn outcomes(trace: &Trace, next: Option<usize>, id: Id, query: &Query) -> [Option<bool>; OUTPUTS] {
    let (mut any_action, mut any_read, mut first_burst, mut previous) = (false, false, true, query.now.ms);
    for row in trace.visit_from(next).take_while(|row| row.action.kind != Kind::Write) {
        first_burst &= !any_read || row.at.ms - previous < BURST_GAP;
        let in_time = row.at.ms - query.now.ms <= query.lifetime;
        if row.action.id == id {
            return [Some(in_time), Some(in_time && first_burst), Some(first_burst)];
        }
        (any_action, any_read, previous) = (true, any_read || row.action.kind == Kind::Read, row.at.ms);
        if !in_time && !first_burst {
            break;
        }
    }
    [Some(false), Some(false), any_action.then_some(false)]
}
