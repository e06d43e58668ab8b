//! The worked examples of src/predict/README.md.

use forefetch_engine::id::Id;
use forefetch_engine::predict::schedule::{Job, Move, Room, plan, preference_order};
use forefetch_engine::predict::{Action, Chain, Context, Kind, Predictor};
use forefetch_engine::time::{Day, HOUR, MINUTE, Millis, Moment};

use crate::{forecast, ids, morning, probability, read, visit};

fn chain(visits: &[&str]) -> Chain {
    let mut chain = Chain::default();
    visits.iter().for_each(|letters| chain.add_visit(&ids(letters)));
    chain
}

fn assert_near(actual: f32, expected: f32) {
    assert!((actual - expected).abs() < 1e-6, "{actual} is not {expected}");
}

fn sorted(mut ids: Vec<Id>) -> Vec<Id> {
    ids.sort_unstable();
    ids
}

fn planned(predictor: &Predictor, day: i32) -> Vec<Id> {
    predictor.day_plan(Moment::utc(morning(day) - 9 * HOUR)).iter().map(|prediction| prediction.id).collect()
}

const FOUR_VISITS: [&str; 4] = ["ABCD", "FBCD", "AFEE", "ABCD"];

#[test]
fn four_visits_give_these_transitions_and_frequencies() {
    let chain = chain(&FOUR_VISITS);
    let expected =
        [("AB", 2.0 / 3.0), ("AF", 1.0 / 3.0), ("BC", 1.0), ("CD", 1.0), ("EE", 1.0), ("FB", 0.5), ("FE", 0.5)];
    for (pair, share) in expected {
        assert_near(chain.transitions.row(ids(pair)[0]).probability(ids(pair)[1]), share);
    }
    assert_eq!(chain.transitions.row(Id::of("D")).total(), 0.0);
    ids("ABCD").into_iter().for_each(|id| assert_near(chain.frequencies.probability(id), 3.0 / 16.0));
    ids("EF").into_iter().for_each(|id| assert_near(chain.frequencies.probability(id), 2.0 / 16.0));

    // The predictor's own matrix is the same but for its slow decay.
    let mut predictor = Predictor::default();
    for (day, letters) in (0..).zip(FOUR_VISITS) {
        visit(&mut predictor, morning(day), letters);
    }
    let transitions = predictor.transitions(100);
    assert_eq!(transitions.len(), expected.len());
    for (pair, share) in expected {
        assert!(
            transitions.iter().any(|&(from, to, found)| [from, to] == ids(pair)[..] && (found - share).abs() < 0.02)
        );
    }
}

#[test]
fn four_visits_give_these_paths_and_best_set() {
    let chain = chain(&FOUR_VISITS);
    let paths = chain.paths(&[]);
    assert_eq!(paths.len(), 4);
    for (letters, share) in [("ABCD", 0.125), ("BCD", 0.1875), ("CD", 0.1875), ("D", 0.1875)] {
        assert_near(paths.iter().find(|path| path.actions == ids(letters)).expect(letters).probability, share);
    }
    assert_eq!(sorted(chain.best_set(&[])), sorted(ids("BCD")));
}

#[test]
fn ties_branch() {
    let paths = chain(&["ABAC", "AB", "AC"]).paths(&[]);
    assert_eq!(sorted(paths.iter().map(|path| path.actions[1]).collect()), sorted(ids("BC")));
}

#[test]
fn a_transition_that_tells_nothing_is_not_followed() {
    // A is most of all reads, and no likelier than that after B.
    assert_eq!(chain(&["AAAAAA", "BA", "BA", "BB"]).paths(&ids("A"))[0].actions, ids("B"));
}

#[test]
fn an_outlier_is_not_planned() {
    assert!(chain(&["ABCABCABCD"]).is_outlier(Id::of("D")));
    let mut predictor = Predictor::default();
    visit(&mut predictor, morning(0), "ABCABCABCD");
    assert_eq!(planned(&predictor, 1), ids("ABC"));
}

