//! Writes that fail: each is refused, none that was acknowledged is lost, and the server recovers by itself.

use std::io::Write;
use std::net::TcpStream;
use std::time::Duration;

use forefetch_engine::time::Moment;
use serde_json::{Value, json};

use crate::batches::*;
use crate::disk::*;
use crate::replica::*;
use crate::store::Store;

on_both_databases!(a_request_that_is_abandoned_leaves_no_transaction_open);

const ROUTINE: [&str; 3] = ["page /", "GET /api/cart", "feature pay"];

async fn health(server: &Replica) -> u16 {
    server.call("GET /healthz", "").await.status
}

/// Goes through every route that writes, while `fault(server, true)` holds and again after it.
async fn check_every_route(store: &Store, fault: impl AsyncFn(&Replica, bool)) {
    let server = Replica::with_shop(store, &["--daily-quota", "640000"]).await;
    server.put_app("bank", json!({})).await;
    server.sync("bob", visit(&ROUTINE)).await;
    let mut of_project = visit(&ROUTINE);
    of_project["project"] = "retail".into();
    let (admin, batches) = (&server.admin, "POST /v1/apps/shop/batches");
    let writes = [
        (batches, &token("ann"), visit(&ROUTINE).to_string()),
        (batches, &String::new(), visit(&ROUTINE).to_string()),
        (batches, &token("ann"), of_project.to_string()),
        // Large enough to be noted in the table of quotas.
        (batches, &token("ann"), format!("{:<20000}", visit(&ROUTINE).to_string())),
        ("PUT /v1/apps/new", admin, "{}".into()),
        ("PATCH /v1/apps/shop", admin, r#"{"retentionDays":30}"#.into()),
        ("DELETE /v1/apps/shop/users/bob", admin, String::new()),
        ("DELETE /v1/apps/bank", admin, String::new()),
    ];
    let state = async |server: &Replica| {
        (server.call("GET /v1/apps", admin).await.json["apps"].take(), server.read("report").await)
    };
    let before = state(&server).await;

    fault(&server, true).await;
    // It tells before any client has tried.
    eventually(async || health(&server).await == 503).await;
    for (route, token, body) in &writes {
        let reply = send(server.request(route, token).body(body.clone())).await;
        assert!(reply.status == 503 && reply.headers.contains_key("retry-after"), "{route}: {reply:?}");
    }
    assert_eq!((health(&server).await, state(&server).await), (503, before));

    fault(&server, false).await;
    eventually(async || health(&server).await == 200).await;
    for (route, token, body) in &writes {
        let reply = send(server.request(route, token).body(body.clone())).await;
        assert!(reply.status < 300 && reply.json["duplicate"] != true, "{route}: {reply:?}");
    }
    // Another process sees only what was committed.
    let (apps, report) = state(&server.another(store)).await;
    assert_eq!(column(&apps, "name"), json!(["new", "shop"]));
    assert_eq!((&apps[1]["project"], &apps[1]["retentionDays"]), (&json!("retail"), &json!(30)));
    assert_eq!((&report["totals"]["logins"], store.rows().await[0]), (&json!(4), 4));
}

#[tokio::test]
async fn every_route_outlives_a_full_disk() {
    let fill = async |server: &Replica, full| set_room(&server.process, if full { "0" } else { "unlimited" });
    check_every_route(&Store::sqlite(), fill).await;
}

/// `action` is what PostgreSQL does for each row that is written, and `when` says when.
async fn check_postgres(action: &str, when: &str) {
    let store = Store::postgres().await;
    let function = format!("CREATE FUNCTION fail() RETURNS trigger LANGUAGE plpgsql AS 'BEGIN {action}; END';");
    let triggers = ["apps", "batches", "quotas"].map(|table| {
        format!(
            "CREATE CONSTRAINT TRIGGER fail AFTER INSERT OR UPDATE OR DELETE ON {table}
             INITIALLY {when} FOR EACH ROW EXECUTE FUNCTION fail();"
        )
    });
    let start = function + &triggers.concat();
    let fail = async |_: &Replica, on| store.execute(if on { &start } else { "DROP FUNCTION fail CASCADE" }).await;
    check_every_route(&store, fail).await;
}

#[tokio::test]
async fn every_route_outlives_a_failed_statement() {
    check_postgres("RAISE disk_full", "IMMEDIATE").await;
}

#[tokio::test]
async fn every_route_outlives_a_failed_commit() {
    check_postgres("RAISE serialization_failure", "DEFERRED").await;
}

#[tokio::test]
async fn every_route_outlives_a_killed_connection() {
    check_postgres("PERFORM pg_terminate_backend(pg_backend_pid()); PERFORM pg_sleep(9)", "DEFERRED").await;
}

#[tokio::test]
async fn a_disk_that_fills_again_and_again_loses_no_acknowledged_batch() {
    let store = Store::sqlite();
    let mut server = Replica::with_shop(&store, &["--rate-limit", "100000"]).await;
    let mut acknowledged = Vec::new();
    for _ in 0..3 {
        let used = std::fs::metadata(format!("{}-wal", store.location)).unwrap().len();
        set_room(&server.process, used + 200_000);
        let mut statuses = Vec::new();
        for batch in (0..20).map(|_| visit(&ROUTINE)) {
            let status = send(server.batch_request(&token("ann"), &batch)).await.status;
            acknowledged.extend((status == 200).then(|| batch["id"].clone()));
            statuses.push(status);
        }
        assert_eq!((statuses[0], statuses[19], health(&server).await), (200, 503, 503));

        set_room(&server.process, "unlimited");
        // More than the pool has connections.
        for batch in (0..10).map(|_| visit(&ROUTINE)) {
            server.sync("ann", &batch).await;
            acknowledged.push(batch["id"].clone());
        }
        eventually(async || health(&server).await == 200).await;
    }
    assert!(server.log().contains("disk I/O error"), "{}", server.log());
    server.process.kill().unwrap();
    let server = server.another(&store);
    let mut stored = column(&server.read("users/ann").await["batches"], "id").as_array().unwrap().clone();
    stored.sort_by_key(Value::to_string);
    acknowledged.sort_by_key(Value::to_string);
    assert_eq!(stored, acknowledged);
    assert_eq!(server.read("report").await["totals"]["logins"], stored.len());
}

#[tokio::test]
async fn a_server_starts_on_a_full_disk_and_applies_retention_once_there_is_room() {
    let store = Store::sqlite();
    let first = Replica::with_shop(&store, &[]).await;
    for days in [1, 20] {
        first.sync("ann", visit_at(Moment::utc(days_ago(days)), &ROUTINE)).await;
    }
    first.put_app("shop", json!({ "retentionDays": 5 })).await;
    let second = Replica::run(forefetch_with_room(4096, "serve").args(["--database", &store.location]));
    eventually(async || second.log().contains("database failed")).await;
    assert_eq!((health(&second).await, store.rows().await[0]), (503, 2));

    set_room(&second.process, "unlimited");
    eventually(async || store.rows().await[0] == 1 && health(&second).await == 200).await;
}

#[tokio::test]
async fn a_migration_or_a_new_admin_token_is_whole_or_absent_on_a_full_disk() {
    let store = Store::sqlite();
    store.load_version_1().await;
    store.execute("PRAGMA journal_mode = WAL").await;
    // Keeps SQLite's index of its log in being, so that the file opens and only the write fails.
    let mut reader = store.connect().await;
    sqlx::query("SELECT name FROM settings").fetch_all(&mut reader).await.unwrap();
    let start = |flags: &[&str]| {
        let mut command = forefetch_with_room(0, "serve");
        failure(command.args(["--listen", "127.0.0.1:0", "--database", &store.location]).args(flags))
    };
    let (rows, message) = (store.rows().await, start(&[]));
    assert!(message.contains("up to date") && message.contains("disk I/O error"), "{message}");
    assert_eq!(store.version().await, "1");

    let server = Replica::start(&store, &[]);
    assert_eq!((store.version().await, store.rows().await), ("3".into(), rows));
    let message = start(&["--reset-admin-token"]);
    assert!(message.contains("disk I/O error"), "{message}");
    assert_eq!(server.call("GET /v1/apps", "the made-up admin token").await.status, 200);
}

#[tokio::test]
async fn a_backup_or_restore_that_fills_the_disk_says_so_and_leaves_nothing() {
    for source in [Store::sqlite(), Store::postgres().await] {
        let server = Replica::with_shop(&source, &[]).await;
        server.sync("ann", visit(&ROUTINE)).await;
        let (backup, restored) = (Store::sqlite(), Store::sqlite());
        for (from, to) in [(&source, &backup), (&backup, &restored)] {
            let arguments = ["--database", &from.location, &to.location];
            let message = failure(forefetch_with_room(40_000, "backup").args(arguments));
            assert!(message.contains("cannot write the copy"), "{message}");
            let folder = std::path::Path::new(&to.location).parent().unwrap();
            assert_eq!(folder.read_dir().unwrap().count(), 0);
            assert!(forefetch("backup").args(arguments).output().unwrap().status.success());
        }
        assert_eq!(restored.rows().await, source.rows().await);
    }
}

async fn a_request_that_is_abandoned_leaves_no_transaction_open(store: Store) {
    let server = Replica::with_shop(&store, &[]).await;
    // Each client leaves a little later than the last, so that some leave at each step of the transaction.
    for step in 0..100 {
        let mut socket = TcpStream::connect(server.address()).unwrap();
        let head = format!("DELETE /v1/apps/shop/users/bob HTTP/1.1\r\nAuthorization: Bearer {}\r\n\r\n", server.admin);
        socket.write_all(head.as_bytes()).unwrap();
        std::thread::sleep(Duration::from_micros(40 * step));
    }
    let other = server.another(&store);
    for count in 1..=16 {
        server.put_app(&format!("app{count}"), json!({})).await;
        assert_eq!(other.call("GET /v1/apps", &other.admin).await.json["apps"].as_array().unwrap().len(), count + 1);
    }
}
