//! What cannot be predicted is not proposed, and what stops being true is dropped.

use forefetch_engine::flow::Intent;

use crate::app::{App, Dice};

#[test]
fn unpredictable_values_are_never_proposed() {
    let (mut app, mut dice) = (App::new(), Dice(1));
    for visit in 0..200 {
        let order = dice.roll(1_000_000);
        app.wait(dice.roll(40_000_000) as i64).load(&format!("/orders/{order}"));
        // The one request that can be predicted shows that the rest do not crowd it out.
        let known = format!("/api/orders/{order}");
        app.expect(0.0, &[&known][..usize::from(visit > 1)]).fetch(&known, r#"{"total":5}"#);
        for _ in 0..3 {
            app.act(Some(Intent::Hover), "more", "", &[]).expect_nothing().click("more", &[]).expect_nothing();
            for request in [
                format!("/api/items/{}", dice.roll(1_000_000)),
                format!("/api/traces/{}?order={order}", dice.uuid()),
                format!("/api/orders/{order}/events?until={}", app.now.ms),
                format!(
                    r#"/api/usage {{"order":{order},"from":{},"to":{}}}"#,
                    app.now.ms / 1000 - 3600,
                    app.now.ms / 1000
                ),
            ] {
                app.wait(dice.roll(900) as i64)
                    .fetch(&request, &format!(r#"{{"id":"{}"}}"#, dice.uuid()))
                    .expect_nothing();
            }
        }
    }
}

#[test]
fn probabilities_follow_how_often_a_rule_comes_true() {
    for percent in [20, 50, 90] {
        let (mut app, mut dice) = (App::new(), Dice(percent));
        let (mut claimed, mut asked) = (0.0, 0.0);
        for id in 0..400 {
            let request = format!("/api/notes/{id}");
            claimed += app.load(&format!("/orders/{id}")).chance(&request);
            app.get("/api/me");
            if dice.roll(100) < percent {
                asked += 1.0;
                app.get(&request);
            }
        }
        assert!((claimed - asked).abs() / 400.0 < 0.06, "{percent}%: claimed {claimed}, asked {asked}");
    }
}

#[test]
fn a_changed_app_is_relearned() {
    let mut app = App::new();
    for id in 10..50 {
        app.load(&format!("/orders/{id}")).get(&format!("/api/v1/orders/{id}"));
    }
    for id in 50..58 {
        app.load(&format!("/orders/{id}")).get(&format!("/api/v2/orders/{id}"));
    }
    app.load("/orders/99").expect(0.5, &["/api/v2/orders/99"]);
}

#[test]
fn a_link_never_names_a_new_endpoint() {
    for (page, request) in [
        ("/app/#/$", "/api/$"),
        ("/app/$", "/api/$"),
        ("/app/$", "/shop/api/v2/$"),
        ("/app/$", "/data/$.json"),
        ("/orders/17/$", "/api/orders/17/$"),
    ] {
        let mut app = App::new();
        for name in ["overview", "returns", "stock", "overview"] {
            app.load(&page.replace('$', name)).get(&request.replace('$', name));
        }
        app.load("/").hover(&page.replace('$', "unsubscribe")).expect_nothing();
        app.hover(&page.replace('$', "overview")).expect(0.0, &[request.replace('$', "overview")]);
    }
}

#[test]
fn a_word_does_not_stand_in_for_an_id() {
    let mut app = App::new();
    for id in [17, 342, 5] {
        app.load(&format!("/orders/{id}")).get(&format!("/api/orders/{id}"));
    }
    app.hover("/orders/export").expect_nothing().hover("/orders/8").expect(0.0, &["/api/orders/8"]);
}

#[test]
fn familiar_requests_after_a_request_are_left_to_the_predictor() {
    let mut app = App::new();
    for page in [5, 1, 2, 3] {
        app.wait(5000).get(&format!("/api/items?page={page}"));
    }
    app.expect(0.0, &["/api/items?page=4"]).wait(5000).get("/api/items?page=4").expect_nothing();
}

#[test]
fn a_value_never_chooses_the_operation() {
    for request in [
        "/api?action=$",
        r#"/rpc {"method":"$","params":[]}"#,
        r#"/graphql {"operationName":"$","query":"query $ { total }"}"#,
        r#"/graphql {"query":"{ $ { total } }"}"#,
        "/graphql?query=%7B+$+%7D",
        "/$/list",
    ] {
        let mut app = App::new();
        for name in ["orders", "users", "teams"] {
            app.load(&format!("/view?of={name}"))
                .get(&request.replace('$', name))
                .get(&format!("/api/count?of={name}"));
        }
        app.load("/view?of=purge").expect(0.0, &["/api/count?of=purge"]);
    }
}
