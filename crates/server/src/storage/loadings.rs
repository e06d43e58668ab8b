//! Each measured loading of a screen, for the holdout comparison. Sums would not do: percentiles need every wait, and
//! an interval needs to know which waits were one user's.

use std::collections::BTreeMap;
use std::ops::RangeInclusive;

use forefetch_engine::id::Id;
use forefetch_engine::time::{HOUR, Millis};
use serde::{Deserialize, Serialize};

use crate::batch::{Batch, What};
use crate::clock::day_of;
use crate::problem::Result;
use crate::storage::database::Database;
use crate::storage::dialect::Dialect;
use crate::storage::transaction::Transaction;

/// Clusters are spread evenly up to here, so those below any bound are a random sample.
const ALL_CLUSTERS: RangeInclusive<i64> = 0..=i64::MAX;

/// A screen's label and control, whether the visit was held out, the wait of each loading, and the requests made.
#[derive(Serialize, Deserialize)]
pub struct Measured<Text = String>(pub Text, pub Text, pub bool, pub Vec<Millis>, pub i64);

/// What one batch measured on one day.
pub struct Row {
    day: i64,
    cluster: i64,
    body: String,
}

fn cluster_of(name: &str) -> i64 {
    (Id::of(name).then(Id(1)).0 >> 1) as i64
}

pub fn rows_of(batch: &Batch, user: Option<&str>) -> Result<Vec<Row>> {
    let mut days = BTreeMap::<i64, BTreeMap<_, Measured<&str>>>::new();
    for count in batch.counts.iter().filter(|count| matches!(count.what, What::Screen | What::Request)) {
        let (label, control, held_out) = (&*count.label, &*count.name, count.held_out);
        let screen = days.entry(day_of(count.hour * HOUR)).or_default().entry((label, control, held_out));
        let Measured(.., waits, requests) = screen.or_insert(Measured(label, control, held_out, Vec::new(), 0));
        match count.what {
            What::Screen => waits.push(count.waited_ms),
            _ => *requests += i64::from(count.count),
        }
    }
    // All batches of a visit have the same start, and nothing links two visits of an anonymous user.
    let cluster = || match (user, batch.visits.last()) {
        (Some(user), _) => cluster_of(user),
        (None, Some(visit)) => cluster_of(&format!("\0{}", visit.start)),
        (None, None) => cluster_of(&format!("\0{}", batch.id)),
    };
    let mut rows = Vec::new();
    for (day, screens) in days {
        rows.push(Row { day, cluster: cluster(), body: serde_json::to_string(&Vec::from_iter(screens.values()))? });
    }
    Ok(rows)
}

/// Rows on their way into the `loadings` table.
#[derive(Default)]
pub struct Loadings<'a>(Vec<(&'a str, i64, i64, &'a str, &'a str, i64, &'a str)>);

impl<'a> Loadings<'a> {
    pub fn add(&mut self, (app, user, batch): (&'a str, &'a str, &'a str), cohort: i64, rows: &'a [Row]) {
        self.0.extend(rows.iter().map(|row| (app, row.day, row.cluster, user, batch, cohort, &*row.body)));
    }

    pub async fn store(mut self, dialect: Dialect, transaction: &mut Transaction<'_>) -> Result<()> {
        if self.0.is_empty() {
            return Ok(());
        }
        self.0.sort_unstable();
        let sql = format!("INSERT INTO loadings {} ON CONFLICT DO NOTHING", dialect.rows("tiittit"));
        sqlx::query(&sql).bind(serde_json::to_string(&self.0)?).execute(transaction).await?;
        Ok(())
    }
}

#[derive(Clone, Copy)]
pub enum Whose<'a> {
    User(&'a str),
    /// A random `share` of the cohort's clusters, which may be `WHOLE_APP`.
    Sample {
        cohort: i64,
        share: f64,
    },
}

/// Each row's cluster and body.
pub async fn read(
    database: &Database,
    app: &str,
    days: RangeInclusive<i64>,
    whose: Whose<'_>,
) -> Result<Vec<(i64, String)>> {
    let (clusters, user, cohort) = match whose {
        Whose::User(user) => (cluster_of(user)..=cluster_of(user), user, 0),
        Whose::Sample { cohort, share } => (0..=(*ALL_CLUSTERS.end() as f64 * share) as i64, "", cohort),
    };
    let sql = format!(
        "SELECT cluster, body FROM loadings WHERE app = $1 AND day IN ({}) AND cluster BETWEEN $2 AND $3
         AND $4 IN ('', user_id) AND $5 IN (0, cohort)",
        each(days)
    );
    let query = sqlx::query_as(&sql).bind(app).bind(clusters.start()).bind(clusters.end());
    Ok(query.bind(user).bind(cohort).fetch_all(database).await?)
}

pub async fn delete_user(transaction: &mut Transaction<'_>, app: &str, user: &str) -> Result<()> {
    let span = "SELECT COALESCE((SELECT MIN(day) FROM loadings WHERE app = $1), 0),
                       COALESCE((SELECT MAX(day) FROM loadings WHERE app = $1), 0)";
    let (first, last): (i64, i64) = sqlx::query_as(span).bind(app).fetch_one(&mut *transaction).await?;
    let days = each(first..=last);
    let sql = format!("DELETE FROM loadings WHERE app = $1 AND day IN ({days}) AND cluster = $2 AND user_id = $3");
    sqlx::query(&sql).bind(app).bind(cluster_of(user)).bind(user).execute(transaction).await?;
    Ok(())
}

/// Given a list in place of a range, the database seeks to the wanted clusters of each day and skips the rest.
fn each(days: RangeInclusive<i64>) -> String {
    days.map(|day| day.to_string()).collect::<Vec<_>>().join(", ")
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn numbered_users_spread_evenly_over_the_clusters() {
        let mut tenths = [0; 10];
        for user in 0..10_000 {
            tenths[(cluster_of(&user.to_string()) / (ALL_CLUSTERS.end() / 10)) as usize] += 1;
        }
        assert!(tenths.iter().all(|users| (900..1100).contains(users)), "{tenths:?}");
    }
}
