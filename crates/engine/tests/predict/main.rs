//! The predictor: worked examples, habits as a browser meets them, the budget, and hostile state.

mod browser;
mod budget;
mod examples;
mod robustness;
mod routines;

use forefetch_engine::id::Id;
use forefetch_engine::predict::{Action, Cohort, Hint, Kind, Prediction, Predictor, Query};
use forefetch_engine::time::{DAY, Day, HOUR, MINUTE, Millis, Moment, SECOND};

/// 09:00, so many days after Monday 5 January 2026.
fn morning(day: i32) -> Millis {
    Millis::from(Day::from_date(2026, 1, 5).0 + day) * DAY + 9 * HOUR
}

fn read(name: &str) -> Action {
    Action { id: Id::of(name), route: Id::of("route"), kind: Kind::Read }
}

fn ids(letters: &str) -> Vec<Id> {
    letters.chars().map(|letter| Id::of(&letter.to_string())).collect()
}

/// One read a letter, ten seconds apart. Returns the time of the last.
fn visit(predictor: &mut Predictor, start: Millis, letters: &str) -> Millis {
    predictor.begin_visit(Moment::utc(start));
    let mut now = start;
    for (place, letter) in letters.chars().enumerate() {
        forecast(predictor, now, &[]);
        now = start + place as Millis * 10 * SECOND;
        predictor.observe(read(&letter.to_string()), Moment::utc(now));
    }
    now
}

fn forecast(predictor: &mut Predictor, now: Millis, hints: &[Hint]) -> Vec<Prediction> {
    predictor.forecast(&Query { now: Moment::utc(now), lifetime: MINUTE, hints, cohort: &Cohort::default() })
}

fn probability(forecast: &[Prediction], name: &str) -> f32 {
    forecast.iter().find(|prediction| prediction.id == Id::of(name)).map_or(0.0, |prediction| prediction.probability)
}
