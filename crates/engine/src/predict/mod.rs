//! Which known requests come next, and when. README.md has the method.

mod action;
mod activity;
mod allowance;
mod calendar;
mod candidates;
mod cohort;
mod evidence;
mod gaps;
pub mod gate;
mod governor;
mod history;
mod inputs;
mod item;
mod learner;
mod math;
mod matrix;
mod network;
mod paths;
mod plan;
mod predictor;
mod query;
pub mod schedule;
mod timing;

pub use self::action::{Action, Context, Kind};
pub(crate) use self::allowance::Bid;
pub use self::cohort::Cohort;
pub use self::gate::Gate;
pub use self::governor::{Governor, Offer};
pub use self::paths::{Chain, Path};
pub use self::plan::Appointment;
pub use self::predictor::Predictor;
pub use self::query::{Hint, Prediction, Query};

/// What the trainer and the ablation need to see.
pub mod training {
    pub use super::evidence::Evidence;
    pub use super::gaps::BURST_GAP;
    pub use super::inputs::{INPUTS, Input, SETTINGS, Setting};
    pub use super::network::{NARROW, Network, OUTPUTS, WEIGHT_SCALE, WIDE};
}
