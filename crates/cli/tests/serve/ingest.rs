use std::collections::HashSet;

use forefetch_engine::time::{DAY, Moment};
use serde_json::{Value, json};
use tokio::task::JoinSet;

use crate::batches::*;
use crate::replica::*;
use crate::store::Store;

on_both_databases!(
    a_batch_sent_to_two_replicas_at_once_counts_once,
    a_server_killed_mid_ingest_loses_and_doubles_nothing,
    a_bad_batch_is_refused_with_its_cause,
    odd_text_numbers_and_clocks_are_kept_within_bounds,
);

const ROUTINE: [&str; 4] = ["page /", "click cart", "GET /api/cart", "feature pay"];

fn users_and_batches(count: usize) -> Vec<(String, Value)> {
    (0..count).map(|index| (format!("user{}", index % 4), visit(&ROUTINE))).collect()
}

/// The ids of the stored batches, once the totals have been seen to match them.
async fn stored_ids(server: &Replica) -> HashSet<Value> {
    let mut ids = Vec::new();
    for user in 0..4 {
        let export = server.read(&format!("users/user{user}")).await;
        ids.extend(export["batches"].as_array().unwrap().iter().map(|batch| batch["id"].clone()));
    }
    let (report, count) = (server.read("report").await, ids.len());
    assert_eq!(
        report["totals"],
        json!({ "logins": count, "reads": count, "hits": count, "prefetches": count, "wasted": 0, "savedMs": 100 * count })
    );
    assert_eq!(column(&report["transitions"], "count"), json!([count, count]));
    let distinct: HashSet<_> = ids.into_iter().collect();
    assert_eq!(distinct.len(), count);
    distinct
}

async fn a_batch_sent_to_two_replicas_at_once_counts_once(store: Store) {
    let first = Replica::with_shop(&store, &["--rate-limit", "100000"]).await;
    let second = first.another(&store);
    let mut sending = JoinSet::new();
    for (user, batch) in users_and_batches(40) {
        for replica in [&first, &second, &first] {
            sending.spawn(send(replica.batch_request(&token(&user), &batch)));
        }
    }
    let replies = sending.join_all().await;
    assert!(replies.iter().all(|reply| reply.status == 200), "{replies:?}");
    assert_eq!(replies.iter().filter(|reply| reply.json["duplicate"] == false).count(), 40);
    for replica in [&first, &second] {
        assert_eq!(stored_ids(replica).await.len(), 40);
    }
}

async fn a_server_killed_mid_ingest_loses_and_doubles_nothing(store: Store) {
    let mut server = Replica::with_shop(&store, &["--rate-limit", "100000"]).await;
    let batches = users_and_batches(240);
    let (mut waiting, mut acknowledged) = (batches.iter(), HashSet::new());
    // Each round keeps requests under way, and kills the server as soon as enough have been acknowledged.
    for enough in [25, 60, 110] {
        let mut sending = JoinSet::new();
        while acknowledged.len() < enough {
            for (user, batch) in waiting.by_ref().take(24 - sending.len()) {
                let (request, id) = (server.batch_request(&token(user), batch), batch["id"].clone());
                sending.spawn(async { try_send(request).await.is_ok_and(|reply| reply.status == 200).then_some(id) });
            }
            acknowledged.extend(sending.join_next().await.unwrap().unwrap());
        }
        server.process.kill().unwrap();
        server.process.wait().unwrap();
        acknowledged.extend(sending.join_all().await.into_iter().flatten());
        server = server.another(&store);
    }
    assert!(acknowledged.len() < batches.len() - waiting.len(), "no request was cut off");
    assert!(stored_ids(&server).await.is_superset(&acknowledged));

    let mut retrying = JoinSet::new();
    for (user, batch) in &batches {
        let (request, is_known) = (server.batch_request(&token(user), batch), acknowledged.contains(&batch["id"]));
        retrying.spawn(async move {
            let reply = send(request).await;
            assert!(reply.status == 200 && (!is_known || reply.json["duplicate"] == true), "{reply:?}");
        });
        if retrying.len() == 24 {
            retrying.join_next().await.unwrap().unwrap();
        }
    }
    retrying.join_all().await;
    assert_eq!(stored_ids(&server).await.len(), batches.len());
}

async fn a_bad_batch_is_refused_with_its_cause(store: Store) {
    let server = Replica::with_shop(&store, &[]).await;
    let with = |pointer: &str, value: Value| {
        let mut batch = visit(&ROUTINE);
        *batch.pointer_mut(pointer).unwrap() = value;
        batch.to_string()
    };
    let cases = [
        (String::new(), "bad JSON"),
        ("[".repeat(5000), "bad JSON"),
        (r#"{"version":2,"shape":"new"}"#.into(), "version 1, not 2"),
        (r#"{"version":1}"#.into(), "missing field `id`"),
        (with("/id", json!("")), "batch id"),
        (with("/counts/0/count", json!(-1)), "bad JSON"),
        (with("/counts/1/from", json!(99)), "does not list"),
        (with("/visits/0/steps/0/0", json!(99)), "does not list"),
        (with("/actions/0/kind", json!("dance")), "unknown variant `dance`"),
    ];
    for (body, cause) in cases {
        let reply = send(server.batch_request(&token("ann"), body)).await;
        assert!(reply.status == 400 && reply.text.contains(cause), "{cause}: {reply:?}");
    }
    for app in ["nowhere", "%00"] {
        assert_eq!(server.call(&format!("POST /v1/apps/{app}/batches"), "").await.status, 404);
    }
    assert_eq!(store.rows().await, [0; 4]);
}

async fn odd_text_numbers_and_clocks_are_kept_within_bounds(store: Store) {
    let server = Replica::with_shop(&store, &[]).await;
    let (user, name) = ("o'neil\"; -- é/😀", "'); DROP TABLE totals; -- \\u0000 \"😀\" $1 \0");
    let mut batch = as_role(name, visit(&["page /", "GET /api/cart", &format!("feature {name}")]));
    batch["addedLater"] = true.into();
    let counts = batch["counts"].as_array_mut().unwrap();
    counts.push(
        json!({ "what": "hit", "hour": i64::MAX, "label": "é".repeat(999), "count": u32::MAX, "savedMs": i64::MAX }),
    );
    counts.push(json!({ "what": "added-later", "hour": i64::MIN, "count": 1 }));
    server.sync(user, batch).await;
    for start in [days_ago(-1000), days_ago(1000), -DAY] {
        server.sync("lost", visit_at(Moment::utc(start), &["page /"])).await;
    }
    let mut extreme = visit(&["page /"]);
    extreme["visits"] =
        json!([{ "start": i64::MIN, "end": i64::MAX, "utcOffsetMinutes": i32::MAX, "steps": [[0, i64::MAX]] }]);
    server.sync("lost", extreme).await;

    let report = server.read("report").await;
    assert_eq!(report["features"][0]["name"], name.replace('\0', "\u{fffd}"));
    assert_eq!((&report["totals"]["logins"], &report["totals"]["hits"]), (&json!(4), &json!(10_001)));
    assert_eq!(report["routes"][0]["label"], "é".repeat(100));
    assert_eq!(column(&server.read("users").await["users"], "user"), json!([user, "lost"]));
    assert_eq!(server.read("users/o'neil%22;%20--%20é%2F😀").await["user"], user);
    for path in ["users/lost/forecast", "visits", "cohorts", "report?user=lost"] {
        server.read(path).await;
    }
}
