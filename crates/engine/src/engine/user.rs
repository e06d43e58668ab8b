//! Every part that knows anything of the user, as one value. `clear()` replaces it whole, so it cannot miss one.

use crate::audit::Audits;
use crate::cache::Habits;
use crate::config::Config;
use crate::freshness::{Cookies, Credentials};
use crate::id::Id;
use crate::learning::log::ActionLog;
use crate::learning::{Model, ServerTraits, Snapshot, SnapshotParts};
use crate::opening::Openings;
use crate::predict::Governor;
use crate::prefetch::{Obstacles, Pacing, Queue};
use crate::reporting::{Reporter, Stopwatch};
use crate::request::Settings;
use crate::routes::{Conduct, Observer, RateLimits, Routes};
use crate::screens::Screens;
use crate::stored::{Since, Storable};
use crate::time::Millis;

pub(super) struct User {
    pub model: Model,
    pub routes: Routes,
    pub observer: Observer,
    pub openings: Openings,
    pub screens: Screens,
    pub habits: Habits,

    pub credentials: Credentials,
    pub cookies: Cookies,

    pub queue: Queue,
    pub pacing: Pacing,
    pub rate_limits: RateLimits,
    pub governor: Governor,

    pub log: ActionLog,
    pub reporter: Reporter,
    pub stopwatch: Stopwatch,
    pub audits: Audits,
}

impl User {
    pub fn new(config: &Config, tab: u32, snapshot: Snapshot) -> User {
        let Snapshot { visit, restored, catalog, predictor, flow, server: Since(server), .. } = snapshot;
        User {
            model: Model::new(visit, restored, catalog, predictor, flow, config.max_age),
            routes: snapshot.routes,
            observer: Observer::default(),
            openings: Openings::new(snapshot.openings.0),
            screens: Screens::new(snapshot.screens.0),
            habits: snapshot.habits,
            credentials: Credentials::new(snapshot.credential_names),
            cookies: Cookies::new(config.ignore_cookies.clone(), server.tokens),
            queue: Queue::default(),
            pacing: Pacing::new(snapshot.crowding),
            rate_limits: server.rate_limits,
            governor: snapshot.governor,
            log: ActionLog::new(tab, snapshot.position),
            reporter: Reporter::new(config.explain, config.sync),
            stopwatch: Stopwatch::new(snapshot.loads.0),
            audits: Audits::default(),
        }
    }

    /// Only the page's counts and the events on their way to its listeners carry over.
    pub fn forget(&mut self, config: &Config, tab: u32, now: Millis) {
        let earlier = std::mem::replace(self, User::new(config, tab, Snapshot::default()));
        self.reporter.continue_from(earlier.reporter);
        self.log.skip_until(now);
    }

    pub fn obstacles<'a>(&'a self, settings: &'a Settings, now: Millis) -> Obstacles<'a> {
        let User { routes, model, rate_limits, cookies, .. } = self;
        Obstacles { settings, routes, model, rate_limits, cookies, now }
    }

    /// A request to this route has gone to the server.
    pub fn spend_rate_limit(&mut self, route: Id) {
        self.rate_limits.spend(self.routes.conduct(route).map(Conduct::limited).unwrap_or_default());
    }

    pub fn snapshot(&mut self) -> Vec<u8> {
        self.model.snapshot(&SnapshotParts {
            crowding: self.pacing.crowding(),
            credential_names: &self.credentials.names().to_vec(),
            position: self.log.position(),
            routes: &self.routes,
            governor: &self.governor,
            habits: &self.habits,
            openings: self.openings.history(),
            screens: self.screens.knowledge(),
            loads: self.stopwatch.loads(),
            server: self.server_traits(),
        })
    }

    pub fn into_snapshot(self) -> Snapshot {
        let mut snapshot = Snapshot {
            crowding: self.pacing.crowding(),
            credential_names: self.credentials.names().to_vec(),
            position: self.log.position().clone(),
            server: Since(self.server_traits()),
            loads: Since(self.stopwatch.loads().clone()),
            routes: self.routes,
            governor: self.governor,
            habits: self.habits,
            openings: Since(self.openings.into_history()),
            screens: Since(self.screens.into_knowledge()),
            ..self.model.into_snapshot()
        };
        snapshot.forget_unstored();
        snapshot
    }

    fn server_traits(&self) -> ServerTraits {
        ServerTraits { tokens: self.cookies.tokens().to_vec(), rate_limits: self.rate_limits.clone() }
    }
}
