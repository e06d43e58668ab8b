//! What the user acts on.

use crate::id::Id;
use crate::stored::{Storable, encode};

#[derive(Clone, Debug, Default, PartialEq, Storable)]
pub struct Control {
    /// Alike for the rows of one list. Empty for a plain link.
    pub name: String,
    /// Empty unless it leads to another address of this origin.
    pub link: String,
    /// Its `data-*` attributes, and the choices made in its form.
    pub values: Vec<(String, String)>,
    /// Its position among its like, counted in each way that the page allows.
    pub rows: Vec<u16>,
}

impl Control {
    /// The name of one among its like, where the position chooses what is done and not for which record: a tab, say.
    pub fn name_with_position(&self) -> String {
        self.rows.first().map_or_else(|| self.name.clone(), |row| format!("{}@{row}", self.name))
    }

    pub fn identity(&self) -> u32 {
        Id::checksum(&encode(self)).0 as u32
    }
}
