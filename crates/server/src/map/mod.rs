//! Compiles the app's map from what signed-in users' devices say of each screen.

mod agreement;
pub mod report;

use forefetch_engine::sync::check_map;
use forefetch_engine::time::Millis;
use serde_json::{Value, json};

use crate::problem::Result;
use crate::storage::database::Database;
use crate::storage::keys::hash;
use crate::storage::screens::Evidence;

/// As many as an agent takes.
pub const MAX_SCREENS: usize = 200;
/// A screen is drawn from the users who reported it last.
const SAMPLE_USERS: usize = 40;
/// About what a device has room for. The least used screens give way.
const MAX_BYTES: usize = 256 * 1024;

#[derive(Default)]
pub struct Map {
    /// By name, so that the same evidence gives the same text.
    screens: Vec<Value>,
    /// How many reports were read for it.
    pub reports: usize,
}

impl Map {
    /// Without a cohort, the whole app's.
    pub async fn compile(database: &Database, app: &str, cohort: Option<&str>, now: Millis) -> Result<Map> {
        let evidence = Evidence { database, app, cohort: cohort.map(hash), now };
        let (mut map, mut bytes) = (Map::default(), 0);
        for screen in evidence.common_screens().await? {
            let reports = evidence.reports(screen, SAMPLE_USERS).await?;
            let reports: Vec<Value> = reports.iter().filter_map(|body| serde_json::from_str(body).ok()).collect();
            map.reports += reports.len();
            let Some(agreed) = agreement::screen(&reports) else { continue };
            let text = agreed.to_string();
            // One screen that an agent refuses would cost it the whole map.
            if bytes + text.len() <= MAX_BYTES && is_readable(&agreed) {
                bytes += text.len();
                map.screens.push(agreed);
            }
        }
        map.screens.sort_by_cached_key(report::name_of);
        Ok(map)
    }

    pub fn is_empty(&self) -> bool {
        self.screens.is_empty()
    }

    pub fn to_json(&self) -> Value {
        file_of(&self.screens)
    }
}

fn file_of(screens: &[Value]) -> Value {
    json!({ "format": "forefetch-map", "version": 1, "screens": screens })
}

/// By the agent's own reader.
fn is_readable(screen: &Value) -> bool {
    check_map(&file_of(std::slice::from_ref(screen)).to_string()).is_ok()
}
