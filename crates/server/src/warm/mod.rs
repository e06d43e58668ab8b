//! The daily warm-up. A closed browser cannot prefetch, so this asks the backend for users' `share`d reads shortly
//! before they usually do, and the backend's own cache is hot when they log in. Replies are thrown away.

mod backend;
mod demand;
mod options;
mod plan;
mod schedule;

use std::collections::{BTreeMap, HashMap};
use std::time::Duration;

use anyhow::ensure;
use forefetch_engine::predict::schedule::{Job, Room};
use forefetch_engine::time::{DAY, HOUR, MINUTE, Millis};
use tokio::task::JoinSet;

use self::backend::Backend;
use self::demand::{Demand, MIN_USERS};
pub use self::options::Options;
use self::plan::Fetch;
use self::schedule::LeftOut;
pub use self::schedule::Schedule;
use crate::apps::Apps;
use crate::clock::{self, day_of};
use crate::forecast::{HISTORY_DAYS, needs, recent_history};
use crate::storage::database::{Database, ensure_exists};

const REPLAN_EVERY: Millis = HOUR;
const TICK: Duration = Duration::from_secs(15);
const USERS_PER_PAGE: i64 = 1000;

#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub struct Tally {
    pub fetched: usize,
    pub failed: usize,
    /// Taken by another worker or an earlier run.
    pub taken: usize,
}

pub struct Worker {
    database: Database,
    backend: Backend,
    options: Options,
}

impl Worker {
    /// `database` is that of `forefetch serve`.
    pub async fn open(database: &str, options: Options) -> anyhow::Result<Worker> {
        ensure_exists(database)?;
        ensure!((0.0..=1.0).contains(&options.min_probability), "the least probability must be from 0 to 1");
        ensure!(options.hold_minutes > options.ahead_minutes, "--hold-minutes must be more than --ahead-minutes");
        let database = Database::open(database).await?;
        let app = Apps::new(database.clone()).get(&options.app).await?;
        let backend = Backend::new(&options, &app.settings.origins)?;
        Ok(Worker { database, backend, options })
    }

    /// What is left of the users' today, and their tomorrow.
    pub async fn schedule(&self, now: Millis) -> anyhow::Result<Schedule> {
        let (options, mut after) = (&self.options, String::new());
        let (mut jobs, mut requests, mut refused) = (Vec::new(), HashMap::new(), 0);
        // Any user can record any request. Unless the operator has named the paths, the credential needs several.
        let mut demand = (options.credential.is_some() && options.paths.is_empty()).then(Demand::default);
        loop {
            let users: Vec<(String, i64)> = sqlx::query_as(
                "SELECT user_id, priority_percent FROM users WHERE app = $1 AND user_id > $2 AND shared_day >= $3
                 ORDER BY user_id LIMIT $4",
            )
            .bind(&options.app)
            .bind(&after)
            .bind(day_of(now) - HISTORY_DAYS)
            .bind(USERS_PER_PAGE)
            .fetch_all(&self.database)
            .await?;
            for (user, percent) in &users {
                let history = recent_history(&self.database, &options.app, user, now).await?;
                if let Some(demand) = &mut demand {
                    let shared = history.actions.values().filter(|action| action.shared);
                    let targets = shared.filter_map(|action| self.backend.admit(action.request.as_ref()?));
                    demand.add_user(targets.map(|target| target.route).collect());
                }
                let needs = needs(&history, now, |action| action.shared);
                for need in needs.into_iter().filter(|need| need.probability >= options.min_probability) {
                    let Some(target) = self.backend.admit(&need.request) else {
                        refused += usize::from(need.evict_at > now && need.fetch_at < now + DAY);
                        continue;
                    };
                    let (probability, priority, bytes) = (need.probability, *percent as f32 / 100.0, need.bytes);
                    let (id, fetch_at, evict_at) = (target.id, need.fetch_at, need.evict_at);
                    jobs.push(Job { id, probability, priority, bytes, fetch_at, evict_at });
                    requests.entry(id).or_insert(target);
                }
            }
            let Some((last, _)) = users.into_iter().next_back() else { break };
            after = last;
        }
        let mut left_out = BTreeMap::new();
        if let Some(demand) = demand {
            jobs.retain(|job| {
                let target = &requests[&job.id];
                let users = demand.users(&target.route);
                if users < MIN_USERS && job.evict_at > now {
                    left_out.entry(target.route.name.clone()).or_insert_with(|| LeftOut::new(&target.request, users));
                }
                users >= MIN_USERS
            });
        }
        let room = Room { entries: options.max_entries, bytes: options.max_bytes };
        // The backend's clock starts when the request is sent, which is ahead of the need.
        let hold = Millis::from(options.hold_minutes - options.ahead_minutes) * MINUTE;
        let mut fetches = plan::plan(jobs, room, hold);
        fetches.retain(|fetch| fetch.until > now);
        Ok(Schedule { fetches, requests, refused, left_out })
    }

