//! Which known requests come next, and when.

mod calendar;
mod candidates;
mod cohort;
mod evidence;
pub mod gate;
mod governor;
mod history;
mod inputs;
mod learner;
mod math;
mod matrix;
mod memory;
mod network;
mod paths;
mod plan;
mod predictor;
pub mod schedule;
mod timing;

use serde::{Deserialize, Serialize};

pub use self::cohort::Cohort;
pub use self::gate::Gate;
pub use self::governor::{Governor, Offer};
pub use self::paths::{Chain, Path};
pub use self::plan::Appointment;
pub use self::predictor::Predictor;
use crate::id::Id;
use crate::time::{Millis, Moment};

/// What the trainer and the ablation need to see.
pub mod training {
    pub use super::evidence::Evidence;
    pub use super::inputs::{INPUTS, Input, SETTINGS, Setting};
    pub use super::memory::BURST_GAP;
    pub use super::network::{NARROW, Network, OUTPUTS, WEIGHT_SCALE, WIDE};
}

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
            Context::Start => memory::START,
            Context::After(id) => id,
            Context::AfterPair(earlier, later) => earlier.then(later),
            Context::Popular => Id(0x504F_5055_7F4A_7C15),
        }
    }
}

pub struct Query<'a> {
    pub now: Moment,
    /// How long a prefetch lives by default.
    pub lifetime: Millis,
    pub hints: &'a [Hint],
    pub cohort: &'a Cohort,
}
