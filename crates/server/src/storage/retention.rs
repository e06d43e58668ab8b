//! Deletes what has outlived its app's retention.

use forefetch_engine::time::{DAY, Millis};

use crate::apps::App;
use crate::clock::day_of;
use crate::problem::Result;
use crate::storage::database::Database;
use crate::storage::presence::BLOCK_DAYS;
use crate::storage::screens;

/// Old batches and loadings go a few at a time, so that ingest never waits long for SQLite's one writer.
const PURGE_ROWS: i64 = 2000;

pub async fn purge(database: &Database, app: &App, now: Millis) -> Result<()> {
    let oldest = (day_of(now) - i64::from(app.settings.retention_days)).max(0);
    let run = async |sql: &str, bound: i64| {
        sqlx::query(sql).bind(&app.name).bind(bound).execute(database).await.map(|done| done.rows_affected())
    };
    let some_batches = format!(
        "DELETE FROM batches WHERE (app, user_id, id) IN
         (SELECT app, user_id, id FROM batches WHERE app = $1 AND at < $2 LIMIT {PURGE_ROWS})"
    );
    while run(&some_batches, oldest * DAY).await? > 0 {}
    let some_loadings = format!(
        "DELETE FROM loadings WHERE (app, day, cluster, user_id, batch) IN
         (SELECT app, day, cluster, user_id, batch FROM loadings WHERE app = $1 AND day < $2 LIMIT {PURGE_ROWS})"
    );
    while run(&some_loadings, oldest).await? > 0 {}
    run("DELETE FROM totals WHERE app = $1 AND day < $2", oldest).await?;
    run("DELETE FROM users WHERE app = $1 AND seen_day < $2", oldest).await?;
    run("DELETE FROM witnesses WHERE app = $1 AND last_day < $2", oldest).await?;
    run("DELETE FROM screens WHERE app = $1 AND at < $2", (oldest * DAY).max(now - screens::KEPT_FOR)).await?;
    run("DELETE FROM quotas WHERE app = $1 AND day < $2", day_of(now)).await?;
    run("DELETE FROM warm_claims WHERE app = $1 AND fetch_at < $2", now - 7 * DAY).await?;
    let (block, kept) = (oldest / BLOCK_DAYS, -1_i64 << (oldest % BLOCK_DAYS));
    let emptied = format!("block < $2 OR (block = $2 AND (days & {kept}) = 0)");
    run(&format!("DELETE FROM presence WHERE app = $1 AND ({emptied})"), block).await?;
    let trimmed = format!("days = days & {kept} WHERE app = $1 AND block = $2 AND (days & {kept}) <> days");
    run(&format!("UPDATE presence SET {trimmed}"), block).await?;
    Ok(())
}
