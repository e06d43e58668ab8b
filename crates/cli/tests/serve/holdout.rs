use forefetch_engine::time::{DAY, Moment};
use forefetch_server::{Config, Server, clock};
use serde_json::{Value, json};

use crate::backup::{copy, empty_like};
use crate::batches::*;
use crate::replica::*;
use crate::store::Store;

on_both_databases!(
    the_arms_are_compared_overall_and_by_screen,
    an_interval_needs_twenty_users_however_much_each_does,
    loadings_are_backed_up_exported_and_deleted,
    a_large_app_is_compared_on_a_sample_of_whole_users,
    audits_give_each_route_its_stale_rate,
);

fn with_counts(days: i64, counts: impl IntoIterator<Item = Value>) -> Value {
    let mut batch = visit_at(Moment::utc(days_ago(days)), &["page /"]);
    for mut count in counts {
        count["hour"] = batch["counts"][0]["hour"].clone();
        batch["counts"].as_array_mut().unwrap().push(count);
    }
    batch
}

/// A visit that loads the screen once for each wait, with two requests each time.
fn loading(days: i64, label: &str, held_out: bool, waits: &[i64]) -> Value {
    let screen = |wait| json!({ "what": "screen", "label": label, "heldOut": held_out, "count": 1, "waitedMs": wait });
    let requests = json!({ "what": "request", "label": label, "heldOut": held_out, "count": 2 * waits.len() });
    with_counts(days, waits.iter().map(screen).chain([requests]))
}

async fn stored(store: &Store) -> i64 {
    sqlx::query_scalar("SELECT COUNT(*) FROM loadings").fetch_one(&mut store.connect().await).await.unwrap()
}

async fn the_arms_are_compared_overall_and_by_screen(store: Store) {
    let server = Replica::with_shop(&store, &[]).await;
    let nothing = json!({ "prefetching": null, "heldOut": null, "difference": null });
    assert_eq!(server.read("holdout").await["overall"], nothing);

    let twice = loading(1, "page /a", false, &[0, 199, 200, 601]);
    server.sync("ann", &twice).await;
    send(server.batch_request(&token("ann"), twice)).await;
    server.sync("ann", loading(2, "page /a", true, &[900])).await;
    server.sync("bob", as_role("clerk", loading(1, "", true, &[100]))).await;
    let tab =
        json!({ "what": "screen", "label": "page /a", "name": "notes", "heldOut": true, "count": 9, "waitedMs": -5 });
    server.sync("", with_counts(1, [tab])).await;
    server.sync("cy", loading(40, "page /old", true, &[5000])).await;

    let report = server.read("holdout").await;
    let arm = json!({
        "screens": 4, "users": 1, "meanMs": 250.0, "p50Ms": 199, "p95Ms": 601, "fastShare": 0.5, "requestsPerScreen": 2.0,
    });
    assert_eq!((&report["overall"]["prefetching"], &report["screens"][0]["prefetching"]), (&arm, &arm));
    assert_eq!(column(&report["screens"], "control"), json!(["", "notes"]));
    assert_eq!(column(&column(&report["screens"], "heldOut"), "meanMs"), json!([900.0, 0.0]));
    let yesterday = format!("from={}", date(1));
    for (filter, screens, p95) in
        [("", 3, 900), ("user=ann", 1, 900), ("cohort=role%3Dclerk", 1, 100), (&yesterday, 2, 100)]
    {
        let held_out = &server.read(&format!("holdout?{filter}")).await["overall"]["heldOut"];
        assert_eq!((&held_out["screens"], &held_out["p95Ms"]), (&json!(screens), &json!(p95)), "{filter}");
    }
}

