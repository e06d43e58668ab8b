//! Stores batches. All that arrive during one commit share the next, and none is acknowledged before it.

use std::collections::{BTreeMap, HashSet};

use forefetch_engine::time::Millis;
use tokio::sync::{mpsc, oneshot};

use crate::auth::User;
use crate::batch::Batch;
use crate::clock::day_of;
use crate::cohort::ANONYMOUS;
use crate::map::report::Report;
use crate::problem::{Problem, Result};
use crate::storage::database::Database;
use crate::storage::keys::hash;
use crate::storage::loadings::{self, Loadings};
use crate::storage::presence::Presence;
use crate::storage::screens::Screens;
use crate::storage::totals::Changes;
use crate::storage::transaction::Transaction;
use crate::storage::witnesses::Witnesses;

/// Beyond this many waiting batches, clients are told to come back later.
const QUEUE: usize = 4096;
const BATCHES_PER_COMMIT: usize = 1024;
/// Each smaller number is a statement of its own, and a connection keeps 100 prepared.
const BATCHES_PER_STATEMENT: usize = 32;

struct Arrival {
    app: String,
    user: Option<User>,
    cohort_name: String,
    cohort: i64,
    at: Millis,
    batch: Batch,
    /// The batch as it is stored. Empty without a user, since only its sums are kept.
    body: String,
    /// None without a user.
    screens: Vec<Report>,
    loadings: Vec<loadings::Row>,
    arrived: Millis,
}

impl Arrival {
    fn key(&self) -> (&str, &str, &str) {
        (&self.app, self.user.as_ref().map_or("", |user| &user.id), &self.batch.id)
    }
}

type Receipt = oneshot::Sender<Result<bool>>;

#[derive(Clone)]
pub struct Writer(mpsc::Sender<(Arrival, Receipt)>);

impl Writer {
    /// The task ends when the writer is dropped.
    pub fn start(database: Database) -> Writer {
        let (sender, mut receiver) = mpsc::channel(QUEUE);
        tokio::spawn(async move {
            let mut waiting = Vec::new();
            while receiver.recv_many(&mut waiting, BATCHES_PER_COMMIT).await > 0 {
                let (arrivals, receipts): (Vec<Arrival>, Vec<Receipt>) = waiting.drain(..).unzip();
                let stored = store(&database, &arrivals).await;
                for (index, receipt) in receipts.into_iter().enumerate() {
                    // A client that has gone will send its batch again.
                    let _ = receipt.send(stored.as_ref().map(|new| new[index]).map_err(Problem::clone));
                }
            }
        });
        Writer(sender)
    }

    /// Resolves once the batch is committed. False if it was there already.
    pub async fn write(&self, app: &str, user: Option<User>, batch: Batch, now: Millis) -> Result<bool> {
        let cohort_name = if user.is_some() { batch.traits.cohort() } else { ANONYMOUS.into() };
        let (cohort, at) = (hash(&cohort_name), batch.time(now));
        // Made here, on any core, since every batch waits for the one task that commits.
        let body = if user.is_some() { serde_json::to_string(&batch)? } else { String::new() };
        let screens = batch.screens.iter().filter(|_| user.is_some()).filter_map(Report::accept).collect();
        let loadings = loadings::rows_of(&batch, user.as_ref().map(|user| &*user.id))?;
        let arrival =
            Arrival { app: app.into(), user, cohort_name, cohort, at, batch, body, screens, loadings, arrived: now };

        let (receipt, stored) = oneshot::channel();
        let busy = || Problem::unavailable("the server is behind with its writes; send the batch again later");
        self.0.try_send((arrival, receipt)).map_err(|_| busy())?;
        stored.await.map_err(|_| busy())?
    }
}

