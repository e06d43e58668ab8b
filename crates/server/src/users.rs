//! Export and deletion of a user, and retention.

use forefetch_engine::time::{DAY, Millis};
use futures_util::stream::iter;
use futures_util::{Stream, StreamExt, TryStreamExt};
use serde_json::json;

use crate::clock::day_of;
use crate::history::{ALL_TIME, PAGE, read_stored};
use crate::problem::Result;
use crate::report::presence::BLOCK_DAYS;
use crate::totals::Changes;
use crate::{App, Server};

/// Old batches go a few at a time, so that ingest never waits long for SQLite's one writer.
const PURGE_ROWS: i64 = 2000;

impl Server {
    /// JSON text, in parts. Everything else that the server knows about the user is derived from these batches.
    pub(crate) fn export_user(&self, app: &App, user: &str) -> impl Stream<Item = Result<String>> + use<> {
        let (project, name, id) = (json!(app.settings.project), json!(app.name), json!(user));
        let head = format!(
            r#"{{"format":"forefetch-server-export","version":1,"project":{project},"app":{name},"user":{id},"batches":["#
        );
        let mut separator = "";
        let pages = self.all_batches(&app.name, user, ALL_TIME);
        let pages = pages.map_ok(move |bodies| [std::mem::replace(&mut separator, ","), &bodies.join(",")].concat());
        iter([Ok(head)]).chain(pages).chain(iter([Ok("]}".into())]))
    }

    /// Takes the user out of the totals too, since a label can be personal. Returns the number of batches deleted.
    pub(crate) async fn delete_user(&self, app: &str, user: &str) -> Result<usize> {
        let mut deleted = 0;
        while let page @ 1.. = self.delete_page(app, user).await? {
            deleted += page;
        }
        self.0.profiles.forget(app);
        Ok(deleted)
    }

    async fn delete_page(&self, app: &str, user: &str) -> Result<usize> {
        let mut transaction = self.pool().begin().await?;
        let deleted: Vec<(i64, String)> = sqlx::query_as(
            "DELETE FROM batches WHERE app = $1 AND user_id = $2
             AND id IN (SELECT id FROM batches WHERE app = $1 AND user_id = $2 LIMIT $3) RETURNING cohort, body",
        )
        .bind(app)
        .bind(user)
        .bind(PAGE as i64)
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
