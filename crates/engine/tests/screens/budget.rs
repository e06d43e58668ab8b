//! What screens cost, as the server counts it.

use crate::browser::Browser;
use crate::shop::{CLERKS, OWNERS, REPORTS, Shop, walked};

fn assert_within_budget(user: &Browser) {
    assert!(4 * user.extra() <= user.reads, "{} extra requests for {} reads", user.extra(), user.reads);
}

/// Gives how many of the orders had nothing left to wait for.
fn open_orders(user: &mut Browser, idle_hovers: u16) -> usize {
    let open = |row: &u16| {
        user.go("/orders");
        (1..=idle_hovers).for_each(|other| user.hover_row((row * 5 + other) % 30));
        user.open_row(row * 5 % 29)
    };
    (0..8).filter(open).count()
}

#[test]
fn a_first_visit_gains_within_the_budget() {
    let mut user = Browser::new(CLERKS);
    user.enter(None);
    assert!(open_orders(&mut user, 0) >= 6);
    assert_within_budget(&user);
}

#[test]
fn a_bad_day_keeps_to_the_budget_and_does_not_cost_the_next() {
    let mut user = Browser::new(CLERKS);
    user.enter(None);
    open_orders(&mut user, 4);
    assert!(user.extra() > 0);
    assert_within_budget(&user);
    user.next_day();
    user.enter(None);
    let served = open_orders(&mut user, 0);
    assert!(served >= 6, "{served} of 8");
    assert_within_budget(&user);
}

#[test]
fn a_random_clicker_causes_almost_no_prefetches() {
    for mut seed in [1u64, 2, 3] {
        let (mut user, mut at, mut prefetches, mut reads) = (Browser::new(CLERKS), 0, 0, 0);
        for _day in 0..6 {
            user.enter(None);
            for _step in 0..20 {
                seed = seed.wrapping_mul(6_364_136_223_846_793_005).wrapping_add(1_442_695_040_888_963_407);
                at = (at + 1 + (seed >> 33) as usize % (REPORTS.len() - 1)) % REPORTS.len();
                user.go(&format!("/reports/{}", REPORTS[at]));
            }
            (prefetches, reads) = (prefetches + user.extra(), reads + user.reads);
            user.next_day();
        }
        assert!(10 * prefetches <= reads, "{prefetches} unused prefetches for {reads} reads");
    }
}

#[test]
fn a_map_from_before_a_deploy_costs_one_visits_budget() {
    let (map, mut user) = (walked(OWNERS, None, "/reports/sales"), Browser::new(Shop { api: "/rest", ..CLERKS }));
    for day in 0..3 {
        user.enter(Some(&map));
        open_orders(&mut user, 0);
        user.go("/reports/sales");
        assert_eq!(user.has_prefetched("/api/"), day == 0, "on day {day}: {:?}", user.prefetches);
        assert_within_budget(&user);
        user.next_day();
    }
}
