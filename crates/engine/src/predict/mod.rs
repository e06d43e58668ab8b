//! Which known requests come next, and when.

pub mod gate;
mod governor;
mod matrix;
pub mod schedule;

use serde::{Deserialize, Serialize};

pub use self::gate::Gate;
pub use self::governor::{Governor, Offer};
use self::matrix::Matrix;
use crate::id::{Id, IdMap};
use crate::time::{Millis, Moment};

#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Hash, Serialize, Deserialize)]
pub enum Kind {
    #[default]
    Read,
    Write,
    Click,
    /// A page load or a route change.
    Route,
}

/// Something the user or the app did. Only reads are ever forecast.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Hash, Serialize, Deserialize)]
pub struct Action {
    pub id: Id,
    /// The template that the action is an instance of.
    pub route: Id,
    pub kind: Kind,
}

/// A read proposed by flow variables or a hover. It may never have been seen.
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Hint {
    pub id: Id,
    pub route: Id,
    pub probability: f32,
}

#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Prediction {
    pub id: Id,
    pub route: Id,
    pub probability: f32,
    pub fetch_at: Millis,
    pub evict_at: Millis,
}

/// Names a row of a cohort's or a user's tables.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash, Serialize, Deserialize)]
pub enum Context {
    /// The first action of a visit.
    Start,
    After(Id),
    /// The earlier action, then the later.
    AfterPair(Id, Id),
    /// What is being read these days, whatever came before.
    Popular,
}

impl Context {
    fn key(self) -> Id {
        match self {
            Context::Start => Id(0x5741_5254_9E37_79B9),
            Context::After(id) => id,
            Context::AfterPair(earlier, later) => earlier.then(later),
            Context::Popular => Id(0x504F_5055_7F4A_7C15),
        }
    }
}

/// What similar users do.
#[derive(Clone, Debug, Default)]
pub struct Cohort {
    matrix: Matrix,
    actions: IdMap<Action>,
}

impl Cohort {
    /// `weight` is a count of observations, which may have decayed.
    pub fn add(&mut self, context: Context, next: Action, weight: f32) {
        self.matrix.add(context.key(), next.id, weight);
        self.actions.insert(next.id, next);
    }
}

pub struct Query<'a> {
    pub now: Moment,
    /// How long a prefetch lives by default.
    pub lifetime: Millis,
    pub hints: &'a [Hint],
    pub cohort: &'a Cohort,
}

/// One user's model.
#[derive(Clone, Debug, Default, Serialize, Deserialize)]
pub struct Predictor {
    matrix: Matrix,
    actions: IdMap<Action>,
    last: Option<Id>,
}

impl Predictor {
    pub fn begin_visit(&mut self, _now: Moment) {
        self.last = None;
    }

    pub fn observe(&mut self, action: Action, _now: Moment) {
        self.seed(self.last.map_or(Context::Start, Context::After), action, 1.0);
        self.last = Some(action.id);
    }

    pub fn observe_latency(&mut self, _route: Id, _ms: Millis) {}

    pub fn forecast(&mut self, query: &Query) -> Vec<Prediction> {
        self.peek(query)
    }

    pub fn peek(&self, query: &Query) -> Vec<Prediction> {
        let (fetch_at, evict_at) = (query.now.ms, query.now.ms + query.lifetime);
        let predict = |id, route, probability| Prediction { id, route, probability, fetch_at, evict_at };
        let mut found: Vec<_> = query.hints.iter().map(|hint| predict(hint.id, hint.route, hint.probability)).collect();
        let (mut from, mut reach) = (self.last.unwrap_or(Context::Start.key()), 0.9);
        for _ in 0..16 {
            let row = self.matrix.row(from).or(query.cohort.matrix.row(from));
            let Some((id, probability)) = row.and_then(|row| row.probabilities().next()) else { break };
            let Some(action) = self.actions.get(&id).or(query.cohort.actions.get(&id)) else { break };
            (from, reach) = (id, reach * probability);
            match action.kind {
                Kind::Write => break,
                Kind::Read if found.iter().all(|known| known.id != id) => found.push(predict(id, action.route, reach)),
                _ => {}
            }
        }
        found
    }

    pub fn forget(&mut self, id: Id) {
        self.actions.remove(&id);
    }

    pub fn seed(&mut self, context: Context, next: Action, weight: f32) {
        self.matrix.add(context.key(), next.id, weight);
        self.actions.insert(next.id, next);
    }

    pub fn transitions(&self, limit: usize) -> Vec<(Id, Id, f32)> {
        let rows = self.matrix.rows.iter();
        rows.flat_map(|(&from, row)| row.probabilities().map(move |(to, share)| (from, to, share)))
            .take(limit)
            .collect()
    }

    pub fn day_plan(&self, now: Moment) -> Vec<Prediction> {
        self.peek(&Query { now, lifetime: crate::time::MINUTE, hints: &[], cohort: &Cohort::default() })
    }
}
