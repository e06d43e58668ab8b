//! The promises, under random interleavings of reads, writes, landings, users, clocks and tabs.
//! `scripts/break-guards.mjs` shows that this fails when a guard is taken out.

mod app;
mod world;

use std::cell::RefCell;

use proptest::prelude::*;
use proptest::test_runner::{Config, RngAlgorithm, TestRng, TestRunner};
use world::{Between, Early, Seen, Step, USUAL_OPENING, World};

/// The usual one, with now and then something else in a read's place.
fn opening() -> impl Strategy<Value = [Early; 4]> {
    USUAL_OPENING.map(|usual| {
        prop_oneof![
            6 => Just(usual),
            2 => Just(Early::Nothing),
            1 => (0..app::READS.len()).prop_map(Early::Read),
            1 => (0..app::WRITES.len()).prop_map(Early::Write),
        ]
    })
}

fn between() -> impl Strategy<Value = Between> {
    prop_oneof![
        2 => Just(Between::Nothing),
        4 => prop_oneof![Just(Between::Landing), Just(Between::RefreshButton), Just(Between::RefreshKey)],
        1 => (0..app::WRITES.len()).prop_map(Between::Write),
        1 => (0..app::WRITES.len()).prop_map(Between::OtherTabsWrite),
        1 => prop_oneof![Just(Between::Push), Just(Between::NewCookie)],
    ]
}

fn step() -> impl Strategy<Value = (usize, Step)> {
    let jumps = vec![5, 100, 3_000, 11_000, 31_000, 61_000, 1_900_000, -50, -20_000, -3_600_000];
    let step = prop_oneof![
        12 => Just(Step::NextOfRoutine),
        3 => (0..app::READS.len()).prop_map(Step::Read),
        2 => (0..app::WRITES.len()).prop_map(Step::Write),
        8 => any::<usize>().prop_map(Step::Respond),
        10 => any::<usize>().prop_map(Step::Land),
        4 => Just(Step::Settle),
        7 => Just(Step::Navigate),
        2 => (any::<bool>(), between()).prop_map(|(is_ready, between)| Step::OpenBoard { is_ready, between }),
        1 => any::<bool>().prop_map(|refreshes| Step::SaveBoard { refreshes }),
        2 => prop_oneof![
            (0..app::READS.len()).prop_map(Step::HintRead),
            (0..app::READS.len()).prop_map(Step::ReadHinted),
            (0..app::WRITES.len()).prop_map(Step::HintWrite),
            Just(Step::HintBoard),
            (0..app::READS.len()).prop_map(Step::RefreshElsewhere),
        ],
        2 => (0..app::READS.len()).prop_map(Step::ReadPastCache),
        1 => prop_oneof![Just(Step::ForceRefresh), Just(Step::Poll(false)), Just(Step::Poll(true))],
        2 => Just(Step::Push),
        1 => Just(Step::NewTokenInFlight),
        2 => any::<bool>().prop_map(Step::Load),
        1 => opening().prop_map(Step::Open),
        1 => prop_oneof![Just(Step::SwitchUser), Just(Step::NewToken), Just(Step::NewTokenAndPage), Just(Step::NewCookie), Just(Step::LoseBodies)],
        3 => proptest::sample::select(jumps).prop_map(Step::Clock),
    ];
    (prop_oneof![3 => Just(0), 1 => Just(1)], step)
}

#[test]
fn nothing_wrong_is_ever_served_or_sent() {
    let shrinking = if std::env::var_os("BROKEN_GUARD").is_some() { 0 } else { 300 };
    let config = Config { cases: 1500, failure_persistence: None, max_shrink_iters: shrinking, ..Config::default() };
    let mut runner = TestRunner::new_with_rng(config, TestRng::deterministic_rng(RngAlgorithm::ChaCha));
    let (seen, trained) = (RefCell::new(Seen::default()), World::trained());
    let outcome = runner.run(&(any::<bool>(), proptest::collection::vec(step(), 20..160)), |(tight, steps)| {
        let mut world = World::new(trained.clone(), tight);
        for (tab, step) in steps {
            world.apply(tab, step);
        }
        for (what, count) in world.seen {
            *seen.borrow_mut().entry(what).or_default() += count;
        }
        Ok(())
    });
    outcome.unwrap_or_else(|failure| panic!("{failure}"));

    // None of it means anything unless every way of serving was really used.
    let seen = seen.into_inner();
    for what in [
        "held",
        "joined",
        "from another tab",
        "reused",
        "revived",
        "revalidated",
        "trimmed",
        "past a narrow write",
        "again after a navigation",
        "held for a twin",
        "joined by a twin",
        "again after a Save",
        "hinted",
        "from the list",
        "taken over from the list",
    ] {
        assert!(seen.get(what).is_some_and(|count| *count >= 10), "too few of '{what}': {seen:?}");
    }
}
