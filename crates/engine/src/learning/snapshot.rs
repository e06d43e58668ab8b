//! All that is known of one user, so that start-up never replays the log. Each field goes to the part that owns it.

use super::catalog::Catalog;
use super::log::Position;
use crate::cache::Habits;
use crate::flow::Flow;
use crate::opening::History;
use crate::predict::{Action, Governor, Predictor};
use crate::routes::{RateLimits, Routes};
use crate::screens::{Knowledge, Load};
use crate::stored::{Since2, Since3, Storable, Stored};
use crate::time::Millis;

#[derive(Clone, Copy, Default, Storable)]
pub struct Visit {
    pub started: Millis,
    pub last_active: Option<Millis>,
    pub last_action: Option<Action>,
}

/// What has been seen of the server as a whole.
#[derive(Default, Storable)]
pub struct ServerTraits {
    /// The names of cookies and headers that have behaved like CSRF tokens.
    pub tokens: Vec<String>,
    pub rate_limits: RateLimits,
}

#[derive(Default, Storable)]
pub struct Snapshot {
    pub(crate) visit: Visit,
    pub(crate) crowding: f32,
    pub(crate) credential_names: Vec<String>,
    pub(crate) restored: bool,
    pub(crate) position: Position,
    pub(crate) catalog: Catalog,
    pub(crate) routes: Routes,
    pub(crate) governor: Governor,
    pub(crate) predictor: Predictor,
    pub(crate) flow: Flow,
    pub(crate) habits: Habits,
    pub(crate) server: Since2<ServerTraits>,
    pub(crate) openings: Since2<History>,
    pub(crate) screens: Since3<Knowledge>,
    pub(crate) loads: Since3<Vec<Load>>,
}

impl Stored for Snapshot {
    const VERSION: u8 = 3;
}

/// What parts other than the model lend to a snapshot that is being written.
pub struct SnapshotParts<'a> {
    pub crowding: f32,
    pub credential_names: &'a Vec<String>,
    pub position: &'a Position,
    pub routes: &'a Routes,
    pub governor: &'a Governor,
    pub habits: &'a Habits,
    pub server: ServerTraits,
    pub openings: &'a History,
    pub screens: &'a Knowledge,
    pub loads: &'a Vec<Load>,
}
