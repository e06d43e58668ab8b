//! Values from JSON responses: lists, cursors and waterfalls.

use forefetch_engine::flow::MAX_DEPTH;
use forefetch_engine::time::DAY;

use crate::app::{App, Dice};

fn list(ids: &[String]) -> String {
    let items: Vec<_> = ids.iter().map(|id| format!(r#"{{"id":"{id}","tags":["new","big"],"open":1}}"#)).collect();
    format!(r#"{{"page":1,"data":{{"items":[{}]}}}}"#, items.join(","))
}

/// Loads a list of five new ids and returns the requests for their details.
fn open_list(app: &mut App, dice: &mut Dice) -> Vec<String> {
    let ids: Vec<_> = (0..5).map(|_| dice.uuid()).collect();
    app.load("/").fetch("/api/items", &list(&ids));
    ids.iter().map(|id| format!("/api/items/{id}?page=1")).collect()
}

#[test]
fn the_item_that_the_user_opens_is_the_likeliest() {
    let (mut app, mut dice) = (App::new(), Dice(1));
    for _ in 0..4 {
        let details = open_list(&mut app, &mut dice);
        app.wait(4000).get(&details[1]);
    }
    let details = open_list(&mut app, &mut dice);
    app.expect(0.1, &details[1..2]);
    assert!(app.chance(&details[1]) > 0.7);
}

#[test]
fn a_user_who_opens_any_item_spreads_the_chance() {
    let (mut app, mut dice) = (App::new(), Dice(2));
    for row in [0, 3, 1, 4, 2, 0] {
        let details = open_list(&mut app, &mut dice);
        app.wait(4000).get(&details[row]);
    }
    let details = open_list(&mut app, &mut dice);
    let total: f32 = app.expect(0.1, &details).proposals().iter().map(|(_, chance)| chance).sum();
    assert!((0.8..=1.0).contains(&total), "{total}");
}

#[test]
fn another_choice_makes_the_usual_one_unlikely_unless_the_user_works_through_the_list() {
    let chance_of_first_after_last = |usual_rows: usize| {
        let (mut app, mut dice) = (App::new(), Dice(4));
        for _ in 0..6 {
            open_list(&mut app, &mut dice)[..usual_rows].iter().for_each(|detail| _ = app.wait(4000).get(detail));
        }
        let details = open_list(&mut app, &mut dice);
        assert!(app.chance(&details[0]) > 0.7);
        app.wait(4000).get(&details[4]).chance(&details[0])
    };
    assert!(chance_of_first_after_last(1) < 0.3);
    assert!(chance_of_first_after_last(3) > 0.6);
}

#[test]
fn an_app_that_fetches_the_first_items_gets_them_side_by_side() {
    let (mut app, mut dice) = (App::new(), Dice(3));
    for _ in 0..3 {
        for detail in &open_list(&mut app, &mut dice)[..3] {
            app.get(detail);
        }
    }
    let details = open_list(&mut app, &mut dice);
    app.expect(0.5, &details[..3]).get(&details[0]).expect(0.5, &details[1..3]);
}

#[test]
fn small_ids_are_not_mixed_up_with_constants() {
    let mut app = App::new();
    for (ids, opened) in [("[1,2,3,20]", 3), ("[1,2,5,20]", 5), ("[4,1,6]", 6)] {
        app.load("/").fetch("/api/ids", ids).get(&format!("/api/item?page=1&id={opened}&size=20"));
    }
    app.load("/").fetch("/api/ids", "[7,8,9]").expect(0.5, &["/api/item?page=1&id=9&size=20"]);
}

#[test]
fn fields_of_one_item_stay_together() {
    let mut app = App::new();
    let body =
        |n: u32| format!(r#"{{"shop":"s-{n}x","rows":[{{"kind":"book","id":{n}1}},{{"kind":"film","id":{n}2}}]}}"#);
    for (n, kind, row) in [(1, "book", 1), (2, "film", 2), (3, "book", 1)] {
        app.load("/").fetch("/api/new", &body(n)).get(&format!("/api/item?shop=s-{n}x&kind={kind}&id={n}{row}"));
    }
    let wanted = ["/api/item?shop=s-4x&kind=book&id=41", "/api/item?shop=s-4x&kind=film&id=42"];
    app.load("/").fetch("/api/new", &body(4)).expect(0.0, &wanted);
}

#[test]
fn a_cursor_leads_to_the_next_page() {
    let mut app = App::new();
    app.load("/").fetch("/api/feed?after=0", r#"{"next":"YQ=="}"#);
    app.wait(5000).fetch("/api/feed?after=YQ%3D%3D", r#"{"next":"Yg=="}"#);
    app.wait(5000).fetch("/api/feed?after=Yg%3D%3D", r#"{"next":"Y+/="}"#).expect(0.5, &["/api/feed?after=Y%2B%2F%3D"]);
    app.wait(5000).fetch("/api/feed?after=Y%2B%2F%3D", r#"{"next":null}"#).expect(0.1, &[""; 0]);
}

/// The requests and responses of a waterfall, in which each level names the next.
fn waterfall(levels: usize, dice: &mut Dice) -> Vec<(String, String)> {
    let mut request = "/api/start".to_string();
    let level = |name: &str| {
        let id = dice.uuid();
        (std::mem::replace(&mut request, format!("/api/{name}/{id}")), format!(r#"{{"next":{{"id":"{id}"}}}}"#))
    };
    ["teams", "projects", "boards", "cards", "notes", "files"].into_iter().take(levels).map(level).collect()
}

#[test]
fn a_prefetched_response_binds_the_next_level_to_a_bounded_depth() {
    let (mut app, mut dice) = (App::new(), Dice(4));
    for _ in 0..4 {
        app.load("/");
        for (request, body) in waterfall(6, &mut dice) {
            app.fetch(&request, &body);
        }
    }
    let levels = waterfall(6, &mut dice);
    let mut chance = app.load("/").chance("/api/start");
    for (depth, (request, body)) in levels.iter().enumerate().take(MAX_DEPTH.into()) {
        let next = app.prefetched(request, body, chance).chance(&levels[depth + 1].0);
        assert!(next > 0.5 && next < chance, "{next} after {chance}");
        chance = next;
    }
    let (request, body) = &levels[usize::from(MAX_DEPTH)];
    assert_eq!(app.prefetched(request, body, chance).chance(&levels[usize::from(MAX_DEPTH) + 1].0), 0.0);
    // What the app has asked for is not proposed again.
    for (request, body) in &levels {
        app.fetch(request, body);
    }
    app.expect_nothing();
}

#[test]
fn a_body_may_be_inspected_after_the_read_that_it_caused() {
    let (mut app, mut dice) = (App::new(), Dice(5));
    for _ in 0..2 {
        let levels = waterfall(2, &mut dice);
        app.load("/").get("/api/start").wait(300).get(&levels[1].0).reply("/api/start", &levels[0].1).expect_nothing();
    }
    let levels = waterfall(2, &mut dice);
    app.load("/").fetch("/api/start", &levels[0].1).expect(0.5, &[&levels[1].0]);
}

#[test]
fn a_drill_down_with_short_ids_and_late_bodies() {
    let mut app = App::new();
    for (day, store, product) in [(5, 1216, 5010), (6, 1187, 5033), (7, 1342, 5002), (8, 1009, 5021)] {
        let (sales, details) = (format!("/api/sales?date=2026-01-0{day}"), format!("/api/stores/{store}"));
        let list = format!(r#"{{"stores":[{{"id":{store}}},{{"id":7}}]}}"#);
        let body = format!(r#"{{"id":{store},"bestSellerId":{product},"weeks":[1,2]}}"#);
        app.load("/app/#/sales").fetch(&sales, &list).follow(&format!("/app/#/stores/{store}"));
        if day == 8 {
            assert!(app.prefetched(&details, &body, 0.9).chance("/api/products/5021") > 0.5);
        }
        app.get(&details).get(&format!("/api/products/{product}")).reply(&details, &body).wait(DAY);
    }
}

#[test]
fn a_waterfall_runs_from_a_hover_and_firms_up_with_the_click() {
    let mut app = App::new();
    for (order, customer) in [(17, 5), (342, 88), (60, 71)] {
        app.load(&format!("/orders/{order}?tab=t{order}"));
        app.fetch(&format!("/api/orders/{order}"), &format!(r#"{{"customer":{customer}}}"#));
        app.get(&format!("/api/customers/{customer}?order={order}&tab=t{order}"));
    }
    let (link, next) = ("/orders/9?tab=t99", "/api/customers/64?order=9&tab=t99");
    let first = app.load("/").hover(link).chance("/api/orders/9");
    let hovered = app.prefetched("/api/orders/9", r#"{"customer":64}"#, first).chance(next);
    let clicked = app.act(None, "a", link, &[]).chance(next);
    assert!(hovered > 0.2 && clicked > hovered + 0.1, "{hovered} {clicked}");
    app.flow.write(app.now);
    assert_eq!(app.chance(next), 0.0, "a write voids what was prefetched");
}

#[test]
fn a_response_from_long_ago_still_fills_a_variable() {
    let mut app = App::new();
    for (team, order) in [("red", 17), ("blue", 342), ("green", 9)] {
        app.load("/")
            .fetch("/api/me", &format!(r#"{{"team":"{team}"}}"#))
            .wait(600_000)
            .follow(&format!("/orders/{order}"));
        if order == 9 {
            app.expect(0.5, &["/api/teams/green/orders/9"]);
        }
        app.get(&format!("/api/teams/{team}/orders/{order}"));
    }
}
