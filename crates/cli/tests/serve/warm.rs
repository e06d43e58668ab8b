use std::process::{Command, Output};
use std::sync::{Arc, Mutex};

use axum::extract::Request;
use axum::http::{HeaderMap, StatusCode};
use forefetch_engine::time::{DAY, MINUTE, Millis, Moment};
use forefetch_server::clock;
use serde_json::{Value, json};
use tokio::net::TcpListener;
use tokio::task::spawn_blocking;

use crate::batches::*;
use crate::replica::*;
use crate::store::Store;

on_both_databases!(
    a_habit_is_forecast_for_its_time_of_day,
    two_users_are_served_in_order_of_preference_with_one_fetch_each,
    priority_and_capacity_decide_what_is_fetched,
    only_safe_shared_reads_reach_the_backend_and_no_redirect_is_followed,
    a_credential_without_a_path_goes_only_where_three_users_have_been,
    several_workers_never_run_a_job_twice,
);

/// A server that notes what it is asked. `/api/moved` redirects to its own `/api/elsewhere`.
struct Backend {
    origin: String,
    asked: Arc<Mutex<Vec<(String, HeaderMap)>>>,
}

impl Backend {
    async fn start() -> Backend {
        let listener = TcpListener::bind("127.0.0.1:0").await.unwrap();
        let backend = Backend { origin: format!("http://{}", listener.local_addr().unwrap()), asked: Arc::default() };
        let asked = backend.asked.clone();
        let answer = move |request: Request| async move {
            asked.lock().unwrap().push((format!("{} {}", request.method(), request.uri()), request.headers().clone()));
            let status = if request.uri() == "/api/moved" { StatusCode::FOUND } else { StatusCode::OK };
            (status, [("location", "/api/elsewhere")], "a report")
        };
        tokio::spawn(axum::serve(listener, axum::Router::new().fallback(answer)).into_future());
        backend
    }

    fn asked(&self) -> Vec<String> {
        self.asked.lock().unwrap().iter().map(|(request, _)| request.clone()).collect()
    }

    fn worker(&self, store: &Store, flags: &str) -> Command {
        let mut command = forefetch("warm");
        command.args(["--app", "shop", "--database", &store.location, "--backend", &self.origin]);
        command.args(flags.split_whitespace()).env("FOREFETCH_WARM_CREDENTIAL", "Bearer made-up-service");
        command
    }

    async fn warm(&self, store: &Store, flags: &str) -> Output {
        let mut command = self.worker(store, flags);
        spawn_blocking(move || command.output().unwrap()).await.unwrap()
    }
}

/// Users live where it is now about five in the morning, so that their day never ends during a test.
struct Habits {
    now: Moment,
}

impl Habits {
    fn new() -> Habits {
        let ms = clock::now() / MINUTE * MINUTE;
        let utc_offset_minutes = ((5 * 60 - ms % DAY / MINUTE + 720).rem_euclid(1440) - 720) as i32;
        Habits { now: Moment { ms, utc_offset_minutes } }
    }

    /// A visit on each of these days before today, `minutes` later in the day than now.
    fn visits(&self, days: &[i64], minutes: Millis, steps: &[&str]) -> Vec<Value> {
        days.iter()
            .map(|day| visit_at(Moment { ms: self.now.ms - day * DAY + minutes * MINUTE, ..self.now }, steps))
            .collect()
    }
}

const DAILY: [i64; 6] = [6, 5, 4, 3, 2, 1];

async fn teach(server: &Replica, token: &str, visits: Vec<Value>) {
    for visit in visits {
        assert_eq!(send(server.batch_request(token, visit)).await.status, 200);
    }
}

fn printed(output: &Output) -> String {
    String::from_utf8_lossy(&[&*output.stdout, &output.stderr].concat()).into()
}

