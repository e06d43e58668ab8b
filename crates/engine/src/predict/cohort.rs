//! What similar users do.

use super::matrix::Matrix;
use super::{Action, Context};
use crate::id::IdMap;

/// The tables that the sync server compiles. Empty by default.
#[derive(Clone, Debug, Default)]
pub struct Cohort {
    pub(super) matrix: Matrix,
    pub(super) actions: IdMap<Action>,
}

impl Cohort {
    /// `weight` is a count of observations, which may have decayed. One that is not a positive number is ignored.
    pub fn add(&mut self, context: Context, next: Action, weight: f32) {
        if weight > 0.0 {
            self.matrix.row_mut(context.key()).add(next.id, weight.min(1e6));
            self.actions.insert(next.id, next);
        }
    }
}
