//! What holds prefetching back: warnings, with how many users vouch for each, and why reads missed.

use std::collections::HashMap;

use serde_json::{Value, json};

use super::filter::Filter;
use super::lines::{Line, Source};
use crate::problem::Result;
use crate::storage::database::Database;
use crate::storage::keys::line_key;
use crate::storage::totals::Measure;

/// A rule is offered for a warning only when this many signed-in users have sent it.
const MIN_WITNESSES: i64 = 3;

pub async fn advice(database: &Database, app: &str, filter: &Filter) -> Result<Value> {
    let source = Source::new(database, app, filter).await?;
    let (warnings, misses, witnesses) = tokio::try_join!(
        source.lines(Measure::Warning, filter),
        source.lines(Measure::Miss, filter),
        witnesses(database, app, filter),
    )?;
    let warning = |line: &Line| {
        let users = witnesses.get(&line_key(&line.label, &line.detail)).copied().unwrap_or(0);
        let confirmed = users >= MIN_WITNESSES;
        json!({ "code": line.detail, "label": line.label, "count": line.sum.count, "users": users, "confirmed": confirmed })
    };
    let miss = |line: &Line| json!({ "label": line.label, "reason": line.detail, "count": line.sum.count, "waitedMs": line.sum.amount });
    Ok(json!({
        "usersNeeded": MIN_WITNESSES,
        "warnings": warnings.iter().map(warning).collect::<Value>(),
        "misses": misses.iter().map(miss).collect::<Value>(),
    }))
}

/// Of the whole app, whatever the filter's cohort or user, since a rule applies to everyone.
async fn witnesses(database: &Database, app: &str, filter: &Filter) -> Result<HashMap<i64, i64>> {
    let query = sqlx::query_as(
        "SELECT warning, COUNT(*) FROM witnesses WHERE app = $1 AND last_day >= $2 AND first_day <= $3 GROUP BY warning",
    );
    let rows = query.bind(app).bind(filter.days.start()).bind(filter.days.end()).fetch_all(database).await?;
    Ok(rows.into_iter().collect())
}
