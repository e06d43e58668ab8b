use std::collections::HashSet;

use forefetch_engine::time::{DAY, Day, Moment};
use forefetch_server::{Config, Server, clock};
use serde_json::{Value, json};
use tokio::task::JoinSet;

use crate::batches::*;
use crate::replica::*;
use crate::store::Store;

on_both_databases!(
    the_four_visits_give_their_matrix_and_paths,
    figures_follow_date_cohort_and_user,
    days_and_hours_are_the_users_own,
    features_are_counted_by_user_and_fall_out_of_use,
    deleting_a_user_leaves_no_trace,
    a_long_history_is_exported_reported_and_deleted_whole,
    retention_deletes_old_data_and_keeps_new,
);

fn on(days: i64, steps: &[&str]) -> Value {
    visit_at(Moment::utc(days_ago(days)), steps)
}

async fn the_four_visits_give_their_matrix_and_paths(store: Store) {
    let server = Replica::with_shop(&store, &[]).await;
    for (days, letters) in [(4, "ABCD"), (3, "FBCD"), (2, "AFEE"), (1, "ABCD")] {
        let steps: Vec<_> = letters.chars().map(|letter| format!("click {letter}")).collect();
        server.sync("ann", on(days, &steps.iter().map(String::as_str).collect::<Vec<_>>())).await;
    }
    let letter = |action: &Value| action["label"].as_str().unwrap().replace("click ", "");
    let spell = |item: &Value| item["steps"].as_array().unwrap().iter().map(letter).collect::<String>();
    let report = server.read("report").await;
    let cell = |cell: &Value| {
        format!("{}{} {:.2}", letter(&cell["from"]), letter(&cell["to"]), cell["probability"].as_f64().unwrap())
    };
    let cells: Vec<_> = report["transitions"].as_array().unwrap().iter().map(cell).collect();
    assert_eq!(cells, ["BC 1.00", "CD 1.00", "AB 0.67", "AF 0.33", "EE 1.00", "FB 0.50", "FE 0.50"]);
    assert_eq!((spell(&report["paths"][0]), &report["paths"][0]["times"]), ("ABCD".into(), &json!(2)));
    assert_eq!(server.read("report?user=ann").await, report);

    let visits = server.read("visits?user=ann").await;
    assert_eq!(
        visits["visits"].as_array().unwrap().iter().map(spell).collect::<Vec<_>>(),
        ["ABCD", "AFEE", "FBCD", "ABCD"]
    );
    assert_eq!(visits["visits"][0]["lengthMs"], 3000);
}

async fn figures_follow_date_cohort_and_user(store: Store) {
    let server = Replica::with_shop(&store, &[]).await;
    server.sync("ann", on(5, &["GET /api/a"])).await;
    server.sync("ann", on(2, &["GET /api/a", "GET /api/b"])).await;
    server.sync("bob", as_role("clerk", on(2, &["GET /api/a"; 4]))).await;
    server.sync("cy", on(40, &["GET /api/a"; 8])).await;
    let range = |from, to| format!("from={}&to={}", date(from), date(to));
    let cases = [
        (String::new(), 7, json!(["ann", "bob"])),
        (range(89, 0), 15, json!(["ann", "bob", "cy"])),
        (range(5, 5), 1, json!(["ann"])),
        (range(4, 3), 0, json!([])),
        (range(89, 0) + "&cohort=role%3Danalyst", 11, json!(["ann", "cy"])),
        ("cohort=role%3Dclerk".into(), 4, json!(["bob"])),
        (range(4, 0) + "&user=ann", 2, json!(["ann"])),
        ("user=nobody".into(), 0, json!([])),
    ];
    for (filter, hits, users) in cases {
        let totals = &server.read(&format!("report?{filter}")).await["totals"];
        assert_eq!((&totals["hits"], &totals["savedMs"]), (&json!(hits), &json!(hits * 100)), "{filter}");
        assert_eq!(column(&server.read(&format!("users?{filter}")).await["users"], "user"), users, "{filter}");
        let mut visitors = column(&server.read(&format!("visits?{filter}")).await["visits"], "user");
        visitors.as_array_mut().unwrap().sort_by_key(Value::to_string);
        visitors.as_array_mut().unwrap().dedup();
        assert_eq!(visitors, users, "{filter}");
    }
    assert_eq!(
        column(&server.read(&format!("report?{}", range(5, 1))).await["days"], "logins"),
        json!([1, 0, 0, 2, 0])
    );
    let cohorts = server.read("cohorts").await;
    assert_eq!(column(&cohorts["cohorts"], "name"), json!(["role=analyst", "role=clerk", "anonymous"]));

    for filter in ["from=2026-02-31", "to=yesterday", &range(0, 1), &range(400, 0), "user=%00", "cohorts=x"] {
        assert_eq!(server.call(&format!("GET /v1/apps/shop/report?{filter}"), &server.admin).await.status, 400);
    }
}

