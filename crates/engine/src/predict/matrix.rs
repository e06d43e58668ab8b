//! Counts of what followed what.

use serde::{Deserialize, Serialize};

use crate::id::{Id, IdMap};

/// A row keeps only its heaviest cells; the rest stay in its total.
const ROW_CELLS: usize = 20;

#[derive(Clone, Debug, Default, Serialize, Deserialize)]
pub struct Row {
    pub total: f32,
    /// Heaviest first.
    cells: Vec<(Id, f32)>,
}

impl Row {
    pub fn add(&mut self, to: Id, weight: f32) {
        self.total += weight;
        let before = self.cells.iter().position(|cell| cell.0 == to).map_or(0.0, |place| self.cells.remove(place).1);
        let place = self.cells.iter().take_while(|cell| cell.1 > before + weight).count();
        self.cells.insert(place, (to, before + weight));
        self.cells.truncate(ROW_CELLS);
    }

    /// Likeliest first.
    pub fn probabilities(&self) -> impl Iterator<Item = (Id, f32)> {
        self.cells.iter().map(|&(to, weight)| (to, weight / self.total))
    }
}

#[derive(Clone, Debug, Default, Serialize, Deserialize)]
pub struct Matrix {
    pub(super) rows: IdMap<Row>,
}

impl Matrix {
    pub fn add(&mut self, from: Id, to: Id, weight: f32) {
        self.rows.entry(from).or_default().add(to, weight);
    }

    pub fn row(&self, from: Id) -> Option<&Row> {
        self.rows.get(&from)
    }
}