/// Says for each arrival whether it was new. Tables, and rows in each, are always written in the same order,
/// so replicas cannot deadlock.
async fn store(database: &Database, arrivals: &[Arrival]) -> Result<Vec<bool>> {
    let mut transaction = database.begin().await?;
    let inserted = store_batches(&mut transaction, arrivals).await?;
    let mut unclaimed: HashSet<_> = inserted.iter().map(|(app, user, id)| (&**app, &**user, &**id)).collect();
    let is_new: Vec<bool> = arrivals.iter().map(|arrival| unclaimed.remove(&arrival.key())).collect();

    let new: Vec<_> = arrivals.iter().zip(&is_new).filter(|(_, new)| **new).map(|(arrival, _)| arrival).collect();
    store_users(database, &mut transaction, &new).await?;
    let (mut presence, mut changes) = (Presence::default(), Changes::default());
    let (mut witnesses, mut screens, mut loadings) = (Witnesses::default(), Screens::default(), Loadings::default());
    for arrival in &new {
        if let Some(user) = &arrival.user {
            presence.add(&arrival.app, &user.id, arrival.cohort, &arrival.batch);
            witnesses.add(&arrival.app, &user.id, &arrival.batch);
            screens.add(&arrival.app, &user.id, arrival.cohort, arrival.arrived, &arrival.screens);
        }
        loadings.add(arrival.key(), arrival.cohort, &arrival.loadings);
        changes.add(&arrival.app, arrival.cohort, &arrival.batch);
    }
    presence.store(database, &mut transaction).await?;
    witnesses.store(database.dialect, &mut transaction).await?;
    screens.store(database.dialect, &mut transaction).await?;
    loadings.store(database.dialect, &mut transaction).await?;
    changes.store(database, &mut transaction, 1).await?;
    transaction.commit().await?;
    Ok(is_new)
}

/// Returns the keys of those that were new. The bodies are parameters: as rows of JSON, escaping and parsing them
/// would cost more than storing them.
async fn store_batches(
    transaction: &mut Transaction<'_>,
    arrivals: &[Arrival],
) -> Result<Vec<(String, String, String)>> {
    let mut sorted: Vec<_> = arrivals.iter().collect();
    sorted.sort_by_key(|arrival| arrival.key());
    let mut inserted = Vec::new();
    for chunk in sorted.chunks(BATCHES_PER_STATEMENT) {
        let row = |index| format!("({})", [1, 2, 3, 4, 5, 6].map(|place| format!("${}", index * 6 + place)).join(", "));
        // An app may have been deleted meanwhile. A join could change the order of the rows.
        let sql = format!(
            "INSERT INTO batches SELECT * FROM (VALUES {}) AS arrived
             WHERE (SELECT count(*) FROM apps WHERE name = column1) > 0
             ON CONFLICT DO NOTHING RETURNING app, user_id, id",
            (0..chunk.len()).map(row).collect::<Vec<_>>().join(", ")
        );
        let query = chunk.iter().fold(sqlx::query_as(&sql), |query, arrival| {
            let (app, user, id) = arrival.key();
            query.bind(app).bind(user).bind(id).bind(arrival.at).bind(arrival.cohort).bind(&*arrival.body)
        });
        inserted.extend(query.fetch_all(&mut *transaction).await?);
    }
    Ok(inserted)
}

async fn store_users(database: &Database, transaction: &mut Transaction<'_>, arrivals: &[&Arrival]) -> Result<()> {
    let mut users = BTreeMap::new();
    for arrival in arrivals {
        let Some(user) = &arrival.user else { continue };
        let (day, priority) = (day_of(arrival.at), (user.priority * 100.0).round() as i64);
        let shared_day = if arrival.batch.actions.iter().any(|action| action.shared) { day } else { 0 };
        let row = users.entry((&arrival.app, &user.id)).or_insert((&arrival.cohort_name, priority, day, shared_day));
        if day >= row.2 {
            *row = (&arrival.cohort_name, priority, day, row.3);
        }
        row.3 = row.3.max(shared_day);
    }
    let rows: Vec<_> = users.iter().map(|((app, user), row)| (app, user, row.0, row.1, row.2, row.3)).collect();
    // A batch that was long offline must not undo newer traits, and most batches change nothing.
    let sql = format!(
        "INSERT INTO users {} ON CONFLICT (app, user_id) DO UPDATE SET
           cohort_name = CASE WHEN excluded.seen_day < users.seen_day THEN users.cohort_name ELSE excluded.cohort_name END,
           seen_day = CASE WHEN excluded.seen_day < users.seen_day THEN users.seen_day ELSE excluded.seen_day END,
           shared_day = CASE WHEN excluded.shared_day < users.shared_day THEN users.shared_day ELSE excluded.shared_day END,
           priority_percent = excluded.priority_percent
         WHERE excluded.seen_day > users.seen_day OR excluded.shared_day > users.shared_day
           OR excluded.cohort_name <> users.cohort_name OR excluded.priority_percent <> users.priority_percent",
        database.dialect.rows("tttiii")
    );
    sqlx::query(&sql).bind(serde_json::to_string(&rows)?).execute(transaction).await?;
    Ok(())
}
