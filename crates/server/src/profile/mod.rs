//! Compiles what a browser starts from: what its user's cohort does, and what the user did on other devices.

mod table;

use std::collections::HashMap;
use std::sync::{Arc, Mutex};
use std::time::{Duration, Instant};

use forefetch_engine::sync::{MAX_PROFILE_ACTIONS, MIN_USERS, PROFILE_VERSION};
use serde_json::{Value, json};

use self::table::{Listed, Table, compile_cohort, compile_own};
use crate::lock::lock;
use crate::problem::Result;
use crate::storage::database::Database;
use crate::storage::history::{ALL_TIME, History, batches};
use crate::storage::keys::hash;
use crate::storage::totals::WHOLE_APP;

/// A profile is drawn from the users seen most recently, and from the latest batches of each.
const SAMPLE_USERS: i64 = 100;
const SAMPLE_BATCHES: i64 = 40;
const OWN_BATCHES: i64 = 200;
/// A profile drawn from fewer batches is cheap and still changing fast, so it is compiled for each request.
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

type Slot = Arc<tokio::sync::Mutex<Option<(Instant, Arc<Table>)>>>;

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

    pub async fn of_user(&self, app: &str, user: &str, cohort: &str, membership: Membership) -> Result<Value> {
        let mut common = self.cohort_table(app, Some(cohort)).await?;
        if membership == Membership::Claimed && !common.has_reads() {
            common = self.cohort_table(app, None).await?;
        }
        let within = if membership == Membership::Vouched { hash(cohort) } else { WHOLE_APP };
        let own = compile_own(History::of(batches(&self.database, app, user, within, ALL_TIME, OWN_BATCHES).await?));
        let mut listed = Listed::default();
        let own = listed.rows(&own, MAX_PROFILE_ACTIONS * 2 / 3);
        let cohort = listed.rows(&common, MAX_PROFILE_ACTIONS);
        Ok(json!({ "version": PROFILE_VERSION, "actions": listed.actions, "cohort": cohort, "own": own }))
    }

    /// Without a cohort, the whole app's.
    async fn cohort_table(&self, app: &str, cohort: Option<&str>) -> Result<Arc<Table>> {
        let slot = self.slot(app, cohort);
        let mut cached = slot.lock().await;
        if let Some((_, table)) = cached.as_ref().filter(|cached| is_fresh(cached)) {
            return Ok(table.clone());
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
        let table = Arc::new(compile_cohort(&histories));
        *cached = (read >= CACHE_FROM_BATCHES).then(|| (Instant::now(), table.clone()));
        Ok(table)
    }
}

fn is_fresh((compiled, _): &(Instant, Arc<Table>)) -> bool {
    compiled.elapsed() < CACHED_FOR
}
