//! What release af9c651 stored, and what its pages send.

use serde_json::{Map, Value, json};

use crate::batches::*;
use crate::replica::*;
use crate::store::Store;

on_both_databases!(its_database_gives_every_reply_that_it_gave, its_pages_are_answered_in_their_own_format);

async fn its_database_gives_every_reply_that_it_gave(store: Store) {
    store.load(include_str!("fixtures/release-af9c651.sql")).await;
    // Or retention would empty the fixture one day.
    store.execute("UPDATE apps SET settings = REPLACE(settings, '3650', '60000')").await;
    let rows = store.rows().await;
    let mut server = Replica::start(&store, &[]);
    server.admin = "the made-up admin token".into();
    assert_eq!((store.version().await, store.rows().await), ("3".into(), rows));

    let replies: Map<String, Value> = serde_json::from_str(include_str!("fixtures/release-af9c651.json")).unwrap();
    for (path, then) in replies {
        let now = server.read(&path).await;
        for (field, value) in then.as_object().unwrap() {
            assert_eq!(&now[field], value, "{field} of {path}");
        }
    }
    assert_eq!(server.read("holdout").await["screens"], json!([]));
}

async fn its_pages_are_answered_in_their_own_format(store: Store) {
    let server = Replica::with_shop(&store, &[]).await;
    let from_page = async |route: &str, user: &str, body: &'static str| {
        let reply = send(server.request(route, &token(user)).header("origin", ORIGIN).body(body)).await;
        assert_eq!((reply.status, &reply.headers["access-control-allow-origin"]), (200, &ORIGIN.parse().unwrap()));
        reply.json
    };
    for user in ["ann", "bob", "cy", "di", "ed"] {
        assert_eq!(from_page("POST /v1/apps/shop/batches", user, FIXTURE).await, json!({ "duplicate": false }));
    }
    let profile = from_page("GET /v1/apps/shop/profile?traits=%7B%22role%22%3A%22analyst%22%7D", "ann", "").await;
    let then: Value =
        serde_json::from_str(include_str!("../../../engine/tests/sync/fixtures/profile-v1.json")).unwrap();
    let fields = |object: &Value| object.as_object().unwrap().keys().cloned().collect::<Vec<_>>();
    assert_eq!((&profile["version"], fields(&profile)), (&then["version"], fields(&then)));
    for table in ["cohort", "own"] {
        assert_eq!(fields(&profile[table][0]), fields(&then["cohort"][0]), "{profile}");
    }
    assert!(profile["actions"].to_string().contains("https://app.example/api/sales?region=north"));
}
