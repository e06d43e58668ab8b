//! Who was there, and how many features each used. Distinct users cannot be summed by day, so these come from bitmaps.

use serde_json::{Value, json};

use super::filter::Filter;
use crate::cohort::ANONYMOUS;
use crate::problem::Result;
use crate::storage::database::Database;
use crate::storage::presence::BLOCK_DAYS;

const LISTED_USERS: usize = 100;
const LISTED_COHORTS: i64 = 200;

pub async fn users(database: &Database, app: &str, filter: &Filter) -> Result<Value> {
    let (from, to) = (*filter.days.start(), *filter.days.end());
    let (since, until) = (i64::MAX << (from % BLOCK_DAYS), i64::MAX >> (BLOCK_DAYS - 1 - to % BLOCK_DAYS));
    let (first, last) = (from / BLOCK_DAYS, to / BLOCK_DAYS);
    let whose = if filter.user.is_some() { "user_id = $7" } else { "$7 = ''" };
    // One pass gives both lists: a row without a user is a bar of the histogram.
    let sql = format!(
        "WITH each_user AS MATERIALIZED (
           SELECT user_id, COUNT(DISTINCT feature) - 1 AS features FROM presence
           WHERE app = $1 AND {whose} AND $2 IN (0, cohort) AND block BETWEEN $3 AND $4
             AND (days & CASE block WHEN $3 THEN $5 WHEN $4 THEN $6 ELSE -1 END) <> 0
           GROUP BY user_id
         )
         SELECT '', features, COUNT(*) FROM each_user GROUP BY features
         UNION ALL SELECT * FROM (
           SELECT user_id, features, 1 FROM each_user ORDER BY features DESC, user_id LIMIT {LISTED_USERS}
         ) listed
         ORDER BY 2 DESC, 1"
    );
    let rows: Vec<(String, i64, i64)> = sqlx::query_as(&sql)
        .bind(app)
        .bind(filter.cohort)
        .bind(first)
        .bind(last)
        .bind(if first == last { since & until } else { since })
        .bind(until)
        .bind(filter.user.as_deref().unwrap_or_default())
        .fetch_all(database)
        .await?;
    let (bars, users): (Vec<_>, Vec<_>) = rows.into_iter().partition(|row| row.0.is_empty());
    Ok(json!({
        "count": bars.iter().map(|bar| bar.2).sum::<i64>(),
        "featuresPerUser": bars.iter().rev().map(|bar| json!({ "features": bar.1, "users": bar.2 })).collect::<Value>(),
        "users": users.iter().map(|user| json!({ "user": user.0, "features": user.1 })).collect::<Value>(),
    }))
}

/// The largest first.
pub async fn cohorts(database: &Database, app: &str) -> Result<Value> {
    let sql = "SELECT cohort_name, COUNT(*) FROM users WHERE app = $1 GROUP BY 1 ORDER BY 2 DESC, 1 LIMIT $2";
    let rows: Vec<(String, i64)> = sqlx::query_as(sql).bind(app).bind(LISTED_COHORTS).fetch_all(database).await?;
    let cohorts = rows.into_iter().chain([(ANONYMOUS.into(), 0)]);
    Ok(cohorts.map(|(name, users)| json!({ "name": name, "users": users })).collect())
}