#[test]
fn two_steps_of_context_tell_what_follows() {
    for (history, likely, unlikely) in [("BA", "C", "B"), ("BACA", "B", "C")] {
        let mut predictor = Predictor::default();
        let now = visit(&mut predictor, morning(0), &["ABAC".repeat(6), format!("A{history}")].concat());
        // Both come within a minute, so ask about a lifetime that holds one step.
        let cohort = Default::default();
        let query =
            forefetch_engine::predict::Query { now: Moment::utc(now), lifetime: 15_000, hints: &[], cohort: &cohort };
        let forecast = predictor.peek(&query);
        assert!(probability(&forecast, likely) > probability(&forecast, unlikely).max(0.45) + 0.15, "{forecast:?}");
    }
}

#[test]
fn the_first_click_of_a_cycle_tells_its_request() {
    let mut predictor = Predictor::default();
    let click = |name: &str| Action { kind: Kind::Click, ..read(name) };
    let mut now = morning(0);
    for round in 0..21 {
        let region = if [1, 2, 5, 7, 8, 9, 13, 16, 17, 20].contains(&round) { "east" } else { "west" };
        // The filters in between differ each time, so no run of steps ever repeats.
        for action in [click(region), click(&format!("filter {round}")), click("search"), read(&format!("/{region}"))] {
            if round == 20 && action.kind == Kind::Read {
                let forecast = forecast(&mut predictor, now, &[]);
                assert!(probability(&forecast, "/east") > 0.3 + probability(&forecast, "/west"), "{forecast:?}");
            }
            now += if action.kind == Kind::Read { 10 } else { 25_000 };
            predictor.observe(action, Moment::utc(now));
        }
    }
}

#[test]
fn the_same_requests_every_day_are_planned_for_their_local_time() {
    let local = |ms: Millis| Moment { ms: ms - 2 * HOUR, utc_offset_minutes: 120 };
    let after = |days: i32, idle: i32| {
        let mut predictor = Predictor::default();
        for day in 0..days {
            predictor.begin_visit(local(morning(day)));
            ["A", "B"].into_iter().for_each(|name| predictor.observe(read(name), local(morning(day))));
        }
        predictor.appointments(local(morning(days + idle) - HOUR))
    };
    let appointments = after(10, 0);
    assert_eq!(appointments.len(), 2);
    for appointment in &appointments {
        assert_eq!(appointment.raw_probability, 1.0);
        assert_eq!(appointment.prediction.fetch_at, local(morning(10)).ms);
        assert!(appointment.prediction.evict_at > appointment.prediction.fetch_at);
    }
    let probability = |days, idle| after(days, idle)[0].prediction.probability;
    assert!(probability(10, 0) > 0.85);
    assert!(probability(2, 0) < 0.7, "two observations are not certainty");
    assert!(probability(10, 21) < 0.5, "absence lowers it");
}

#[test]
fn intervals_keep_morning_and_afternoon_apart() {
    let mut predictor = Predictor::default();
    for day in 0..6 {
        visit(&mut predictor, morning(day), "A");
        visit(&mut predictor, morning(day) + 6 * HOUR, "BA");
    }
    let hours = |now| {
        predictor
            .day_plan(Moment::utc(now))
            .iter()
            .map(|job| (job.id, (job.fetch_at - morning(6)) / HOUR))
            .collect::<Vec<_>>()
    };
    let (a, b) = (Id::of("A"), Id::of("B"));
    assert_eq!(hours(morning(6) - HOUR), [(a, 0), (b, 6), (a, 6)]);
    assert_eq!(hours(morning(6) + HOUR), [(b, 6), (a, 6)]);
}

