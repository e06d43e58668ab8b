//! On which days each user was there and used each feature, as bitmaps.

use std::collections::BTreeMap;

use forefetch_engine::time::HOUR;

use crate::batch::{Batch, What};
use crate::clock::day_of;
use crate::problem::Result;
use crate::storage::database::Database;
use crate::storage::keys::hash;
use crate::storage::transaction::Transaction;

/// A bit for each in a positive 64-bit integer.
pub const BLOCK_DAYS: i64 = 63;
/// In place of a feature's hash.
const BEING_THERE: i64 = 0;

/// Days on their way into the `presence` table, by app, user, feature, block and cohort.
#[derive(Default)]
pub struct Presence<'a>(BTreeMap<(&'a str, &'a str, i64, i64, i64), i64>);

impl<'a> Presence<'a> {
    pub fn add(&mut self, app: &'a str, user: &'a str, cohort: i64, batch: &Batch) {
        let mut marked = None;
        for count in &batch.counts {
            let day = day_of(count.hour * HOUR);
            let feature = (count.what == What::Feature).then(|| hash(&count.label));
            let being_there = (marked.replace(day) != Some(day)).then_some(BEING_THERE);
            for feature in feature.into_iter().chain(being_there) {
                let key = (app, user, feature, day / BLOCK_DAYS, cohort);
                *self.0.entry(key).or_insert(0) |= 1_i64 << day.rem_euclid(BLOCK_DAYS);
            }
        }
    }

    pub async fn store(&self, database: &Database, transaction: &mut Transaction<'_>) -> Result<()> {
        let rows: Vec<_> = self.0.iter().map(|(key, days)| (key.0, key.1, key.2, key.3, key.4, days)).collect();
        let sql = format!(
            "INSERT INTO presence {} ON CONFLICT (app, user_id, feature, block, cohort)
             DO UPDATE SET days = presence.days | excluded.days WHERE (presence.days | excluded.days) <> presence.days",
            database.dialect.rows("ttiiii")
        );
        sqlx::query(&sql).bind(serde_json::to_string(&rows)?).execute(transaction).await?;
        Ok(())
    }
}
