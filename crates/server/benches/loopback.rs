//! Fills a throwaway database with made-up history, times the dashboard's queries, then times ingest, all over
//! loopback HTTP with client and server in this process. Run it through `bench/server`.

use std::io::{BufRead, BufReader};
use std::process::{Command, Stdio};
use std::sync::Arc;
use std::sync::atomic::{AtomicUsize, Ordering::Relaxed};
use std::time::Instant;

use anyhow::{Context, ensure};
use forefetch_server::clock::{day_of, format_day, now};
use forefetch_server::{App, AppSettings, Config, Server, sample};
use reqwest::Client;
use serde_json::Value;
use tokio::net::TcpListener;
use tokio::task::JoinSet;

const DAYS: u32 = 90;
const QUERY_RUNS: usize = 15;
const BATCHES: usize = 30_000;
const CONNECTIONS: usize = 256;

#[tokio::main]
async fn main() -> anyhow::Result<()> {
    let mut arguments = std::env::args().skip(1).filter(|argument| argument != "--bench");
    let engine = arguments.next().unwrap_or_else(|| "sqlite".into());
    let users = arguments.next().map_or(Ok(10_000), |users| users.parse())?;
    let holdout = arguments.next().map_or(Ok(0.0), |share| share.parse())?;
    let folder = tempfile::tempdir()?;
    match &*engine {
        "sqlite" => measure(&engine, &folder.path().join("bench.db").to_string_lossy(), users, holdout).await,
        "postgres" => {
            let mut postgres = Command::new(concat!(env!("CARGO_MANIFEST_DIR"), "/postgres.sh"))
                .stdin(Stdio::piped())
                .stdout(Stdio::piped())
                .spawn()?;
            let mut lines = BufReader::new(postgres.stdout.take().context("no output")?).lines();
            let measured = measure(&engine, &lines.next().context("PostgreSQL did not start")??, users, holdout).await;
            postgres.wait()?;
            measured
        }
        _ => anyhow::bail!("usage: bench/server [sqlite|postgres] [USERS] [HOLDOUT]"),
    }
}

async fn measure(engine: &str, database: &str, users: u32, holdout: f64) -> anyhow::Result<()> {
    let server = Server::open(Config::new(database)).await?;
    let app = server.put_app("bench", AppSettings::default()).await?;
    let listener = TcpListener::bind("127.0.0.1:0").await?;
    let url = format!("http://{}/v1/apps/bench", listener.local_addr()?);
    let serving = server.clone();
    tokio::spawn(async move { serving.serve(listener, std::future::pending()).await });

    let started = Instant::now();
    let visits = sample::fill(&server, "bench", users, DAYS, holdout).await?;
    println!("{engine}: {users} made-up users, {DAYS} days, {visits} visits, stored in {:.0?}\n", started.elapsed());

    let client = Client::builder().no_proxy().build()?;
    let admin = server.admin_token().context("no admin token")?;
    let range = format!("from={}&to={}", format_day(day_of(now()) - i64::from(DAYS) + 1), format_day(day_of(now())));
    let get = async |route: &str| {
        let reply = client.get(format!("{url}/{route}")).bearer_auth(admin).send().await?.error_for_status()?;
        anyhow::Ok(reply.bytes().await?)
    };
    println!("| Query | Filter | Median ms | Slowest ms | CPU ms of this process |\n| --- | --- | --- | --- | --- |");
    let filters = [("app", ""), ("cohort", "&cohort=region%3Dnorth,+role%3Danalyst"), ("user", "&user=made-up-7")];
    for route in ["report", "users", "visits", "holdout"] {
        for (name, filter) in filters {
            let (mut times, cpu_before) = (Vec::new(), cpu_seconds());
            for _ in 0..QUERY_RUNS {
                let started = Instant::now();
                get(&format!("{route}?{range}{filter}")).await?;
                times.push(started.elapsed().as_millis());
            }
            times.sort_unstable();
            let cpu = (cpu_seconds() - cpu_before) * 1000.0 / QUERY_RUNS as f64;
            println!("| {route} | {name} | {} | {} | {cpu:.0} |", times[QUERY_RUNS / 2], times[QUERY_RUNS - 1]);
        }
    }

    ingest(&client, &url, &app, users, holdout).await?;
    let report: Value = serde_json::from_slice(&get(&format!("report?{range}")).await?)?;
    ensure!(report["totals"]["logins"] == visits + BATCHES, "the totals do not match what was sent");
    Ok(())
}

/// Each batch is one whole visit, with its user's own token.
async fn ingest(client: &Client, url: &str, app: &App, users: u32, holdout: f64) -> anyhow::Result<()> {
    let make = |index: usize| {
        let user = (index * 7919 % users as usize) as u32;
        (
            app.sign_token(&format!("made-up-{user}"), 3600),
            sample::visit(user, now() - 900_000 - 100 * index as i64, 1.0, holdout),
        )
    };
    let batches: Arc<Vec<_>> = Arc::new((0..BATCHES).map(make).collect());
    let bytes = batches.iter().map(|(_, batch)| batch.len()).sum::<usize>() / BATCHES;
    let (next, mut senders, started) = (Arc::new(AtomicUsize::new(0)), JoinSet::new(), Instant::now());
    let cpu_before = cpu_seconds();
    for _ in 0..CONNECTIONS {
        let (client, url, batches, next) = (client.clone(), format!("{url}/batches"), batches.clone(), next.clone());
        senders.spawn(async move {
            let mut waits = Vec::new();
            while let Some((token, batch)) = batches.get(next.fetch_add(1, Relaxed)) {
                let sent = Instant::now();
                let reply = client.post(&url).bearer_auth(token).body(batch.clone()).send().await?;
                reply.error_for_status()?.bytes().await?;
                waits.push(sent.elapsed().as_millis());
            }
            anyhow::Ok(waits)
        });
    }
    let mut waits = senders.join_all().await.into_iter().collect::<anyhow::Result<Vec<_>>>()?.concat();
    let rate = BATCHES as f64 / started.elapsed().as_secs_f64();
    waits.sort_unstable();
    let (median, slow) = (waits[BATCHES / 2], waits[BATCHES * 99 / 100]);
    println!("\nIngest of {BATCHES} batches of {bytes} bytes over {CONNECTIONS} connections: {rate:.0} a second.");
    println!("Acknowledged in {median} ms at the median, {slow} ms at the 99th percentile.");
    let cpu = (cpu_seconds() - cpu_before) * 1e6 / BATCHES as f64;
    println!("CPU of this process, client included: {cpu:.0} µs a batch.");
    Ok(())
}

/// User and system time; not a number where there is no /proc.
fn cpu_seconds() -> f64 {
    let status = std::fs::read_to_string("/proc/self/stat").unwrap_or_default();
    let fields: Vec<_> = status.rsplit(')').next().unwrap_or_default().split_whitespace().collect();
    let ticks = |index: usize| fields.get(index).and_then(|field| field.parse().ok()).unwrap_or(f64::NAN);
    (ticks(11) + ticks(12)) / 100.0
}
