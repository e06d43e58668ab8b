//! The plain forecast: a transition matrix without its outliers, and the likeliest paths through it.

use super::matrix::{Matrix, Row};
use crate::id::Id;

/// Probabilities that differ by less than this factor tie.
const TIE: f32 = 0.999;
/// Ties branch, so the work has to be bounded.
const MAX_PATHS: usize = 64;

/// Transitions and plain frequencies. Visits add up, in any order.
#[derive(Clone, Debug, Default)]
pub struct Chain {
    pub transitions: Matrix,
    pub frequencies: Row,
}

#[derive(Clone, Debug, PartialEq)]
pub struct Path {
    pub actions: Vec<Id>,
    pub probability: f32,
}

impl Chain {
    pub fn add_visit(&mut self, actions: &[Id]) {
        actions.iter().for_each(|&action| self.frequencies.add(action, 1.0));
        actions.windows(2).for_each(|pair| self.transitions.row_mut(pair[0]).add(pair[1], 1.0));
    }

    /// Whether the action is less than half as frequent as the average one.
    pub fn is_outlier(&self, action: Id) -> bool {
        self.frequencies.probability(action) * (self.frequencies.shares(0.0).count() as f32) < 0.5 * TIE
    }

    /// From each most frequent action outside `done`, follows the likeliest transitions to a dead end or a loop.
    pub fn paths(&self, done: &[Id]) -> Vec<Path> {
        let starts = self.likeliest(&self.frequencies, &|action, _| !done.contains(&action));
        let mut open = Vec::new();
        for (action, probability) in starts {
            open.push(Path { actions: vec![action], probability });
        }
        let mut paths = Vec::new();
        while let Some(path) = open.pop() {
            let row = self.transitions.row(path.actions[path.actions.len() - 1]);
            let before = open.len();
            // A transition that makes an action no likelier than its plain frequency tells nothing.
            for (next, share) in self.likeliest(row, &|next, share| share > self.frequencies.probability(next)) {
                if !path.actions.contains(&next) && (open.len() == before || open.len() + paths.len() < MAX_PATHS) {
                    let mut longer = Path { actions: path.actions.clone(), probability: path.probability * share };
                    longer.actions.push(next);
                    open.push(longer);
                }
            }
            if open.len() == before {
                paths.push(path);
            }
        }
        paths
    }

    /// The union of the best paths that start outside `done`.
    pub fn best_set(&self, done: &[Id]) -> Vec<Id> {
        let paths = self.paths(done);
        let best = paths.iter().fold(0.0, |best, path| path.probability.max(best));
        let mut union = Vec::new();
        for action in paths.iter().filter(|path| path.probability >= best * TIE).flat_map(|path| &path.actions) {
            if !union.contains(action) {
                union.push(*action);
            }
        }
        union
    }

    fn likeliest(&self, row: &Row, allowed: &dyn Fn(Id, f32) -> bool) -> Vec<(Id, f32)> {
        let mut best: Vec<(Id, f32)> = Vec::new();
        for (action, share) in row.shares(0.0) {
            if best.first().is_none_or(|top| share >= top.1 * TIE) && !self.is_outlier(action) && allowed(action, share)
            {
                best.push((action, share));
            }
        }
        best
    }
}
