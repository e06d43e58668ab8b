use std::io::{Read, Write};
use std::net::TcpStream;
use std::os::unix::fs::PermissionsExt;

use serde_json::{Value, json};

use crate::batches::*;
use crate::replica::*;
use crate::store::Store;

on_both_databases!(
    replicas_that_start_together_make_one_admin_token,
    a_database_of_version_1_is_read_and_written,
    a_database_of_version_2_is_read_and_written,
    a_newer_database_is_left_alone,
    shutdown_finishes_the_request_under_way,
    metrics_and_logs_count_requests_and_name_nobody,
    a_failing_database_answers_503_and_the_retry_counts,
);

#[tokio::test]
async fn it_starts_with_no_configuration_and_keeps_its_file_private() {
    let folder = tempfile::Builder::new().prefix("a b?c#%20é").tempdir().unwrap();
    let mut server = Replica::run(forefetch("serve").current_dir(&folder));
    assert_eq!(server.call("GET /healthz", "").await.json, json!({ "status": "ok" }));
    ask_to_stop(&server.process);
    assert!(server.process.wait().unwrap().success());
    let file = std::fs::metadata(folder.path().join("forefetch.db")).unwrap();
    assert!(file.len() > 0 && file.permissions().mode() & 0o777 == 0o600);

    let help = String::from_utf8(forefetch("serve").arg("--help").output().unwrap().stdout).unwrap();
    assert!(help.contains("[default: 127.0.0.1:8470]"));
}

#[test]
fn a_bad_start_says_why_and_repeats_no_password() {
    let folder = tempfile::tempdir().unwrap();
    let start = |listen: &str, database: &str| {
        failure(forefetch("serve").current_dir(&folder).args(["--listen", listen, "--database", database]))
    };
    std::fs::write(folder.path().join("notes.txt"), "not a database, and not to be overwritten").unwrap();
    assert!(start("127.0.0.1:0", "notes.txt").contains("not a database"));
    assert!(start("127.0.0.1:0", "missing/forefetch.db").contains("cannot open or create"));
    assert!(start("127.0.0.1:0", "mysql://localhost/app").contains("postgres://"));
    let message = start("127.0.0.1:0", &format!("postgres://u:hunter2@localhost/db?host={}", folder.path().display()));
    assert!(message.contains("PostgreSQL") && !message.contains("hunter2"), "{message}");

    let taken = std::net::TcpListener::bind("127.0.0.1:0").unwrap();
    assert!(start(&taken.local_addr().unwrap().to_string(), "new.db").contains("cannot listen"));
    assert_eq!(std::fs::read_dir(&folder).unwrap().count(), 1);
}

async fn replicas_that_start_together_make_one_admin_token(store: Store) {
    let replicas = std::thread::scope(|scope| {
        [(); 3].map(|()| scope.spawn(|| Replica::start(&store, &[]))).map(|thread| thread.join().unwrap())
    });
    let admin: String = replicas.iter().map(|replica| &*replica.admin).collect();
    assert_eq!(admin.len(), 64);
    for replica in &replicas {
        assert_eq!(replica.call("GET /v1/apps", &admin).await.json, json!({ "apps": [] }));
    }
    let reset = Replica::start(&store, &["--reset-admin-token"]);
    assert_eq!(replicas[0].call("GET /v1/apps", &admin).await.status, 401);
    assert_eq!(replicas[0].call("GET /v1/apps", &reset.admin).await.status, 200);
}

async fn a_database_of_version_1_is_read_and_written(store: Store) {
    store.load_version_1().await;
    holds_the_fixtures_batch(store).await;
}

async fn a_database_of_version_2_is_read_and_written(store: Store) {
    store.load(include_str!("fixtures/database-v2.sql")).await;
    assert_eq!(store.version().await, "2");
    holds_the_fixtures_batch(store).await;
}

async fn holds_the_fixtures_batch(store: Store) {
    let mut server = Replica::start(&store, &[]);
    assert_eq!(server.admin, "");
    server.admin = "the made-up admin token".into();

    let mut batch: Value = serde_json::from_str(FIXTURE).unwrap();
    let day = "from=2026-12-21&to=2026-12-21";
    let report = server.read(&format!("report?{day}&cohort=role%3Danalyst")).await;
    let totals = json!({ "logins": 1, "reads": 2, "hits": 1, "prefetches": 1, "wasted": 1, "savedMs": 800 });
    assert_eq!(report["totals"], totals);
    assert_eq!(report["warnings"], json!([{ "code": "no_store", "label": "GET /api/orders/:id", "count": 1 }]));
    let property = json!({ "label": "GET /api/orders/:id", "device": "phone", "name": "total", "count": 1 });
    assert_eq!(report["properties"], json!([property]));
    assert_eq!(server.read(&format!("report?{day}&user=ann")).await, report);
    assert_eq!(server.read(&format!("users?{day}")).await["users"], json!([{ "user": "ann", "features": 1 }]));
    assert_eq!(column(&server.read(&format!("advice?{day}")).await["warnings"], "users"), json!([1]));
    assert_eq!(send(server.batch_request(&token("ann"), &batch)).await.json, json!({ "duplicate": true }));

    // Today's code must arrive at the stored keys, or the rows would not be taken back.
    batch["id"] = "b2".into();
    server.sync("ann", batch).await;
    assert_eq!(server.call("DELETE /v1/apps/shop/users/ann", &token("ann")).await.json["deletedBatches"], 2);
    assert_eq!(store.rows().await, [0; 4]);
}

