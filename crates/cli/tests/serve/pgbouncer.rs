//! PostgreSQL behind the real PgBouncer.

use std::io::{BufRead, BufReader};
use std::process::{Child, Command, Stdio};

use serde_json::json;
use sqlx::{Executor, Row};
use tokio::task::JoinSet;

use crate::batches::*;
use crate::replica::*;
use crate::store::Store;

const IGNORE: &str = "ignore_startup_parameters = extra_float_digits";

/// It stops when it is dropped, since its standard input then closes.
struct PgBouncer {
    folder: String,
    _script: Child,
}

impl PgBouncer {
    fn start(settings: &[&str]) -> PgBouncer {
        let mut command = Command::new(concat!(env!("CARGO_MANIFEST_DIR"), "/../server/pgbouncer.sh"));
        command.arg(Store::postgres_folder()).args(settings).stdin(Stdio::piped()).stdout(Stdio::piped());
        let mut script = command.spawn().unwrap();
        let folder = BufReader::new(script.stdout.take().unwrap()).lines().next().expect("PgBouncer did not start");
        PgBouncer { folder: folder.unwrap(), _script: script }
    }
}

async fn check_every_command(settings: &[&str]) -> (PgBouncer, Store) {
    let bouncer = PgBouncer::start(settings);
    let store = Store::postgres_through(&bouncer.folder).await;
    store.load_version_1().await;
    let replicas = [(); 2].map(|()| {
        let mut replica = Replica::start(&store, &["--daily-quota", "100000"]);
        replica.admin = "the made-up admin token".into();
        replica
    });
    let [first, second] = &replicas;
    assert_eq!(first.call("DELETE /v1/apps/shop", &first.admin).await.status, 204);
    first.put_app("shop", json!({ "origins": [ORIGIN] })).await;
    // The other replica may still have the deleted app's secret.
    eventually(async || second.call("GET /v1/apps/shop/profile", &token("ann")).await.status == 200).await;

    let mut calls = JoinSet::new();
    for (index, replica) in replicas.iter().cycle().take(30).enumerate() {
        let token = token(&format!("user{}", index % 5));
        calls.spawn(send(replica.batch_request(&token, visit(&["page /", "GET /api/cart", "feature pay"]))));
        let read = ["report", "users", "visits", "advice", "cohorts"][index % 5];
        calls.spawn(send(replica.request(&format!("GET /v1/apps/shop/{read}"), &replica.admin)));
        calls.spawn(send(replica.request("GET /healthz", "")));
    }
    assert!(calls.join_all().await.iter().all(|reply| reply.status == 200), "{}{}", first.log(), second.log());
    assert_eq!(second.call("DELETE /v1/apps/shop/users/user0", &token("user0")).await.json["deletedBatches"], 6);
    assert_eq!(first.read("report").await["totals"]["logins"], 24);

    let (file, restored) = (Store::sqlite(), Store::postgres_through(&bouncer.folder).await);
    for command in [
        forefetch("backup").args(["--database", &store.location, &file.location]),
        forefetch("backup").args(["--database", &file.location, &restored.location]),
        forefetch("warm").args(["--database", &store.location, "--app", "shop", "--backend", &first.url, "--dry-run"]),
    ] {
        let output = command.output().unwrap();
        assert!(output.status.success(), "{output:?}");
    }
    assert_eq!(first.another(&restored).read("report").await, first.read("report").await);
    (bouncer, store)
}

#[tokio::test]
async fn session_pooling_works() {
    check_every_command(&[IGNORE, "pool_mode = session"]).await;
}

#[tokio::test]
async fn transaction_pooling_works_and_leaves_nothing_in_the_shared_sessions() {
    let settings = [IGNORE, "pool_mode = transaction", "default_pool_size = 3", "server_round_robin = 1"];
    let (_bouncer, store) = check_every_command(&settings).await;
    let mut connection = store.connect().await;
    let left = "SELECT count(*), current_setting('jit') FROM pg_prepared_statements";
    for _ in 0..3 {
        let row = connection.fetch_one(left).await.unwrap();
        assert_eq!((row.get::<i64, _>(0), row.get::<String, _>(1)), (0, "on".into()));
    }
}

#[test]
fn a_refusal_says_what_is_needed() {
    let cases: [(&[&str], _, _); 3] = [
        (&[], "", IGNORE),
        (&[IGNORE], "&options=-csearch_path%3Dother", "ALTER ROLE"),
        (&[IGNORE, "pool_mode = statement"], "", "statement pooling"),
    ];
    for (settings, parameters, cure) in cases {
        let bouncer = PgBouncer::start(settings);
        let url = format!("postgres://forefetch@localhost:5432/postgres?host={}{parameters}", bouncer.folder);
        let message = failure(forefetch("serve").args(["--listen", "127.0.0.1:0", "--database", &url]));
        assert!(message.contains(cure), "{message}");
    }
}