async fn an_interval_needs_twenty_users_however_much_each_does(store: Store) {
    let server = Replica::with_shop(&store, &[]).await;
    for user in 0..19 {
        for (held_out, wait) in [(false, 100), (true, 500 + 10 * user)] {
            server.sync(&user.to_string(), loading(1, "page /a", held_out, &[wait; 3])).await;
        }
    }
    // One anonymous visit, in three batches.
    let mut part = loading(1, "page /a", true, &[690]);
    for id in ["a", "b", "c"] {
        part["id"] = id.into();
        server.sync("", &part).await;
    }
    let overall = &server.read("holdout").await["overall"];
    assert_eq!((&overall["heldOut"]["users"], &overall["difference"]), (&json!(20), &Value::Null));

    server.sync("last", loading(1, "page /a", false, &[100; 3])).await;
    let difference = &server.read("holdout").await["overall"]["difference"];
    let [low, estimate, high] = ["low", "estimate", "high"].map(|end| difference["meanMs"][end].as_f64().unwrap());
    // Waits from 500 to 690 have a standard error of 13.2, and t is 2.09.
    assert_eq!([low, estimate, high].map(f64::round), [-523.0, -495.0, -467.0]);
    assert_eq!(
        column(&json!([difference["fastShare"], difference["requestsPerScreen"]]), "estimate"),
        json!([1.0, 0.0])
    );
}

async fn loadings_are_backed_up_exported_and_deleted(store: Store) {
    let server = Replica::with_shop(&store, &[]).await;
    server.sync("bob", loading(1, "page /a", false, &[10])).await;
    let (only_bob, rows) = (server.read("holdout").await, store.rows().await);
    for days in [1, 20] {
        server.sync("ann", loading(days, "page /anns", true, &[700])).await;
    }
    let (file, restored) = (Store::sqlite(), empty_like(&store).await);
    copy(&store.location, &file.location).await.unwrap();
    copy(&file.location, &restored.location).await.unwrap();
    assert_eq!(server.another(&restored).read("holdout").await, server.read("holdout").await);

    let exported = &server.read("users/ann").await["batches"][0]["counts"][1];
    assert_eq!((&exported["heldOut"], &exported["waitedMs"]), (&json!(true), &json!(700)));
    server.call("DELETE /v1/apps/shop/users/ann", &server.admin).await;
    assert_eq!((server.read("holdout").await, store.rows().await, stored(&store).await), (only_bob.clone(), rows, 1));

    server.sync("", loading(2, "page /a", true, &[700])).await;
    Server::open(Config::new(&store.location)).await.unwrap().purge(clock::now() + 89 * DAY).await.unwrap();
    assert_eq!((server.read("holdout").await, stored(&store).await), (only_bob, 1));
    server.call("DELETE /v1/apps/shop", &server.admin).await;
    assert_eq!(stored(&store).await, 0);
}

async fn a_large_app_is_compared_on_a_sample_of_whole_users(store: Store) {
    let server = Replica::with_shop(&store, &[]).await;
    for user in 0..20 {
        for (days, held_out) in [(1, false), (2, true)] {
            server.sync(&user.to_string(), loading(days, "page /a", held_out, &[300])).await;
        }
    }
    // As if each of the 40 screens were 5,000.
    store.execute("UPDATE totals SET count = count * 5000 WHERE measure = 10").await;
    let report = server.read("holdout").await;
    let users = ["prefetching", "heldOut"].map(|arm| report["overall"][arm]["users"].as_i64().unwrap());
    assert!(report["sampled"] == 0.5 && users[0] == users[1] && (4..=16).contains(&users[0]), "{report}");
}

async fn audits_give_each_route_its_stale_rate(store: Store) {
    let server = Replica::with_shop(&store, &[]).await;
    let count = |what, label, count| json!({ "what": what, "label": label, "count": count });
    server.sync("ann", with_counts(1, [count("audit", "GET /a", 30), count("audit", "GET /b", 4)])).await;
    server.sync("bob", with_counts(2, [count("audit", "GET /b", 6), count("stale", "GET /b", 2)])).await;
    let report = server.read("report").await;
    let expected =
        json!([{ "label": "GET /b", "audited": 10, "stale": 2 }, { "label": "GET /a", "audited": 30, "stale": 0 }]);
    assert_eq!((&report["audits"], &report["routes"]), (&expected, &json!([])));
    assert_eq!(column(&server.read("report?user=bob").await["audits"], "audited"), json!([6]));
}