async fn a_newer_database_is_left_alone(store: Store) {
    Replica::with_shop(&store, &[]).await.sync("ann", visit(&["page /"])).await;
    store.execute("UPDATE settings SET value = '999' WHERE name = 'version'").await;
    let rows = store.rows().await;
    for _ in 0..2 {
        let message = failure(forefetch("serve").args(["--listen", "127.0.0.1:0", "--database", &store.location]));
        assert!(message.contains("version 999"), "{message}");
    }
    assert_eq!(store.rows().await, rows);
}

async fn shutdown_finishes_the_request_under_way(store: Store) {
    let mut server = Replica::with_shop(&store, &[]).await;
    let (body, address) = (visit(&["page /"]).to_string(), server.address());
    let mut socket = TcpStream::connect(address).unwrap();
    let head = "POST /v1/apps/shop/batches HTTP/1.1\r\nHost: test\r\nExpect: 100-continue";
    write!(socket, "{head}\r\nContent-Length: {}\r\n\r\n", body.len()).unwrap();
    socket.read_exact(&mut [0; "HTTP/1.1 100 Continue\r\n\r\n".len()]).unwrap();

    ask_to_stop(&server.process);
    eventually(async || server.log().contains("shutting down")).await;
    socket.write_all(body.as_bytes()).unwrap();
    let mut reply = String::new();
    socket.read_to_string(&mut reply).unwrap();
    assert!(reply.starts_with("HTTP/1.1 200"), "{reply}");
    assert!(server.process.wait().unwrap().success());
    assert_eq!(server.another(&store).read("report").await["totals"]["logins"], 1);
}

async fn metrics_and_logs_count_requests_and_name_nobody(store: Store) {
    let server =
        Replica::run(forefetch("serve").env("FOREFETCH_DATABASE", &store.location).env("FOREFETCH_LOG", "debug"));
    server.put_app("shop", json!({})).await;
    let (batch, token) = (visit(&["page /"]), token("annabel"));
    for _ in 0..3 {
        send(server.batch_request(&token, &batch)).await;
    }
    server.call("GET /v1/apps/shop/users/annabel", "").await;
    assert_eq!(server.call("GET /annabel", "").await.json["code"], "not_found");
    assert_eq!(server.call("POST /healthz", "").await.json["code"], "method_not_allowed");

    let metrics = server.call("GET /metrics", "").await.text;
    for line in [
        r#"forefetch_batches_total{result="stored"} 1"#,
        r#"forefetch_batches_total{result="duplicate"} 2"#,
        r#"forefetch_requests_total{route="/v1/apps/{app}/users/{user}",status="401"} 1"#,
        r#"forefetch_request_seconds_bucket{route="/v1/apps/{app}/batches",le="+Inf"} 3"#,
    ] {
        assert!(metrics.lines().any(|found| found == line), "{line} is not in\n{metrics}");
    }
    let lines: Vec<Value> = server.log().lines().map(|line| serde_json::from_str(line).unwrap()).collect();
    assert_eq!(column(&lines.into(), "status"), json!([200, 200, 200, 200, 401, 404, 405, 200]));
    for private in ["annabel", "shop", &token, &server.admin] {
        assert!(!metrics.contains(private) && !server.log().contains(private), "{private}");
    }
}

async fn a_failing_database_answers_503_and_the_retry_counts(store: Store) {
    let server = Replica::with_shop(&store, &[]).await;
    let batch = visit(&["page /"]);
    store.execute("ALTER TABLE totals RENAME TO away").await;
    let reply = send(server.batch_request(&token("ann"), &batch)).await;
    assert!(reply.status == 503 && reply.headers.contains_key("retry-after"), "{reply:?}");
    assert!(server.log().contains("database failed"));

    store.execute("ALTER TABLE away RENAME TO totals").await;
    server.sync("ann", batch).await;
    assert_eq!(server.read("report").await["totals"]["logins"], 1);
}
