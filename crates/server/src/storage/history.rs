//! One user's batches, read back and joined into whole visits.

use std::collections::{BTreeMap, HashMap};
use std::ops::Range;

use forefetch_engine::id::Id;
use forefetch_engine::time::Millis;
use futures_util::Stream;
use futures_util::stream::try_unfold;

use crate::batch::{Action, Batch, read_stored};
use crate::problem::Result;
use crate::storage::database::Database;

pub const ALL_TIME: Range<Millis> = 0..Millis::MAX;

/// Work on all of a user's batches takes this many at a time, so that it needs little memory however many there are.
pub const PAGE: usize = 200;

#[derive(Default)]
pub struct History {
    pub actions: HashMap<Id, Action>,
    /// Oldest first.
    pub visits: Vec<Visit>,
}

#[derive(Default)]
pub struct Visit {
    pub start: Millis,
    pub end: Millis,
    pub utc_offset_minutes: i32,
    /// Whether its beginning is among the batches that were read.
    pub whole: bool,
    /// In order of time.
    pub steps: Vec<(Id, Millis)>,
}

impl History {
    /// `batches` come newest first.
    pub fn of(batches: Vec<Batch>) -> History {
        let (mut actions, mut visits) = (HashMap::new(), BTreeMap::<Millis, Visit>::new());
        for batch in batches.into_iter().rev() {
            let ids: Vec<_> = batch.actions.iter().map(identity).collect();
            for part in batch.visits {
                let visit = visits.entry(part.start).or_default();
                (visit.start, visit.end) = (part.start, part.end.max(visit.end));
                visit.utc_offset_minutes = part.utc_offset_minutes;
                visit.whole |= part.login;
                let step = |&(index, after): &(usize, Millis)| Some((*ids.get(index)?, part.start + after));
                visit.steps.extend(part.steps.iter().filter_map(step));
            }
            for (id, mut action) in ids.into_iter().zip(batch.actions) {
                if action.bytes == 0 {
                    action.bytes = actions.get(&id).map_or(0, |known: &Action| known.bytes);
                }
                actions.insert(id, action);
            }
        }
        visits.values_mut().for_each(|visit| visit.steps.sort_by_key(|step| step.1));
        History { actions, visits: visits.into_values().collect() }
    }
}

/// Two users did the same thing only if every byte that a profile would pass on is the same.
fn identity(action: &Action) -> Id {
    Id::of(&serde_json::to_string(&(action.kind, &action.label, &action.request)).unwrap_or_default())
}

/// Newest first. `cohort` is `WHOLE_APP`, or keeps only what the user sent as a member of it.
pub async fn batches(
    database: &Database,
    app: &str,
    user: &str,
    cohort: i64,
    times: Range<Millis>,
    limit: i64,
) -> Result<Vec<Batch>> {
    let bodies: Vec<String> = sqlx::query_scalar(
        "SELECT body FROM batches WHERE app = $1 AND user_id = $2 AND at >= $3 AND at < $4 AND $6 IN (0, cohort)
         ORDER BY at DESC LIMIT $5",
    )
    .bind(app)
    .bind(user)
    .bind(times.start)
    .bind(times.end)
    .bind(limit)
    .bind(cohort)
    .fetch_all(database)
    .await?;
    Ok(bodies.iter().filter_map(|body| read_stored(body)).collect())
}

/// The stored texts, oldest first, a page at a time.
pub fn all_batches(
    database: &Database,
    app: &str,
    user: &str,
    times: Range<Millis>,
) -> impl Stream<Item = Result<Vec<String>>> + use<> {
    let start = (database.clone(), app.to_owned(), user.to_owned(), times.start, String::new());
    try_unfold(start, move |(database, app, user, after_time, after_id)| async move {
        let rows: Vec<(Millis, String, String)> = sqlx::query_as(
            "SELECT at, id, body FROM batches WHERE app = $1 AND user_id = $2
             AND at >= $3 AND (at > $3 OR id > $4) AND at < $5 ORDER BY at, id LIMIT $6",
        )
        .bind(&app)
        .bind(&user)
        .bind(after_time)
        .bind(after_id)
        .bind(times.end)
        .bind(PAGE as i64)
        .fetch_all(&database)
        .await?;
        let next = rows.last().map(|(at, id, _)| (database, app, user, *at, id.clone()));
        Ok(next.map(|next| (rows.into_iter().map(|row| row.2).collect(), next)))
    })
}
