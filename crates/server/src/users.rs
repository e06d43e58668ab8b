//! Export and deletion of a user, and retention.

use forefetch_engine::time::{DAY, Millis};
use serde_json::{Value, json};

use crate::clock::day_of;
use crate::history::{ALL_TIME, read_stored};
use crate::problem::Result;
use crate::report::presence::BLOCK_DAYS;
use crate::totals::Changes;
use crate::{App, Server};

/// Old batches go a few at a time, so that ingest never waits long for SQLite's one writer.
const PURGE_ROWS: i64 = 2000;

impl Server {
    /// Everything else that the server knows about the user is derived from these batches.
    pub(crate) async fn export_user(&self, app: &App, user: &str) -> Result<Value> {
        let mut batches = self.batches(&app.name, user, ALL_TIME, i64::MAX).await?;
        batches.reverse();
        Ok(json!({
            "format": "forefetch-server-export",
            "version": 1,
            "project": app.settings.project,
            "app": app.name,
            "user": user,
            "batches": batches,
        }))
    }

    /// Takes the user out of the totals too, since a label can be personal. Returns the number of batches deleted.
    pub(crate) async fn delete_user(&self, app: &str, user: &str) -> Result<usize> {
        let mut transaction = self.pool().begin().await?;
        let deleted: Vec<(i64, String)> =
            sqlx::query_as("DELETE FROM batches WHERE app = $1 AND user_id = $2 RETURNING cohort, body")
                .bind(app)
                .bind(user)
                .fetch_all(&mut *transaction)
                .await?;
        for table in ["users", "presence"] {
            let sql = format!("DELETE FROM {table} WHERE app = $1 AND user_id = $2");
            sqlx::query(&sql).bind(app).bind(user).execute(&mut *transaction).await?;
        }
        let mut changes = Changes::default();
        for (cohort, body) in &deleted {
            if let Some(batch) = read_stored(body) {
                changes.add(app, *cohort, &batch);
            }
        }
        changes.store(&self.0.database, &mut transaction, -1).await?;
        transaction.commit().await?;
        self.0.profiles.forget(app);
        Ok(deleted.len())
    }

    /// Deletes what is older, at `now`, than its app's retention. Replicas may do so at the same time.
    pub async fn purge(&self, now: Millis) -> Result<()> {
        for app in self.apps().await? {
            let oldest = (day_of(now) - i64::from(app.settings.retention_days)).max(0);
            let run = async |sql: &str, bound: i64| {
                sqlx::query(sql).bind(&app.name).bind(bound).execute(self.pool()).await.map(|done| done.rows_affected())
            };
            let some_batches = format!(
                "DELETE FROM batches WHERE (app, user_id, id) IN
                 (SELECT app, user_id, id FROM batches WHERE app = $1 AND at < $2 LIMIT {PURGE_ROWS})"
            );
            while run(&some_batches, oldest * DAY).await? > 0 {}
            run("DELETE FROM totals WHERE app = $1 AND day < $2", oldest).await?;
            run("DELETE FROM users WHERE app = $1 AND seen_day < $2", oldest).await?;
            run("DELETE FROM warm_claims WHERE app = $1 AND fetch_at < $2", now - 7 * DAY).await?;
            let (block, kept) = (oldest / BLOCK_DAYS, -1_i64 << (oldest % BLOCK_DAYS));
            let emptied = format!("block < $2 OR (block = $2 AND (days & {kept}) = 0)");
            run(&format!("DELETE FROM presence WHERE app = $1 AND ({emptied})"), block).await?;
            let trimmed = format!("days = days & {kept} WHERE app = $1 AND block = $2 AND (days & {kept}) <> days");
            run(&format!("UPDATE presence SET {trimmed}"), block).await?;
        }
        Ok(())
    }
}
