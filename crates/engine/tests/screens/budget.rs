//! What screens cost, as the server counts it.

use forefetch_engine::request::Call;

use crate::browser::{Browser, url};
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

/// Gives numbers below a bound.
fn dice(mut seed: u64) -> impl FnMut(usize) -> usize {
    move |sides| {
        seed = seed.wrapping_mul(6_364_136_223_846_793_005).wrapping_add(1_442_695_040_888_963_407);
        (seed >> 33) as usize % sides
    }
}

#[test]
fn an_unlucky_visit_seldom_goes_over_the_budget_and_by_one_screen_at_most() {
    let (mut hits, mut reads, mut within) = (0, 0, 0);
    for seed in 1..=40 {
        let (mut user, mut roll) = (Browser::new(CLERKS), dice(seed));
        for day in 1..=5 {
            user.enter(None);
            for _order in 0..6 + roll(7) {
                user.go("/orders");
                let row = if roll(2) == 0 { 0 } else { roll(20) as u16 };
                if roll(4) == 0 {
                    user.hover_row(row + 1);
                }
                user.open_row(row);
            }
            for usual in ["sales", "stock", "returns"] {
                match roll(5) {
                    0 => false,
                    1 => user.go(&format!("/reports/{}", REPORTS[3 + roll(5)])),
                    _ => user.go(&format!("/reports/{usual}")),
                };
            }
            let (extra, one_screen) = (user.extra(), 3);
            assert!(extra <= user.reads / 4 + one_screen, "seed {seed}, day {day}: {extra} extra for {}", user.reads);
            within += usize::from(4 * extra <= user.reads);
            (hits, reads) = (hits + user.hits, reads + user.reads);
            user.next_day();
        }
    }
    assert!(2 * hits > reads, "{hits} hits in {reads} reads");
    assert!(within >= 185, "{within} of 200 visits kept to the budget");
}

#[test]
fn nothing_is_bought_across_a_write_that_comes_as_a_screen_is_left() {
    let mut user = Browser::new(CLERKS);
    for _day in 0..5 {
        user.next_day();
        user.enter(None);
        user.go("/reports/sales");
        user.follow("/reports/stock", &[]);
        user.send(&[(Call { method: "PUT", ..Call::get(&url("/api/layouts/3")) }, "{}")]);
        user.show("/reports/stock");
        user.go("/reports/returns");
    }
    assert!(user.has_prefetched("/sales/") && user.has_prefetched("/returns/"), "{:?}", user.prefetches);
    assert_eq!(user.extra(), 0, "{:?}", user.prefetches);
}

#[test]
fn a_lists_last_page_is_not_fetched_again_from_the_next() {
    let mut user = Browser::new(CLERKS);
    for pages in [2, 2, 2, 3] {
        user.next_day();
        user.enter(None);
        (1..=pages).for_each(|page| _ = user.go(&format!("/stock?page={page}")));
        user.wait(3000);
    }
    assert_eq!(user.prefetches.iter().filter(|request| request.url.ends_with("page=2")).count(), 1);
}

#[test]
fn a_random_clicker_causes_almost_no_prefetches() {
    for mut roll in [1, 2, 3].map(dice) {
        let (mut user, mut at, mut prefetches, mut reads) = (Browser::new(CLERKS), 0, 0, 0);
        for _day in 0..6 {
            user.enter(None);
            for _step in 0..20 {
                at = (at + 1 + roll(REPORTS.len() - 1)) % REPORTS.len();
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
