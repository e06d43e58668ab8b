//! Which signed-in users sent each warning. Anyone can send one, so its count alone proves nothing.

use std::collections::BTreeMap;

use forefetch_engine::time::HOUR;

use crate::batch::{Batch, What, read_stored};
use crate::clock::day_of;
use crate::problem::Result;
use crate::storage::dialect::Dialect;
use crate::storage::keys::line_key;
use crate::storage::transaction::Transaction;

/// Enough to find who still has a warning, and few enough that an upgrade takes seconds.
const BACKFILLED_BATCHES: i64 = 20_000;

/// First and last days on their way into the `witnesses` table, by app, warning and user.
#[derive(Default)]
pub struct Witnesses<'a>(BTreeMap<(&'a str, i64, &'a str), (i64, i64)>);

impl<'a> Witnesses<'a> {
    pub fn add(&mut self, app: &'a str, user: &'a str, batch: &Batch) {
        for count in batch.counts.iter().filter(|count| count.what == What::Warning) {
            let day = day_of(count.hour * HOUR);
            let days = self.0.entry((app, line_key(&count.label, &count.name), user)).or_insert((day, day));
            *days = (days.0.min(day), days.1.max(day));
        }
    }

    pub async fn store(&self, dialect: Dialect, transaction: &mut Transaction<'_>) -> Result<()> {
        if self.0.is_empty() {
            return Ok(());
        }
        let rows: Vec<_> = self.0.iter().map(|(key, days)| (key.0, key.1, key.2, days.0, days.1)).collect();
        let sql = format!(
            "INSERT INTO witnesses {} ON CONFLICT (app, warning, user_id) DO UPDATE SET
               first_day = CASE WHEN excluded.first_day < witnesses.first_day THEN excluded.first_day ELSE witnesses.first_day END,
               last_day = CASE WHEN excluded.last_day > witnesses.last_day THEN excluded.last_day ELSE witnesses.last_day END
             WHERE excluded.first_day < witnesses.first_day OR excluded.last_day > witnesses.last_day",
            dialect.rows("titii")
        );
        sqlx::query(&sql).bind(serde_json::to_string(&rows)?).execute(transaction).await?;
        Ok(())
    }
}

/// Fills the table from each app's latest batches, for a database that did not have it.
pub async fn backfill(dialect: Dialect, transaction: &mut Transaction<'_>) -> anyhow::Result<()> {
    let apps: Vec<String> = sqlx::query_scalar("SELECT name FROM apps").fetch_all(&mut *transaction).await?;
    for app in &apps {
        let rows: Vec<(String, String)> = sqlx::query_as(
            r#"SELECT * FROM (SELECT user_id, body FROM batches WHERE app = $1 ORDER BY at DESC LIMIT $2) latest
               WHERE body LIKE '%"what":"warning"%'"#,
        )
        .bind(app)
        .bind(BACKFILLED_BATCHES)
        .fetch_all(&mut *transaction)
        .await?;
        let mut witnesses = Witnesses::default();
        for (user, batch) in rows.iter().filter_map(|(user, body)| Some((user, read_stored(body)?))) {
            witnesses.add(app, user, &batch);
        }
        witnesses.store(dialect, transaction).await?;
    }
    Ok(())
}
