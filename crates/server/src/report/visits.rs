//! The click history: the latest visits, step by step.

use forefetch_engine::id::Id;
use forefetch_engine::time::{MINUTE, Millis};
use serde_json::{Value, json};

use super::filter::Filter;
use crate::clock::day_of;
use crate::cohort::ANONYMOUS;
use crate::problem::Result;
use crate::storage::database::Database;
use crate::storage::history::{History, batches};
use crate::storage::keys::hash;
use crate::storage::totals::WHOLE_APP;

const LISTED_VISITS: usize = 20;
const LISTED_STEPS: usize = 200;

pub async fn visits(database: &Database, app: &str, filter: &Filter) -> Result<Value> {
    let (users, limit) = match &filter.user {
        Some(user) => (vec![user.clone()], 400),
        None => (latest_users(database, app, filter).await?, 30),
    };
    let mut found = Vec::new();
    for user in &users {
        let history = History::of(batches(database, app, user, WHOLE_APP, filter.times(), limit).await?);
        let step = |&(id, at): &(Id, Millis)| json!({ "at": at, "kind": history.actions[&id].kind, "label": history.actions[&id].label });
        let in_range =
            history.visits.iter().rev().filter(|visit| {
                filter.days.contains(&day_of(visit.start + i64::from(visit.utc_offset_minutes) * MINUTE))
            });
        for visit in in_range.take(LISTED_VISITS.div_ceil(users.len())) {
            let described = json!({
                "user": user,
                "start": visit.start,
                "lengthMs": visit.end - visit.start,
                "utcOffsetMinutes": visit.utc_offset_minutes,
                "steps": visit.steps.iter().take(LISTED_STEPS).map(step).collect::<Value>(),
            });
            found.push((visit.start, described));
        }
    }
    found.sort_by_key(|(start, _)| -start);
    Ok(found.into_iter().take(LISTED_VISITS).map(|(_, visit)| visit).collect())
}

async fn latest_users(database: &Database, app: &str, filter: &Filter) -> Result<Vec<String>> {
    let senders: Vec<String> = sqlx::query_scalar(
        "SELECT user_id FROM batches WHERE app = $1 AND at >= $2 AND at < $3 AND $4 IN (0, cohort) AND cohort <> $5
         ORDER BY at DESC LIMIT 200",
    )
    .bind(app)
    .bind(filter.times().start)
    .bind(filter.times().end)
    .bind(filter.cohort)
    .bind(hash(ANONYMOUS))
    .fetch_all(database)
    .await?;
    let mut users = Vec::new();
    for user in senders {
        if users.len() < LISTED_VISITS && !users.contains(&user) {
            users.push(user);
        }
    }
    Ok(users)
}
