//! Compiles what a browser starts from: what its user's cohort does, the map, and what the user did on other devices.

mod table;

use std::collections::HashMap;
use std::sync::{Arc, Mutex};
use std::time::{Duration, Instant};

use forefetch_engine::sync::{MAX_PROFILE_ACTIONS, MAX_PROFILE_BYTES, MIN_USERS, PROFILE_VERSION};
use serde_json::{Value, json};

use self::table::{Listed, Table, compile_cohort, compile_own};
use crate::clock;
use crate::lock::lock;
use crate::map::Map;
use crate::problem::Result;
use crate::storage::database::Database;
use crate::storage::history::{ALL_TIME, History, batches};
use crate::storage::keys::hash;
use crate::storage::totals::WHOLE_APP;

/// A profile is drawn from the users seen most recently, and from the latest batches of each.
const SAMPLE_USERS: i64 = 100;
const SAMPLE_BATCHES: i64 = 40;
const OWN_BATCHES: i64 = 200;
/// A profile drawn from fewer batches and screens is cheap and still changing fast, so it is compiled for each request.
const CACHE_FROM_BATCHES: usize = 200;
const CACHED_FOR: Duration = Duration::from_secs(45);
const CACHED_PROFILES: usize = 1000;

/// On whose word a user belongs to a cohort.
#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Membership {
    /// The page's. It could have named any cohort, so nothing is kept from it.
    Claimed,
    /// The token's. The user gets nothing that was done in another cohort, even by themselves.
    Vouched,
}

/// What all members of a cohort get.
#[derive(Default)]
struct Common {
    table: Table,
    /// As JSON, unless it has no screen.
    map: Option<String>,
}

type Slot = Arc<tokio::sync::Mutex<Option<(Instant, Arc<Common>)>>>;

/// Compiled profiles by app and cohort. Those who want the same one wait for one compilation.
pub struct Profiles {
    database: Database,
    slots: Mutex<HashMap<(String, Option<String>), Slot>>,
}

impl Profiles {
    pub fn new(database: Database) -> Profiles {
        Profiles { database, slots: Mutex::default() }
    }

    pub fn forget(&self, app: &str) {
        lock(&self.slots).retain(|key, _| key.0 != app);
    }

    fn slot(&self, app: &str, cohort: Option<&str>) -> Slot {
        let mut slots = lock(&self.slots);
        if slots.len() >= CACHED_PROFILES {
            // Made-up traits leave empty slots, which must not push out the profiles that were dear to compile.
            slots.retain(|_, slot| slot.try_lock().map_or(true, |held| held.as_ref().is_some_and(is_fresh)));
        }
        if slots.len() >= CACHED_PROFILES {
            slots.clear();
        }
        slots.entry((app.into(), cohort.map(Into::into))).or_default().clone()
    }

    pub async fn of_user(
        &self,
        app: &str,
        user: &str,
        cohort: &str,
        membership: Membership,
        wants_map: bool,
    ) -> Result<Value> {
        let near = self.common(app, Some(cohort)).await?;
        let is_lacking = !near.table.has_reads() || wants_map && near.map.is_none();
        let wide =
            if membership == Membership::Claimed && is_lacking { self.common(app, None).await? } else { near.clone() };
        let table = if near.table.has_reads() { &near.table } else { &wide.table };
        let within = if membership == Membership::Vouched { hash(cohort) } else { WHOLE_APP };
        let own = compile_own(History::of(batches(&self.database, app, user, within, ALL_TIME, OWN_BATCHES).await?));
        let mut listed = Listed::default();
        let own = listed.rows(&own, MAX_PROFILE_ACTIONS * 2 / 3);
        let cohort = listed.rows(table, MAX_PROFILE_ACTIONS);
        let mut profile =
            json!({ "version": PROFILE_VERSION, "actions": listed.actions, "cohort": cohort, "own": own });
        if wants_map {
            // An empty map takes the place of one that has lost its users.
            let map = near.map.as_ref().or(wide.map.as_ref()).cloned();
            profile["map"] = map.unwrap_or_else(|| Map::default().to_json().to_string()).into();
            if profile.to_string().len() > MAX_PROFILE_BYTES {
                profile["map"] = Value::Null;
            }
        }
        Ok(profile)
    }

    /// Without a cohort, the whole app's.
    async fn common(&self, app: &str, cohort: Option<&str>) -> Result<Arc<Common>> {
        let slot = self.slot(app, cohort);
        let mut cached = slot.lock().await;
        if let Some((_, common)) = cached.as_ref().filter(|cached| is_fresh(cached)) {
            return Ok(common.clone());
        }
        let members = if cohort.is_some() { "cohort_name = $2" } else { "cohort_name <> $2" };
        let sql = format!("SELECT user_id FROM users WHERE app = $1 AND {members} ORDER BY seen_day DESC LIMIT $3");
        let query = sqlx::query_scalar(&sql).bind(app).bind(cohort.unwrap_or_default()).bind(SAMPLE_USERS);
        let users: Vec<String> = query.fetch_all(&self.database).await?;
        if users.len() < MIN_USERS as usize {
            return Ok(Arc::default());
        }
        let (mut histories, mut read) = (Vec::new(), 0);
        for user in &users {
            let batches =
                batches(&self.database, app, user, cohort.map_or(WHOLE_APP, hash), ALL_TIME, SAMPLE_BATCHES).await?;
            read += batches.len();
            histories.push(History::of(batches));
        }
        let map = Map::compile(&self.database, app, cohort, clock::now()).await?;
        let text = (!map.is_empty()).then(|| map.to_json().to_string());
        let common = Arc::new(Common { table: compile_cohort(&histories), map: text });
        *cached = (read + map.reports >= CACHE_FROM_BATCHES).then(|| (Instant::now(), common.clone()));
        Ok(common)
    }
}

fn is_fresh((compiled, _): &(Instant, Arc<Common>)) -> bool {
    compiled.elapsed() < CACHED_FOR
}