#[test]
fn each_calendar_bin_plans_its_habit_on_its_days_only() {
    let date = |day: i32| Day(Day::from_date(2026, 1, 5).0 + day);
    let business_days = |day: i32, step: i32| {
        let to_edge =
            (0..).map(|distance| date(day + distance * step)).take_while(|other| other.date().1 == date(day).date().1);
        if date(day).is_business_day() { to_edge.filter(|other| other.is_business_day()).count() } else { 0 }
    };
    let habits: [(&str, &dyn Fn(i32) -> bool); 6] = [
        ("Mondays", &|day| day % 7 == 0),
        ("second business day", &|day| business_days(day, -1) == 2),
        ("last business day", &|day| business_days(day, 1) == 1),
        ("alternate days", &|day| day % 2 == 0),
        ("alternate Fridays", &|day| day % 14 == 4),
        ("end of alternate months", &|day| business_days(day, 1) == 1 && date(day).date().1 % 2 == 1),
    ];
    for (name, is_due) in habits {
        let mut predictor = Predictor::default();
        for day in 0..220 {
            if day >= 150 {
                let plan = predictor.day_plan(Moment::utc(morning(day) - HOUR));
                assert!(probability(&plan, "A") > 0.6, "{name}, day {day}");
                assert_eq!(probability(&plan, "B") > 0.6, is_due(day), "{name}, day {day}: {plan:?}");
            }
            visit(&mut predictor, morning(day), if is_due(day) { "AB" } else { "A" });
        }
    }
}

#[test]
fn a_seeded_routine_is_forecast_on_a_second_device() {
    let mut predictor = Predictor::default();
    predictor.seed(Context::Start, read("A"), 6.0);
    predictor.seed(Context::After(Id::of("A")), read("B"), 6.0);
    predictor.begin_visit(Moment::utc(morning(0)));
    let forecast = forecast(&mut predictor, morning(0), &[]);
    assert!(probability(&forecast, "A") > 0.7 && probability(&forecast, "B") > 0.5, "{forecast:?}");
}

/// User 1 wants Q1 at 08:30 and Q2 at 09:00; user 2 wants Q3 at 09:30 and Q1 at 10:00.
fn two_users(held_for: Millis) -> Vec<Job> {
    let job = |(name, minutes, probability): (&str, Millis, f32)| {
        let fetch_at = minutes * MINUTE;
        Job { id: Id::of(name), probability, priority: 1.0, bytes: 0, fetch_at, evict_at: fetch_at + held_for }
    };
    [("Q1", 510, 0.55), ("Q2", 540, 1.0), ("Q3", 570, 0.8), ("Q1", 600, 0.7)].map(job).into()
}

fn moves(jobs: &[Job], entries: usize, bytes: u64) -> Vec<(Millis, Move, usize)> {
    plan(jobs, Room { entries, bytes }).iter().map(|step| (step.at / MINUTE, step.action, step.job)).collect()
}

#[test]
fn requests_rank_by_their_best_probability_and_their_jobs_by_time() {
    let mut jobs = two_users(HOUR);
    assert_eq!(preference_order(&jobs), [1, 2, 0, 3]);
    (jobs[0].priority, jobs[1].bytes) = (2.0, 5_000_000);
    assert_eq!(preference_order(&jobs), [0, 3, 2, 1]);
}

#[test]
fn with_room_for_one_the_likelier_request_evicts_the_other() {
    let expected = [
        (510, Move::Fetch, 0),
        (540, Move::Evict, 0),
        (540, Move::Fetch, 1),
        (570, Move::Skip, 2),
        (600, Move::Fetch, 3),
    ];
    assert_eq!(moves(&two_users(HOUR), 1, u64::MAX), expected);
    let sized: Vec<Job> = two_users(HOUR).into_iter().map(|job| Job { bytes: 600, ..job }).collect();
    assert_eq!(moves(&sized, 9, 1000), expected);
}

#[test]
fn a_request_that_is_still_held_is_extended_and_not_fetched_twice() {
    let expected = [(510, Move::Fetch, 0), (540, Move::Fetch, 1), (570, Move::Fetch, 2), (600, Move::Extend, 3)];
    assert_eq!(moves(&two_users(2 * HOUR), 3, u64::MAX), expected);
}

#[test]
fn of_equally_likely_entries_the_least_recently_used_goes() {
    let mut jobs: Vec<Job> = two_users(3 * HOUR).into_iter().map(|job| Job { probability: 0.5, ..job }).collect();
    (jobs[2].id, jobs[3].id) = (jobs[0].id, Id::of("Q4"));
    assert_eq!(moves(&jobs, 2, u64::MAX)[3], (600, Move::Evict, 1));
}
