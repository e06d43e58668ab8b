//! The snapshot: all that is known of one user, so that start-up never replays the log.

use serde::{Deserialize, Serialize};

use crate::cache::Habits;
use crate::catalog::Catalog;
use crate::flow::Flow;
use crate::log::Position;
use crate::predict::{Action, Governor, Predictor};
use crate::stored::Stored;
use crate::time::Millis;

#[derive(Default, Serialize, Deserialize)]
pub struct Memory {
    pub(crate) visit_started: Millis,
    pub(crate) last_active: Option<Millis>,
    pub(crate) last_action: Option<Action>,
    /// How often prefetches sent side by side came back one after another, from 0 to 1.
    pub(crate) crowding: f32,
    /// The names that the `headers` option has given, and never their values.
    pub(crate) credential_names: Vec<String>,
    /// Whether what other devices have synced is already in the model.
    pub(crate) restored: bool,
    pub(crate) position: Position,
    pub(crate) catalog: Catalog,
    pub(crate) governor: Governor,
    pub(crate) predictor: Predictor,
    pub(crate) flow: Flow,
    pub(crate) habits: Habits,
}

impl Stored for Memory {
    const VERSION: u8 = 1;
}
