//! The cache policy, driven through its public interface on virtual time.

mod affinity;
mod echoes;
mod eviction;
mod invariants;
mod properties;
mod shaping;

use forefetch_engine::cache::{Blob, Cache, Entry, Habits, Policy, Removal, Report};
use forefetch_engine::id::{Digest, Id};
use forefetch_engine::predict::Prediction;
use forefetch_engine::time::{DAY, MINUTE, Millis, Moment};

const MIDNIGHT: Millis = 20_000 * DAY;
const ROUTES: [&str; 4] = ["reports", "mail", "news", "maps"];

/// Requests are named "route/anything".
fn route_of(name: &str) -> Id {
    Id::of(name.split('/').next().unwrap())
}

fn blob(content: &str, bytes: u32) -> Blob {
    Blob { digest: Digest::of(&[content.as_bytes(), &bytes.to_le_bytes()]), bytes }
}

struct Rig {
    cache: Cache,
    habits: Habits,
    policy: Policy,
    now: Moment,
}

impl Rig {
    /// Every part is on, whatever the defaults.
    fn new(max_bytes: u32) -> Rig {
        let policy = Policy { max_bytes, shaping: true, affinity: true, ..Policy::default() };
        Rig { cache: Cache::default(), habits: Habits::default(), policy, now: Moment::utc(MIDNIGHT) }
    }

    /// A prefetch that lives for a minute, with a body of its own and an empty head.
    fn entry(&self, name: &str, bytes: u32) -> Entry {
        Entry {
            id: Id::of(name),
            route: route_of(name),
            body: blob(name, bytes),
            sent_at: self.now.ms,
            expires_at: self.now.ms + MINUTE,
            last_used: self.now.ms,
            probability: 0.5,
            priority: 1.0,
            unused: true,
            ..Entry::default()
        }
    }

    /// A real response, kept under a `reuse` rule.
    fn kept(&self, name: &str, bytes: u32) -> Entry {
        Entry { reuse: true, unused: false, probability: 0.0, ..self.entry(name, bytes) }
    }

    fn insert(&mut self, entry: Entry) -> bool {
        self.cache.insert(entry, &mut self.habits, &self.policy, self.now)
    }

    fn read(&mut self, name: &str, times: usize) {
        for _ in 0..times {
            self.habits.read(Id::of(name), route_of(name), self.now);
        }
    }

    fn used(&mut self, name: &str) {
        self.cache.used(Id::of(name), &self.policy, self.now);
    }

    fn remove(&mut self, name: &str, why: Removal) {
        self.cache.remove(&|entry| entry.id == Id::of(name), why, &self.policy, self.now);
    }

    fn wait(&mut self, ms: Millis) {
        self.now.ms += ms;
        self.cache.expire(&self.policy, self.now);
    }

    fn predict(&self, name: &str, probability: f32) -> Prediction {
        let (fetch_at, evict_at) = (self.now.ms, self.now.ms + MINUTE);
        Prediction { id: Id::of(name), route: route_of(name), probability, fetch_at, evict_at }
    }

    fn plan(&mut self, forecast: &[(&str, f32)]) {
        let forecast: Vec<_> = forecast.iter().map(|(name, probability)| self.predict(name, *probability)).collect();
        self.cache.plan(&forecast, &self.habits, &self.policy, self.now);
    }

    fn has(&self, name: &str) -> bool {
        self.cache.get(Id::of(name)).is_some()
    }

    fn lifetime(&self, name: &str, reuse: bool) -> Millis {
        self.habits.lifetime(Id::of(name), route_of(name), reuse, MINUTE, &self.policy, self.now)
    }

    fn removed(&mut self) -> Vec<(Id, Removal)> {
        self.cache.take_removed().into_iter().map(|(entry, why)| (entry.id, why)).collect()
    }

    fn report(&self) -> Report {
        let label = |id| ROUTES.into_iter().find(|route| Id::of(route) == id).unwrap_or("other").to_string();
        self.cache.report(&self.habits, &self.policy, self.now, &label)
    }
}