async fn a_habit_is_forecast_for_its_time_of_day(store: Store) {
    let (server, habits) = (Replica::with_shop(&store, &[]).await, Habits::new());
    teach(
        &server,
        &token("ann"),
        habits.visits(&DAILY, 240, &["page /", "GET /api/q1?region=north", "private GET /x"]),
    )
    .await;
    let forecast = &server.call("GET /v1/apps/shop/users/ann/forecast", &token("ann")).await.json["forecast"];
    assert_eq!(column(&column(forecast, "request"), "url"), json!([format!("{ORIGIN}/api/q1?region=north")]));
    let [fetch_at, evict_at] = ["fetchAt", "evictAt"].map(|field| forecast[0][field].as_i64().unwrap());
    assert_eq!((fetch_at - habits.now.ms + MINUTE / 2) / MINUTE, 240);
    assert!(evict_at > fetch_at && (0.7..1.0).contains(&forecast[0]["probability"].as_f64().unwrap()), "{forecast}");
}

/// Ann needs Q1 in 30 minutes and Q2 in 60. Bob needs Q3 in 90 and Q1 in 120. Q2 is the surest, and Q1 the least.
async fn two_users(server: &Replica, bob: &str) {
    let (habits, ann) = (Habits::new(), token("ann"));
    teach(server, &ann, habits.visits(&[4, 3, 2, 1], 30, &["GET /api/q1"])).await;
    teach(server, &ann, habits.visits(&DAILY, 60, &["GET /api/q2"])).await;
    teach(server, bob, habits.visits(&[6], 90, &["page /"])).await;
    teach(server, bob, habits.visits(&[5, 4, 3, 2, 1], 90, &["GET /api/q3"])).await;
    teach(server, bob, habits.visits(&[4, 3, 2, 1], 120, &["GET /api/q1"])).await;
}

const WHOLE_MORNING: &str = "--once --concurrency 1 --ahead-minutes 180 --hold-minutes 600 --path /api";

async fn two_users_are_served_in_order_of_preference_with_one_fetch_each(store: Store) {
    let (server, backend) = (Replica::with_shop(&store, &[]).await, Backend::start().await);
    two_users(&server, &token("bob")).await;

    let table = printed(&backend.warm(&store, "--dry-run --path /api").await);
    let rank_needs_request = |line: &str| {
        let cells: Vec<_> = line.split_whitespace().collect();
        format!("{} {} {}", cells[4], cells[6], cells[9].replace(&backend.origin, ""))
    };
    let rows: Vec<_> = table.lines().filter(|line| line.contains("GET")).map(rank_needs_request).collect();
    assert_eq!(rows, ["3 2 /api/q1", "1 1 /api/q2", "2 1 /api/q3"], "{table}");
    assert!(printed(&backend.warm(&store, "--once --path /api").await).starts_with("0 fetched"));
    assert_eq!(backend.asked(), [""; 0]);

    let first = printed(&backend.warm(&store, WHOLE_MORNING).await);
    assert!(first.starts_with("3 fetched") && !first.contains("made-up-service"), "{first}");
    assert!(printed(&backend.warm(&store, WHOLE_MORNING).await).starts_with("0 fetched, 0 failed, 3 done already"));
    assert_eq!(backend.asked(), ["GET /api/q2", "GET /api/q3", "GET /api/q1"]);
    let headers = backend.asked.lock().unwrap()[0].1.clone();
    assert!(headers["authorization"] == "Bearer made-up-service" && headers["x-sec-purpose"] == "prefetch");
}

async fn priority_and_capacity_decide_what_is_fetched(store: Store) {
    let (server, backend, habits) = (Replica::with_shop(&store, &[]).await, Backend::start().await, Habits::new());
    for (user, priority, bytes) in [("plain", 1, 100), ("vip", 3, 100), ("bulky", 1, 5_000_000), ("minor", 0, 100)] {
        let mut visits = habits.visits(&DAILY, 30, &[&format!("GET /api/{user}")]);
        for (day, visit) in visits.iter_mut().enumerate() {
            visit["actions"][0]["bytes"] = bytes.into();
            // All at the very same time, so that they compete for room.
            visit["visits"][0]["start"] = (habits.now.ms - DAILY[day] * DAY + 30 * MINUTE).into();
        }
        teach(&server, &token_with(user, json!({ "priority": priority })), visits).await;
    }
    let table = printed(&backend.warm(&store, "--dry-run --path /api --max-bytes 1000000").await);
    assert!(table.lines().any(|line| line.contains("no room") && line.ends_with("bulky")), "{table}");
    backend.warm(&store, &format!("{WHOLE_MORNING} --max-entries 3")).await;
    assert_eq!(backend.asked(), ["GET /api/vip", "GET /api/plain", "GET /api/bulky"]);
}

