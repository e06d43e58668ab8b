//! Holding back: the governor, trust in hints, and the gate.

use forefetch_engine::config::Config;
use forefetch_engine::id::Id;
use forefetch_engine::predict::{Action, Gate, Governor, Hint, Offer, Predictor};
use forefetch_engine::time::{MINUTE, Millis, Moment, SECOND};

use crate::browser::{Browser, Dice, path};
use crate::{forecast, morning, probability, read};

fn offer(probability: f32) -> Offer {
    Offer { probability, latency: 0, bytes: 0, priority: 1.0 }
}

/// One visit of twenty reads. Returns the prefetches sent and those wasted.
fn browse(browser: &mut Browser, day: i32, choose: &mut dyn FnMut(usize) -> usize) -> (usize, usize) {
    browser.login(morning(day));
    for step in 0..20 {
        browser.wait(8 * SECOND + (step as Millis * 37 + Millis::from(day) * 11) % 90 * 100);
        browser.click("next");
        browser.get(&path(choose(step)));
    }
    // Only its reply shows that the last one reads.
    browser.wait(SECOND);
    (browser.sent.len(), browser.sent.len() + browser.missed.len() - 20)
}

#[test]
fn waste_stays_under_the_budget_whatever_the_choice() {
    for (max_waste, choices) in [(0.1, 6), (0.25, 4), (0.25, 12), (0.25, 40), (0.5, 12)] {
        let (mut browser, mut dice) = (Browser::with(Config { max_waste, ..Config::default() }), Dice(5));
        let visits: Vec<_> = (0..25).map(|day| browse(&mut browser, day, &mut |_| dice.below(choices))).collect();
        let wasted: usize = visits.iter().map(|visit| visit.1).sum();
        assert!(wasted as f32 <= (max_waste + 0.01) * 500.0, "{wasted} wasted at {max_waste}, {choices} choices");
        assert!(choices > 12 || visits.iter().any(|visit| visit.0 > visit.1), "prefetching was live");
    }
}

#[test]
fn prefetching_dwindles_when_a_routine_gives_way_to_random_clicks() {
    let (mut browser, mut dice) = (Browser::new(), Dice(9));
    let steady: Vec<_> = (0..5).map(|day| browse(&mut browser, day, &mut |step| step)).collect();
    assert_eq!(steady[4].0 - steady[4].1, 20, "every read was a hit");
    let random: Vec<_> = (5..20).map(|day| browse(&mut browser, day, &mut |_| 20 + dice.below(200))).collect();
    assert!(random[10..].iter().map(|visit| visit.0).sum::<usize>() <= 15, "{random:?}");
    assert!(random.iter().map(|visit| visit.1).sum::<usize>() <= 400 / 4, "{random:?}");
}

#[test]
fn a_budget_of_zero_sends_nothing() {
    let mut browser = Browser::with(Config { max_waste: 0.0, ..Config::default() });
    assert!((0..6).all(|day| browse(&mut browser, day, &mut |step| step) == (0, 0)));
    browser.login(morning(6));
    assert!(browser.engine.forecast(Moment::utc(browser.now))[0].probability > 0.8, "the routine was learned");
}

#[test]
fn the_governor_holds_the_budget_against_probabilities_that_lie() {
    let (mut governor, mut wasted) = (Governor::default(), 0);
    for _ in 0..2000 {
        governor.read(0.25);
        for _ in 0..5 {
            // As if the tab died each time: the outcome is never reported.
            if governor.admits(&offer(0.99), 0.25) {
                governor.sent(0.99);
                wasted += 1;
            }
        }
    }
    assert!((400..=540).contains(&wasted), "{wasted}");
}

#[test]
fn slow_small_and_favoured_requests_are_worth_more() {
    let plain = offer(0.5);
    assert!(Offer { latency: 3000, ..plain }.worth() > plain.worth());
    assert!(Offer { priority: 2.0, ..plain }.worth() > plain.worth());
    assert!(Offer { bytes: 2_000_000, ..plain }.worth() < plain.worth());
}