async fn days_and_hours_are_the_users_own(store: Store) {
    let server = Replica::with_shop(&store, &[]).await;
    // Nine o'clock UTC is 23:00 of the day before in Hawaii.
    server.sync("ann", visit_at(Moment { ms: days_ago(3), utc_offset_minutes: -600 }, &["page /", "click a"])).await;
    let report = server.read(&format!("report?from={}&to={}", date(4), date(3))).await;
    assert_eq!(column(&report["days"], "logins"), json!([1, 0]));
    let mut hours = [[0; 24]; 7];
    hours[Day(clock::day_of(days_ago(4)) as i32).weekday() as usize][23] = 2;
    assert_eq!(report["hours"], json!(hours));
}

async fn features_are_counted_by_user_and_fall_out_of_use(store: Store) {
    let server = Replica::with_shop(&store, &[]).await;
    server.sync("ann", on(80, &["feature fax", "feature print"])).await;
    server.sync("ann", on(1, &["feature print", "feature share"])).await;
    server.sync("bob", on(2, &["feature print", "feature print"])).await;
    server.sync("cy", on(2, &["page /"])).await;
    let quarter = format!("from={}", date(89));
    let features = &server.read(&format!("report?{quarter}")).await["features"];
    let expected = json!([
        { "name": "print", "uses": 4, "lastUsed": date(1), "fallen": false },
        { "name": "fax", "uses": 1, "lastUsed": date(80), "fallen": true },
        { "name": "share", "uses": 1, "lastUsed": date(1), "fallen": false },
    ]);
    assert_eq!(features, &expected);
    for (filter, features) in [(&*quarter, [0, 1, 3]), ("", [0, 1, 2])] {
        let bars = features.map(|features| json!({ "features": features, "users": 1 }));
        assert_eq!(server.read(&format!("users?{filter}")).await["featuresPerUser"], json!(bars));
    }
}

async fn deleting_a_user_leaves_no_trace(store: Store) {
    let server = Replica::with_shop(&store, &[]).await;
    server.sync("bob", visit(&["page /", "GET /api/a", "feature pay"])).await;
    let (report, rows) = (server.read("report").await, store.rows().await);
    server.sync("ann", on(3, &["page /", "GET /api/a", "click Ann's page", "feature pay"])).await;
    server.sync("ann", as_role("clerk", visit(&["page /", "GET /api/a", "feature fax"]))).await;

    let export = server.call("GET /v1/apps/shop/users/ann", &token("ann")).await.json;
    assert_eq!((&export["format"], &export["version"]), (&json!("forefetch-server-export"), &json!(1)));
    assert_eq!(export["batches"][0]["actions"][2]["label"], "click Ann's page");

    assert_eq!(server.call("DELETE /v1/apps/shop/users/ann", &token("ann")).await.json, json!({ "deletedBatches": 2 }));
    assert_eq!((server.read("report").await, store.rows().await), (report, rows));
    assert_eq!(server.read("users/ann").await["batches"], json!([]));
}

async fn a_long_history_is_exported_reported_and_deleted_whole(store: Store) {
    let server = Replica::with_shop(&store, &[]).await;
    let (direct, mut storing) = (Server::open(Config::new(&store.location)).await.unwrap(), JoinSet::new());
    // Many at the same instant, so that a page ends among equals.
    let batches = [3, 2, 1].map(|days| on(days, &["page /"]));
    for index in 0..450 {
        let (direct, mut batch) = (direct.clone(), batches[index % 3].clone());
        batch["id"] = index.to_string().into();
        storing.spawn(async move { direct.ingest("shop", Some("ann"), &batch.to_string()).await.unwrap() });
    }
    storing.join_all().await;
    let ids = column(&server.read("users/ann").await["batches"], "id");
    let ids = ids.as_array().unwrap();
    assert_eq!((ids.len(), ids.iter().collect::<HashSet<_>>().len()), (450, 450));
    assert_eq!(server.read("report?user=ann").await["totals"]["logins"], 450);
    assert_eq!(server.call("DELETE /v1/apps/shop/users/ann", &server.admin).await.json["deletedBatches"], 450);
    assert_eq!(store.rows().await, [0; 4]);
}

async fn retention_deletes_old_data_and_keeps_new(store: Store) {
    let server = Replica::with_shop(&store, &[]).await;
    server.sync("ann", on(10, &["GET /api/a", "feature pay"])).await;
    let quarter = format!("report?from={}", date(89));
    let (report, rows) = (server.read(&quarter).await, store.rows().await);
    server.sync("ann", on(11, &["GET /api/old", "feature fax"])).await;
    server.sync("bob", on(80, &["GET /api/old", "feature pay"])).await;
    server.sync("", on(11, &["GET /api/old"])).await;

    // A server applies retention when it starts, and every hour.
    server.put_app("shop", json!({ "retentionDays": 10 })).await;
    let _restarted = server.another(&store);
    eventually(async || store.rows().await == rows).await;
    assert_eq!(server.read(&quarter).await, report);

    Server::open(Config::new(&store.location)).await.unwrap().purge(clock::now() + DAY).await.unwrap();
    assert_eq!(store.rows().await, [0; 4]);
}
