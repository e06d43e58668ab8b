//! Values from earlier requests, as they were or a step further.

use crate::app::{App, read};

/// After `request` with each of `seen` for its `$`, it is proposed with `next`.
#[track_caller]
fn check(request: &str, seen: &[&str], next: &str) {
    let mut app = App::new();
    for value in seen {
        app.wait(5000).get(&request.replace('$', value));
    }
    app.expect(0.3, &[request.replace('$', next)]);
}

#[test]
fn the_previous_value_plus_a_step() {
    check("/api/items?page=$&size=2", &["1", "2", "3"], "4");
    check("/api/items?offset=$&limit=50", &["0", "50", "100"], "150");
    check(r#"/api/items {"start":$}"#, &["1", "26", "51"], "76");
    check("/api/issues/$", &["731", "730", "729"], "728");
    check("/pages/page-$.json", &["007", "008", "009"], "010");
    check("/api/log?day=$", &["2024-03-03", "2024-03-02", "2024-03-01"], "2024-02-29");
    check("/api/log/$", &["20240110", "20240117", "20240124"], "20240131");
}

#[test]
fn page_three_follows_page_two_of_any_search() {
    let mut app = App::new();
    for term in ["rope", "anvil"] {
        app.load("/").get(&format!("/api/find?q={term}&page=1")).wait(5000).get(&format!("/api/find?q={term}&page=2"));
    }
    app.load("/").get("/api/find?q=magnet&page=1").expect(0.2, &["/api/find?q=magnet&page=2"]);
    app.wait(5000).get("/api/find?q=magnet&page=2").expect(0.2, &["/api/find?q=magnet&page=3"]);
}

#[test]
fn counting_down_stops_at_zero() {
    let mut app = App::new();
    for page in [3, 2, 1] {
        app.wait(5000).get(&format!("/api/items?page={page}"));
    }
    app.expect(0.3, &["/api/items?page=0"]).wait(5000).get("/api/items?page=0").expect_nothing();
}

#[test]
fn a_value_is_carried_from_one_request_to_the_next() {
    let mut app = App::new();
    for (id, slug) in [(17, "rope"), (342, "anvil")] {
        app.load("/").get(&format!("/api/orders/{id}")).get(&format!(r#"/api/lines {{"order":"{id}"}}"#));
        app.load("/").get(&format!("/api/products/{slug}")).get(&format!("/api/products/{slug}/reviews"));
    }
    app.load("/").get("/api/orders/9").expect(0.5, &[r#"/api/lines {"order":"9"}"#]);
    app.load("/").get("/api/products/magnet").expect(0.5, &["/api/products/magnet/reviews"]);
}

#[test]
fn what_follows_a_write_is_proposed_after_the_write() {
    let mut app = App::new();
    for id in [170, 342, 95] {
        app.wait(70_000).get(&format!("/api/cases/{id}/check")).expect_nothing().wait(5000);
        app.flow.write(app.now);
        if id == 95 {
            app.expect(0.5, &["/api/cases/95/details"]);
        }
        app.get(&format!("/api/cases/{id}/details"));
    }
}

#[test]
fn a_longer_lifetime_lets_slower_steps_count() {
    let mut app = App::new();
    let browse = |app: &mut App, first: u32| {
        (first..first + 3).for_each(|page| _ = app.wait(120_000).get(&format!("/api/items?page={page}")))
    };
    browse(&mut app, 1);
    app.expect_nothing().flow.set_lifetime(300_000);
    browse(&mut app, 4);
    app.expect(0.3, &["/api/items?page=7"]);
}

#[test]
fn a_step_that_the_visit_ends_without_counts_as_a_failure() {
    let mut app = App::new();
    for term in 0..12 {
        app.load("/")
            .get(&format!("/api/find?q=a{term}&page=1"))
            .wait(5000)
            .get(&format!("/api/find?q=a{term}&page=2"));
    }
    let chance = app.load("/").get("/api/find?q=b&page=1").chance("/api/find?q=b&page=2");
    assert!((0.3..0.6).contains(&chance), "half of all pages are followed by another, not {chance}");
}

/// Opens an order's three kinds of notes, `gap` ms apart, and gives the chance of a fourth.
fn walk_kinds(app: &mut App, order: u32, gap: i64, reply: &dyn Fn(u32) -> String) -> f32 {
    let notes = |kind: u32| format!("/api/orders/{order}/notes?type={kind}");
    app.load(&format!("/orders/{order}"));
    for kind in 1..=3 {
        app.wait(gap).get(&notes(kind));
        if gap > 0 {
            app.reply(&notes(kind), &reply(kind));
        }
    }
    app.chance(&notes(4))
}

fn like(kind: u32) -> String {
    format!(r#"[{{"text":"note {kind}"}},{{"text":"another"}}]"#)
}

#[test]
fn values_that_are_asked_for_at_once_are_not_stepped() {
    let mut app = App::new();
    for order in [170, 342, 95, 611] {
        assert_eq!(walk_kinds(&mut app, order, 0, &like), 0.0);
    }
    app.load("/orders/8").expect(0.3, &[1, 2, 3].map(|kind| format!("/api/orders/8/notes?type={kind}")));
}

#[test]
fn values_with_unlike_replies_are_not_stepped() {
    let unlike = |kind: u32| format!(r#"[{{"id":"a","{}":"x"}}]"#, ["text", "file", "call"][kind as usize - 1]);
    assert_eq!(walk_kinds(&mut App::new(), 170, 5000, &unlike), 0.0);
    assert!(walk_kinds(&mut App::new(), 170, 5000, &like) > 0.3);
}

#[test]
fn a_refused_value_waits_until_the_app_asks_for_it() {
    let mut app = App::new();
    assert!(walk_kinds(&mut app, 170, 5000, &like) > 0.0);
    app.flow.refused(&read("/api/orders/170/notes?type=4"), app.now);
    assert_eq!(walk_kinds(&mut app, 342, 5000, &like), 0.0);
    app.wait(5000).get("/api/orders/342/notes?type=4");
    for order in [95, 611, 48, 903] {
        assert!(walk_kinds(&mut app, order, 5000, &like) > 0.0);
    }
}

#[test]
fn a_value_that_the_app_never_asks_for_is_given_up() {
    let mut app = App::new();
    let tried = [170, 342, 95, 611, 48].map(|order| walk_kinds(&mut app, order, 5000, &like) > 0.0);
    assert_eq!(tried, [true, true, true, false, false]);
}

#[test]
fn pages_are_stepped_when_the_app_reads_them_in_turn_or_one_ahead() {
    let page = |number: u32| format!("/api/items?page={number}");
    let mut app = App::new();
    (1..=3).for_each(|number| _ = app.get(&page(number)).reply(&page(number), &like(number)));
    app.expect(0.3, &[page(4)]);

    let mut app = App::new();
    app.get(&page(1)).fetch(&page(2), &like(2)).wait(5000).fetch(&page(3), &like(3)).expect(0.3, &[page(4)]);
}