#[test]
fn a_confident_hint_is_prefetched_for_a_user_with_no_history() {
    let mut predictor = Predictor::default();
    predictor.begin_visit(Moment::utc(morning(0)));
    let hint = Hint { id: Id::of("new"), route: Id::of("route"), probability: 0.6 };
    let forecast = forecast(&mut predictor, morning(0), &[hint]);
    assert_eq!((forecast[0].id, forecast[0].fetch_at), (hint.id, morning(0)));
    assert!(Governor::default().admits(&offer(forecast[0].probability), 0.25));
}

#[test]
fn a_hint_waits_until_its_route_is_nearly_due() {
    let (mut predictor, mut offered) = (Predictor::default(), Vec::new());
    for day in 0..3 {
        let dated = Action { route: Id::of("ledger"), ..read(&format!("ledger {day}")) };
        let hint = Hint { id: dated.id, route: dated.route, probability: 0.9 };
        predictor.begin_visit(Moment::utc(morning(day)));
        offered.clear();
        for (step, action) in (1..).zip(["A", "B", "C", "D"].map(read).into_iter().chain([dated])) {
            let now = morning(day) + step * 20 * SECOND;
            offered.push(forecast(&mut predictor, now - 20 * SECOND, &[hint]).iter().any(|job| job.id == hint.id));
            predictor.observe(action, Moment::utc(now));
        }
    }
    assert_eq!(offered, [false, false, false, true, true]);
}

#[test]
fn trust_in_hints_is_learned_by_route() {
    let (mut predictor, mut latest) = (Predictor::default(), Vec::new());
    for step in 0..60 {
        let now = morning(0) + step * 2 * MINUTE;
        let hint = |route: &str| Hint { id: Id::of(&format!("{route}{step}")), route: Id::of(route), probability: 0.6 };
        latest = forecast(&mut predictor, now, &[hint("right"), hint("wrong")]);
        predictor.observe(read(&format!("right{step}")), Moment::utc(now + SECOND));
    }
    assert!(probability(&latest, "right59") > 0.85, "{latest:?}");
    assert!(probability(&latest, "wrong59") < 0.2, "{latest:?}");
}

#[test]
fn the_gate_reopens_when_misses_rise_from_35_to_55_percent() {
    let mut gate = Gate::default();
    let feed = |gate: &mut Gate, percent: u32, outcomes: u32| {
        (0..outcomes).for_each(|step| gate.observe((step + 1) * percent / 100 > step * percent / 100));
    };
    assert_eq!(gate.recorded(), None);
    feed(&mut gate, 35, 120);
    assert!(gate.recorded().is_some_and(|ratio| (ratio - 0.35).abs() < 0.05) && !gate.is_relearning());
    let reopened = (0..24).any(|step| {
        gate.observe((step + 1) * 55 / 100 > step * 55 / 100);
        gate.is_relearning()
    });
    assert!(reopened);
    feed(&mut gate, 55, 120);
    assert!(gate.recorded().is_some_and(|ratio| (ratio - 0.55).abs() < 0.05) && !gate.is_relearning());
}

#[test]
fn a_hint_that_is_repeated_while_wrong_keeps_the_trust_that_it_earns() {
    let (mut predictor, mut trust) = (Predictor::default(), 0.0);
    for day in 0..40 {
        let (dated, mut now) = (read(&format!("report {day}")), morning(day));
        let hints = [Hint { id: dated.id, route: dated.route, probability: 0.75 }];
        predictor.begin_visit(Moment::utc(now));
        trust = probability(&forecast(&mut predictor, now, &hints), &format!("report {day}"));
        let actions =
            if day % 4 == 0 { (0..12).map(|step| read(&format!("{day} {step}"))).collect() } else { vec![dated] };
        for action in actions {
            forecast(&mut predictor, now, &hints);
            now += SECOND;
            predictor.observe(action, Moment::utc(now));
        }
    }
    assert!((0.65..0.85).contains(&trust), "{trust}");
}
