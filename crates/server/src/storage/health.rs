//! Whether the database takes writes. It is found out by writing, so the answer is right without any traffic.

use std::sync::Arc;
use std::sync::atomic::{AtomicBool, Ordering::Relaxed};
use std::time::{Duration, Instant};

use sqlx::Executor;
use tokio::sync::Mutex;

use crate::problem::{Problem, Result};
use crate::secret::random_secret;
use crate::storage::database::Database;

/// Anyone may ask, so a good answer is used again for this long.
const TRUSTED_FOR: Duration = Duration::from_secs(1);
/// A trial that only waits for another writer is no failure. Kubernetes gives its checks a second.
const WAIT_FOR_TRIAL: Duration = Duration::from_millis(800);
/// A full disk often has room for a small write, so after a failure the trial is larger than any batch.
const RECOVERY_BYTES: usize = 512 * 1024;

#[derive(Default)]
pub struct Health {
    /// A statement has failed, and no large trial has succeeded since.
    in_doubt: AtomicBool,
    /// Held during a trial, so that only one runs.
    last_trial: Arc<Mutex<Option<Instant>>>,
}

impl Health {
    pub(super) fn note_failure(&self) {
        self.in_doubt.store(true, Relaxed);
    }
}

pub async fn check(database: &Database) -> Result<()> {
    database.execute("SELECT name FROM settings LIMIT 1").await?;
    let health = &database.health;
    let trial = async {
        let mut last_trial = health.last_trial.clone().lock_owned().await;
        if health.in_doubt.load(Relaxed) || last_trial.is_none_or(|at| at.elapsed() >= TRUSTED_FOR) {
            let database = database.clone();
            // A task of its own, which goes on when the wait is over. It leaves its verdict in `in_doubt`.
            let running = tokio::spawn(async move {
                let _ = try_writing(&database).await;
                *last_trial = Some(Instant::now());
            });
            let _ = running.await;
        }
    };
    let _ = tokio::time::timeout(WAIT_FOR_TRIAL, trial).await;
    match health.in_doubt.load(Relaxed) {
        true => Err(Problem::unavailable("the database cannot be written to; the server's log says why")),
        false => Ok(()),
    }
}

/// Adds a batch of no app and deletes it, in one commit.
async fn try_writing(database: &Database) -> Result<()> {
    let is_recovery = database.health.in_doubt.load(Relaxed);
    let (id, mut body) = (random_secret(), String::new());
    // Random, since PostgreSQL compresses what it stores.
    while is_recovery && body.len() < RECOVERY_BYTES {
        body += &random_secret();
    }
    let mut transaction = database.begin().await?;
    let insert = sqlx::query("INSERT INTO batches VALUES ('', '', $1, 0, 0, $2)").bind(&id).bind(body);
    insert.execute(&mut transaction).await?;
    let delete = sqlx::query("DELETE FROM batches WHERE app = '' AND user_id = '' AND id = $1").bind(&id);
    delete.execute(&mut transaction).await?;
    transaction.commit().await?;
    if is_recovery {
        database.health.in_doubt.store(false, Relaxed);
    }
    Ok(())
}