    /// Sends what is due at `now`, the preferred first, and takes it off the schedule.
    pub async fn run_due(&self, schedule: &mut Schedule, now: Millis) -> anyhow::Result<Tally> {
        let horizon = now + Millis::from(self.options.ahead_minutes) * MINUTE;
        let is_due = |fetch: &&Fetch| fetch.fits && fetch.at <= horizon && fetch.until > now;
        let mut due: Vec<_> = schedule.fetches.iter().filter(is_due).collect();
        due.sort_by_key(|fetch| (fetch.rank, fetch.at));
        let (mut tally, mut running) = (Tally::default(), JoinSet::new());
        for fetch in due {
            // A job is claimed only when there is a slot for it, so that idle workers get their share.
            if running.len() >= self.options.concurrency {
                tally.count(running.join_next().await.transpose()?);
            }
            match self.claim(fetch).await {
                Ok(true) => {}
                Ok(false) => {
                    tally.taken += 1;
                    continue;
                }
                Err(error) => {
                    // Those under way are claimed, so nobody would send them again.
                    running.join_all().await;
                    return Err(error.context("cannot note a request in the database"));
                }
            }
            let (backend, target) = (self.backend.clone(), schedule.requests[&fetch.request].clone());
            running.spawn(async move {
                let (fetched, label) = (backend.fetch(&target.request).await, target.route.name);
                match &fetched {
                    Ok(bytes) => tracing::info!(label, bytes, "warmed"),
                    Err(error) => tracing::warn!(label, error = format!("{error:#}"), "could not warm"),
                }
                fetched.is_ok()
            });
        }
        while !running.is_empty() {
            tally.count(running.join_next().await.transpose()?);
        }
        schedule.fetches.retain(|fetch| fetch.at > horizon);
        Ok(tally)
    }

    /// Follows the schedule until `stop` resolves. It outlives failures of the database and of the backend.
    pub async fn run(&self, stop: impl Future<Output = ()>) {
        let work = async {
            let mut planned = None;
            loop {
                if let Err(error) = self.tick(&mut planned, clock::now()).await {
                    tracing::error!(error = format!("{error:#}"), "will try again");
                }
                tokio::time::sleep(TICK).await;
            }
        };
        tokio::select! {
            _ = work => {}
            () = stop => tracing::info!("shutting down"),
        }
    }

    async fn tick(&self, planned: &mut Option<(Millis, Schedule)>, now: Millis) -> anyhow::Result<Tally> {
        let (_, schedule) = match planned {
            Some(current) if now - current.0 < REPLAN_EVERY => current,
            _ => {
                let schedule = self.schedule(now).await?;
                tracing::info!(fetches = schedule.fetches.len(), refused = schedule.refused, "planned");
                if !schedule.left_out.is_empty() {
                    tracing::warn!("{}", schedule.describe_left_out().trim_end());
                }
                planned.insert((now, schedule))
            }
        };
        self.run_due(schedule, now).await
    }

    /// One statement decides among workers, even if their plans differ a little. A job that fails is not retried.
    async fn claim(&self, fetch: &Fetch) -> anyhow::Result<bool> {
        let claimed = sqlx::query(
            "INSERT INTO warm_claims VALUES ($1, $2, $3)
             ON CONFLICT (app, request) DO UPDATE SET fetch_at = $3 WHERE warm_claims.fetch_at <= $4",
        )
        .bind(&self.options.app)
        .bind(fetch.request.0 as i64)
        .bind(fetch.at)
        .bind(fetch.held_since)
        .execute(&self.database)
        .await?;
        Ok(claimed.rows_affected() > 0)
    }
}

impl Tally {
    fn count(&mut self, succeeded: Option<bool>) {
        self.fetched += usize::from(succeeded == Some(true));
        self.failed += usize::from(succeeded == Some(false));
    }
}