async fn only_safe_shared_reads_reach_the_backend_and_no_redirect_is_followed(store: Store) {
    let (server, habits) = (Replica::with_shop(&store, &[]).await, Habits::new());
    let (backend, bystander) = (Backend::start().await, Backend::start().await);
    let host = bystander.origin.replace("http://", "");
    let cases = [
        ("GET /api/fine", json!({ "headers": [["accept", "text/csv"], ["host", host], ["x-user", "root"]] })),
        ("GET /api/moved", json!({})),
        ("POST /api/search", json!({ "body": "{}" })),
        ("GET /api/unshared", json!({})),
        ("GET /api/other-origin", json!({ "url": format!("http://{host}/api/a") })),
        ("GET /api/user-info", json!({ "url": format!("{ORIGIN}@{host}/api/a") })),
        (&*format!("GET //{host}/api/a"), json!({})),
        ("GET /admin/users", json!({})),
        ("GET /api-admin", json!({})),
        ("GET /api/../admin", json!({})),
        ("GET /api/..%2Fadmin", json!({})),
        ("GET /api/logout", json!({})),
        ("GET /api/override", json!({ "headers": [["x-http-method-override", "DELETE"]] })),
        ("DELETE /api/search", json!({})),
        ("POST /api/orders", json!({ "body": r#"{"query":"{ orders }"}"# })),
        ("POST /api/search/graphql", json!({ "body": r#"{"query":"mutation { pay }"}"# })),
    ];
    for (user, (step, changes)) in cases.iter().enumerate() {
        let mut visits = habits.visits(&[3, 2, 1], 30, &[step]);
        for visit in &mut visits {
            visit["actions"][0]["shared"] = (!step.ends_with("unshared")).into();
            visit["actions"][0]["request"].as_object_mut().unwrap().extend(changes.as_object().unwrap().clone());
        }
        teach(&server, &token(&format!("user{user}")), visits).await;
    }
    let limits = "--path /api --read-only /api/search";
    let table = printed(&backend.warm(&store, &format!("--dry-run {limits}")).await);
    assert!(table.contains("3 to fetch in the next 24 hours; 12 refused"), "{table}");

    let output = backend.warm(&store, &format!("{WHOLE_MORNING} {limits}")).await;
    assert!(!output.status.success() && printed(&output).contains("302"), "{}", printed(&output));
    let mut asked = backend.asked.lock().unwrap().clone();
    asked.sort_by(|a, b| a.0.cmp(&b.0));
    assert_eq!(
        asked.iter().map(|asked| &*asked.0).collect::<Vec<_>>(),
        ["GET /api/fine", "GET /api/moved", "POST /api/search"]
    );
    let headers = &asked[0].1;
    assert!(headers["accept"] == "text/csv" && headers["host"] != *host && !headers.contains_key("x-user"));
    assert_eq!(bystander.asked(), [""; 0]);
}

async fn a_credential_without_a_path_goes_only_where_three_users_have_been(store: Store) {
    let (server, backend, habits) = (Replica::with_shop(&store, &[]).await, Backend::start().await, Habits::new());
    let under_a_false_label = ["/staff/payroll", "/api/payroll2", "/api/%70ayroll", "/api/7?all=1"];
    let usual = [("ann", "/api/1"), ("bob", "/api/22"), ("cy", "/api/3"), ("ann", "/pair"), ("bob", "/pair")];
    for (user, path) in usual.into_iter().chain(under_a_false_label.map(|path| ("mal", path))) {
        let mut visits = habits.visits(&[3, 2, 1], 30, &[&format!("GET {path}")]);
        visits.iter_mut().for_each(|visit| visit["actions"][0]["label"] = "GET /api/:id".into());
        teach(&server, &token(user), visits).await;
    }
    let morning = WHOLE_MORNING.replace(" --path /api", "");
    for flags in ["--dry-run", &morning] {
        let output = printed(&backend.warm(&store, flags).await);
        for line in ["GET /staff/payroll  (1 user; allow with --path /staff/payroll)", "GET /pair  (2 users;"] {
            assert!(output.contains(line), "{output}");
        }
    }
    let sorted = |mut asked: Vec<String>| {
        asked.sort();
        asked
    };
    assert_eq!(sorted(backend.asked()), ["GET /api/1", "GET /api/22", "GET /api/3"]);

    backend.warm(&store, &format!("{morning} --path /pair")).await;
    assert_eq!(backend.asked()[3..], ["GET /pair"]);
    let mut without_credential = backend.worker(&store, "--dry-run");
    let table = printed(&without_credential.env_remove("FOREFETCH_WARM_CREDENTIAL").output().unwrap());
    assert!(table.contains("8 to fetch") && !table.contains("Left out"), "{table}");
}

async fn several_workers_never_run_a_job_twice(store: Store) {
    let (server, backend, habits) = (Replica::with_shop(&store, &[]).await, Backend::start().await, Habits::new());
    let mut expected = Vec::new();
    for user in 0..6 {
        let reads: Vec<_> = (0..4).map(|read| format!("GET /api/report?user={user}&part={read}")).collect();
        let steps: Vec<_> = reads.iter().map(String::as_str).collect();
        teach(&server, &token(&format!("user{user}")), habits.visits(&[3, 2, 1], 5, &steps)).await;
        expected.extend(reads);
    }
    let log = tempfile::NamedTempFile::new().unwrap();
    let mut resident = backend.worker(&store, "").stderr(log.reopen().unwrap()).spawn().unwrap();
    let once = || backend.warm(&store, "--once");
    let outputs = tokio::join!(once(), once(), once());
    let logged = || std::fs::read_to_string(log.path()).unwrap();
    eventually(async || logged().contains("planned") && backend.asked().len() >= expected.len()).await;
    ask_to_stop(&resident);
    assert!(resident.wait().unwrap().success(), "{}", logged());

    assert!([outputs.0, outputs.1, outputs.2].iter().all(|output| output.status.success()));
    let mut asked = backend.asked();
    asked.sort();
    assert_eq!(asked, expected);
}

#[tokio::test]
async fn bad_options_say_why() {
    let (store, backend) = (Store::sqlite(), Backend::start().await);
    assert!(printed(&backend.warm(&store, "--dry-run").await).contains("there is no database"));
    let server = Replica::start(&store, &[]);
    assert!(printed(&backend.warm(&store, "--dry-run").await).contains("there is no app \"shop\""));
    server.put_app("shop", json!({})).await;
    let cases = [
        ("--public-origin shop.example", "https://host:port"),
        ("--path api", "slash"),
        ("--min-probability 2", "from 0 to 1"),
        ("--hold-minutes 5", "--ahead-minutes"),
        ("--credential-header a:b", "bad name"),
    ];
    for (flags, cause) in cases {
        let output = backend.warm(&store, &format!("--dry-run {flags}")).await;
        assert!(!output.status.success() && printed(&output).contains(cause), "{}", printed(&output));
    }
}

#[cfg(target_os = "linux")]
#[tokio::test]
async fn a_full_disk_stops_the_warm_up_and_each_request_is_still_sent_once() {
    let store = Store::sqlite();
    let (server, backend) = (Replica::with_shop(&store, &[]).await, Backend::start().await);
    two_users(&server, &token("bob")).await;
    // Room in SQLite's log for one page, which is one claim.
    let room = std::fs::metadata(format!("{}-wal", store.location)).unwrap().len() + 6000;
    let flags = WHOLE_MORNING.replace("--concurrency 1", "--concurrency 3");
    let mut worker = crate::disk::forefetch_with_room(room, "warm");
    worker.args(backend.worker(&store, &flags).get_args().skip(1));
    let message = spawn_blocking(move || failure(&mut worker)).await.unwrap();
    assert!(message.contains("disk I/O error"), "{message}");
    assert_eq!(backend.asked(), ["GET /api/q2"]);

    assert!(printed(&backend.warm(&store, WHOLE_MORNING).await).starts_with("2 fetched, 0 failed, 1 done already"));
    assert_eq!(backend.asked(), ["GET /api/q2", "GET /api/q3", "GET /api/q1"]);
}
