//! One user's batches, read back and joined into whole visits.

use std::collections::{BTreeMap, HashMap};
use std::ops::Range;

use forefetch_engine::id::Id;
use forefetch_engine::time::Millis;

use crate::Server;
use crate::batch::{Action, Batch};
use crate::problem::Result;

pub const ALL_TIME: Range<Millis> = 0..Millis::MAX;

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

impl Server {
    /// Newest first.
    pub(crate) async fn batches(&self, app: &str, user: &str, times: Range<Millis>, limit: i64) -> Result<Vec<Batch>> {
        let bodies: Vec<String> = sqlx::query_scalar(
            "SELECT body FROM batches WHERE app = $1 AND user_id = $2 AND at >= $3 AND at < $4 ORDER BY at DESC LIMIT $5",
        )
        .bind(app)
        .bind(user)
        .bind(times.start)
        .bind(times.end)
        .bind(limit)
        .fetch_all(self.pool())
        .await?;
        Ok(bodies.iter().filter_map(|body| read_stored(body)).collect())
    }
}

/// One damaged row must not hide the rest of a user's data.
pub fn read_stored(body: &str) -> Option<Batch> {
    serde_json::from_str(body).inspect_err(|error| tracing::warn!(%error, "skipped an unreadable stored batch")).ok()
}
