use serde_json::{Value, json};

use crate::batches::*;
use crate::replica::*;
use crate::store::Store;

on_both_databases!(
    bad_tokens_are_limited_and_logged_and_shut_nobody_out,
    a_quota_holds_across_replicas_and_is_each_senders_own,
);

async fn bad_tokens_are_limited_and_logged_and_shut_nobody_out(store: Store) {
    let server = Replica::with_shop(&store, &["--rate-limit", "3", "--behind-proxy"]).await;
    let tries = [
        ("GET /v1/apps/shop/profile", token_with("annabel", json!({ "exp": 1 }))),
        ("POST /v1/apps/shop/batches", token_with("annabel", json!({ "traits": "annabel" }))),
        ("GET /v1/apps", "a guess".into()),
    ];
    for expected in [401, 429] {
        for (route, token) in &tries {
            assert_eq!(server.call(route, token).await.status, expected, "{route}");
        }
    }
    let elsewhere = server.request("GET /v1/apps", "a guess").header("x-forwarded-for", "192.0.2.1");
    assert_eq!(send(elsewhere).await.status, 401);
    server.sync("ann", visit(&["page /"])).await;
    server.sync("", visit(&["page /"])).await;
    assert_eq!(server.read("report").await["totals"]["logins"], 2);

    let lines: Vec<Value> = server.log().lines().map(|line| serde_json::from_str(line).unwrap()).collect();
    for (line, reason) in ["has expired", "`traits`", "admin token", "3 requests a minute"].into_iter().enumerate() {
        assert!(lines[line]["reason"].as_str().unwrap().contains(reason), "{}", lines[line]);
    }
    assert!(!server.log().contains("annabel") && !server.log().contains("a guess"));
}

async fn a_quota_holds_across_replicas_and_is_each_senders_own(store: Store) {
    let flags = ["--daily-quota", "10000"];
    let first = Replica::with_shop(&store, &flags).await;
    let second = Replica::start(&store, &flags);
    let padded = || format!("{:<2000}", visit(&["page /"]).to_string());
    let repeated = padded();
    for _ in 0..8 {
        assert_eq!(send(first.batch_request(&token("ann"), &repeated)).await.status, 200);
    }
    let mut statuses = Vec::new();
    for replica in [&first, &second].repeat(3) {
        statuses.push(send(replica.batch_request(&token("ann"), padded())).await.status);
    }
    assert_eq!(statuses, [200, 200, 200, 200, 429, 429]);

    let restarted = Replica::start(&store, &flags);
    let refused = send(restarted.batch_request(&token("ann"), padded())).await;
    assert!(refused.json["code"] == "quota_exceeded" && refused.text.contains("10000"), "{refused:?}");
    assert!(refused.headers.contains_key("retry-after"));
    restarted.sync("bob", padded()).await;
    assert_eq!(first.read("report").await["totals"]["logins"], 6);

    // An address without a token has ten users' quota.
    let large = || format!("{:<60000}", visit(&["page /"]).to_string());
    first.sync("", large()).await;
    assert_eq!(send(second.batch_request("", large())).await.status, 429);
}
