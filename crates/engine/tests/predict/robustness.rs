//! Bounded state, odd clocks and damaged snapshots.

use forefetch_engine::id::Id;
use forefetch_engine::predict::{Action, Cohort, Context, Hint, Kind, Predictor, Query};
use forefetch_engine::stored::{decode, encode};
use forefetch_engine::time::{DAY, HOUR, MINUTE, Millis, Moment};

use crate::browser::Dice;
use crate::{forecast, morning, probability, read, visit};

/// Clicks, reads and writes over `choices` actions, with every other call mixed in.
fn churn(predictor: &mut Predictor, dice: &mut Dice, steps: usize, choices: usize, jump: &dyn Fn(&mut Dice) -> Millis) {
    let mut now = morning(0);
    for _ in 0..steps {
        now += jump(dice);
        if dice.below(30) == 0 {
            predictor.begin_visit(Moment::utc(now));
        }
        let number = dice.below(choices) as u64;
        let kind = [Kind::Read, Kind::Read, Kind::Read, Kind::Click, Kind::Route, Kind::Write][number as usize % 6];
        let action = Action { id: Id(number).then(Id(1)), route: Id(number % 300).then(Id(2)), kind };
        predictor.observe(action, Moment::utc(now));
        predictor.observe_latency(action.route, jump(dice));
        if dice.below(50) == 0 {
            predictor.forget(action.id);
        }
        let hint = Hint { id: Id(dice.below(1 << 30) as u64), route: action.route, probability: 0.4 };
        let forecast = forecast(predictor, now, &[hint]);
        assert!(forecast.len() <= 24);
        assert!(forecast.iter().all(|job| (0.0..1.0).contains(&job.probability) && job.fetch_at >= now));
    }
    predictor.day_plan(Moment::utc(now + DAY));
    predictor.transitions(50);
}

fn bytes(predictor: &Predictor) -> Vec<u8> {
    encode(predictor)
}

#[test]
fn the_snapshot_stays_under_130_kb() {
    for choices in [60, 590, 100_000] {
        let (mut predictor, mut dice) = (Predictor::default(), Dice(1));
        for _ in 0..20 {
            churn(&mut predictor, &mut dice, 331, choices, &|dice| dice.below(4 * HOUR as usize) as Millis);
            let size = bytes(&predictor).len();
            assert!(size < 130 * 1024, "{size} bytes with {choices} choices");
        }
    }
}

#[test]
fn a_routine_is_learned_after_the_clock_has_jumped_about() {
    let mut predictor = Predictor::default();
    churn(&mut predictor, &mut Dice(2), 3000, 40, &|dice| {
        (dice.below(2001) as Millis - 1000) * [1, HOUR, 9 * DAY][dice.below(3)]
    });
    (0..6).for_each(|day| _ = visit(&mut predictor, morning(day), "ABC"));
    let now = visit(&mut predictor, morning(6), "A");
    assert!(probability(&forecast(&mut predictor, now, &[]), "B") > 0.5);
}

#[test]
fn another_tabs_late_actions_do_not_break_a_routine() {
    let mut predictor = Predictor::default();
    for day in 0..5 {
        let now = visit(&mut predictor, morning(day), "AB");
        predictor.observe(read("X"), Moment::utc(now - 4000));
        predictor.observe(read("C"), Moment::utc(now + 10_000));
    }
    let now = visit(&mut predictor, morning(5), "AB");
    predictor.observe(read("X"), Moment::utc(now - 4000));
    assert!(probability(&forecast(&mut predictor, now, &[]), "C") > 0.6);
}

#[test]
fn a_damaged_snapshot_never_panics() {
    let (mut predictor, mut dice) = (Predictor::default(), Dice(3));
    churn(&mut predictor, &mut dice, 150, 20, &|dice| dice.below(MINUTE as usize) as Millis);
    let (whole, mut readable) = (bytes(&predictor), 0);
    for _ in 0..1500 {
        let mut damaged = whole.clone();
        (0..3).for_each(|_| damaged[dice.below(whole.len())] = [0, 0x7F, 0xFF, dice.below(256) as u8][dice.below(4)]);
        if let Some(mut predictor) = decode::<Predictor>(&damaged) {
            forecast(&mut predictor, morning(0) + 2 * HOUR, &[]);
            churn(&mut predictor, &mut dice, 8, 20, &|_| 5000);
            readable += 1;
        }
    }
    assert!(readable > 100, "{readable}");
}

#[test]
fn a_reloaded_snapshot_forecasts_the_same() {
    let mut predictor = Predictor::default();
    churn(&mut predictor, &mut Dice(4), 4000, 30, &|dice| dice.below(HOUR as usize) as Millis);
    let mut reloaded: Predictor = decode(&bytes(&predictor)).expect("it is readable");
    let next_visit = |predictor: &mut Predictor| {
        predictor.begin_visit(Moment::utc(morning(85)));
        forecast(predictor, morning(85), &[])
    };
    let expected = next_visit(&mut predictor);
    assert!(!expected.is_empty());
    assert_eq!(next_visit(&mut reloaded), expected);
}

#[test]
fn weights_and_probabilities_that_are_not_numbers_are_ignored() {
    let (mut predictor, mut cohort) = (Predictor::default(), Cohort::default());
    for weight in [f32::NAN, -3.0, 0.0] {
        cohort.add(Context::Start, read("bad"), weight);
        predictor.seed(Context::Start, read("bad"), weight);
    }
    cohort.add(Context::Start, read("good"), f32::INFINITY);
    predictor.begin_visit(Moment::utc(morning(0)));
    let hints = [Hint { id: Id::of("bad"), route: Id::of("route"), probability: f32::NAN }];
    let forecast =
        predictor.peek(&Query { now: Moment::utc(morning(0)), lifetime: MINUTE, hints: &hints, cohort: &cohort });
    assert_eq!(forecast.iter().map(|job| job.id).collect::<Vec<_>>(), [Id::of("good")]);
}

#[test]
fn a_forgotten_request_is_not_forecast() {
    let mut predictor = Predictor::default();
    (0..4).for_each(|day| _ = visit(&mut predictor, morning(day), "AB"));
    predictor.forget(Id::of("B"));
    predictor.begin_visit(Moment::utc(morning(4)));
    let forecast = forecast(&mut predictor, morning(4), &[]);
    assert!(probability(&forecast, "A") > 0.7 && probability(&forecast, "B") == 0.0);
}
