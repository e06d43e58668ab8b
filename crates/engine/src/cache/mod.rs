//! What is held, for how long, and what makes room.
//!
//! This is policy only: whether an entry may answer a request (stamps, scope, lifetime) is the engine's decision.

mod affinity;
mod echo;
mod entry;
mod eviction;
mod habits;
mod index;
mod properties;
mod report;
mod shaping;
mod sketch;
mod tiers;

pub use self::echo::Echo;
pub use self::entry::{Blob, Entry, Removal};
pub use self::habits::Habits;
pub(crate) use self::index::SharedCache;
pub use self::index::{CacheIndex, Tenant};
pub use self::report::{AffinityReport, EchoReport, ListReport, Report, SegmentReport};
use self::shaping::SHARP;
pub use self::sketch::{near, sketch};
pub use self::tiers::Tier;
use crate::id::{Digest, Id};
use crate::predict::Prediction;
use crate::stored::Storable;
use crate::time::{MINUTE, Millis, Moment};

/// Which entry leaves when space runs out. Expired ones always go first.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub enum Eviction {
    /// The least worth for its size, then the least recently used.
    #[default]
    Full,
    /// The least probable, then the least recently used. A baseline for `replay`.
    Probability,
    /// The least recently used. A baseline for `replay`.
    Lru,
}

#[derive(Clone, Debug)]
pub struct Policy {
    pub max_bytes: u32,
    pub max_entries: u32,
    pub eviction: Eviction,
    pub shaping: bool,
    pub affinity: bool,
    /// How long an echo stays; 0 turns echoes off.
    pub echo_window: Millis,
}

impl Default for Policy {
    fn default() -> Policy {
        Policy {
            max_bytes: 20_000_000,
            max_entries: 500,
            eviction: Eviction::Full,
            shaping: true,
            // Shorter lifetimes buy freshness with hits: see docs/benchmarks.md.
            affinity: false,
            // As long as the pause that ends a visit.
            echo_window: 30 * MINUTE,
        }
    }
}

/// The index that tabs share. It names bodies by digest and holds no URL.
#[derive(Clone, Debug, Default, Storable)]
pub struct Cache {
    entries: Vec<Entry>,
    /// Oldest first, one for each request at most.
    echoes: Vec<Echo>,
    /// The size of all distinct blobs. Counted again after loading, since a stored total could be wrong.
    #[not_stored]
    counted: Option<u64>,
    #[not_stored]
    forecast: Vec<Prediction>,
    #[not_stored]
    removed: Vec<(Entry, Removal)>,
    #[not_stored]
    freed: Vec<Digest>,
}

impl Cache {
    pub fn get(&self, id: Id) -> Option<&Entry> {
        self.entries.iter().find(|entry| entry.id == id)
    }

    pub fn entries(&self) -> &[Entry] {
        &self.entries
    }

    /// Whether an entry or an echo needs this blob.
    pub fn holds(&self, blob: Digest) -> bool {
        self.owners().any(|entry| entry.body.digest == blob || entry.head.digest == blob)
    }

    /// How many entries and echoes there are.
    pub fn records(&self) -> usize {
        self.entries.len() + self.echoes.len()
    }

    /// Those of the blobs that must stay in storage, some more than once.
    pub fn digests(&self) -> impl Iterator<Item = Digest> {
        self.owners().flat_map(|entry| [entry.head.digest, entry.body.digest])
    }

    /// Each blob that must stay in storage, once.
    pub fn blobs(&self) -> Vec<Blob> {
        let mut blobs: Vec<Blob> = Vec::new();
        for entry in self.owners() {
            for blob in entry.blobs() {
                if !blobs.iter().any(|known| known.digest == blob.digest) {
                    blobs.push(blob);
                }
            }
        }
        blobs
    }

    /// The size of [`Cache::blobs`].
    pub fn bytes(&self) -> u32 {
        self.total().try_into().unwrap_or(u32::MAX)
    }

    /// Holds `entry` in place of any older answer to its request. False if it is expired or not worth the room.
    ///
    /// One that has given its only answer already leaves just an echo, so ask [`Cache::holds`] which blobs to store.
    pub fn insert(&mut self, entry: Entry, habits: &mut Habits, policy: &Policy, now: Moment) -> bool {
        let id = entry.id;
        self.expire(policy, now);
        self.remove(&|held| held.id == id, Removal::Replaced, policy, now);
        habits.stored(&entry);
        self.succeed(&entry, habits);
        let spent = !(entry.unused || entry.reuse && entry.is_fresh(now));
        if spent {
            self.leave_echo(&entry, Removal::Used, policy, now);
        }
        self.make_room(0, habits, policy, now);
        !spent && self.admit(entry, habits, policy, now)
    }

    /// The entry answered a request. Only a `reuse` entry stays.
    pub fn used(&mut self, id: Id, policy: &Policy, now: Moment) {
        if let Some(entry) = self.entries.iter_mut().find(|entry| entry.id == id) {
            entry.unused = false;
            entry.last_used = now.ms;
        }
        self.remove(&|entry| entry.id == id && !entry.reuse, Removal::Used, policy, now);
    }

    /// The entry answered a request that is about to be made once more.
    pub fn keep_for_twin(&mut self, id: Id, until: Millis) {
        if let Some(entry) = self.entries.iter_mut().find(|entry| entry.id == id) {
            (entry.unused, entry.expires_at) =
                (false, if entry.reuse { entry.expires_at } else { entry.expires_at.min(until) });
        }
    }

    pub fn remove(&mut self, which: &dyn Fn(&Entry) -> bool, why: Removal, policy: &Policy, now: Moment) {
        let mut index = 0;
        while let Some(entry) = self.entries.get(index) {
            if which(entry) {
                let entry = self.detach(index);
                self.retire(entry, why, policy, now);
            } else {
                index += 1;
            }
        }
        match why {
            Removal::Lost => self.forget_echoes(&|echo| which(&echo.entry)),
            Removal::Invalidated => self.overwrite_echoes(which),
            _ => {}
        }
    }

    /// Leaves nothing, not even echoes: the user changed.
    pub fn clear(&mut self) {
        let no_echoes = Policy { echo_window: 0, ..Policy::default() };
        self.remove(&|_| true, Removal::Invalidated, &no_echoes, Moment::default());
        self.forget_echoes(&|_| true);
        self.forecast.clear();
    }

    pub fn expire(&mut self, policy: &Policy, now: Moment) {
        self.remove(&|entry| !entry.is_fresh(now), Removal::Expired, policy, now);
        self.forget_echoes(&|echo| echo.until <= now.ms || echo.entry.sent_at > now.ms || policy.echo_window <= 0);
    }

    /// Weighs entries by this forecast from now on, and clears room for what it is sure of.
    ///
    /// [`Entry::probability`] stays what the entry was sent with.
    pub fn plan(&mut self, forecast: &[Prediction], habits: &Habits, policy: &Policy, now: Moment) {
        self.forecast.clear();
        self.forecast.extend_from_slice(forecast);
        let reserved = if policy.shaping {
            self.reserved(&|prediction| prediction.probability >= SHARP, habits, policy)
        } else {
            0
        };
        self.make_room(reserved.into(), habits, policy, now);
    }

    /// When [`Cache::expire`] next has an entry or a kept body to drop.
    pub fn next_expiry(&self) -> Option<Millis> {
        let bodies = self.echoes.iter().filter(|echo| echo.body_kept).map(|echo| echo.until);
        self.entries.iter().map(|entry| entry.expires_at).chain(bodies).min()
    }

    /// The entries that left since the last call. One that [`Cache::insert`] refused is not among them.
    pub fn take_removed(&mut self) -> Vec<(Entry, Removal)> {
        std::mem::take(&mut self.removed)
    }

    /// The blobs to delete from storage.
    pub fn take_freed(&mut self) -> Vec<Digest> {
        let mut freed = std::mem::take(&mut self.freed);
        freed.retain(|blob| !self.holds(*blob));
        freed
    }

    fn owners(&self) -> impl Iterator<Item = &Entry> {
        self.entries.iter().chain(self.echoes.iter().filter(|echo| echo.body_kept).map(|echo| &echo.entry))
    }

    fn total(&self) -> u64 {
        self.counted.unwrap_or_else(|| self.blobs().iter().map(|blob| u64::from(blob.bytes)).sum())
    }

    /// What holding `entry` would add to the total.
    fn unshared_bytes(&self, entry: &Entry) -> u64 {
        entry.blobs().filter(|blob| !self.holds(blob.digest)).map(|blob| u64::from(blob.bytes)).sum()
    }

    /// Call before `entry` becomes an owner.
    fn count(&mut self, entry: &Entry) {
        self.counted = Some(self.total() + self.unshared_bytes(entry));
    }

    /// Call once `entry` is no longer an owner.
    fn discount(&mut self, entry: &Entry) {
        self.counted = self.counted.map(|total| total.saturating_sub(self.unshared_bytes(entry)));
        for blob in entry.blobs() {
            if !self.freed.contains(&blob.digest) {
                self.freed.push(blob.digest);
            }
        }
    }

    fn attach(&mut self, entry: Entry) {
        self.count(&entry);
        self.entries.push(entry);
    }

    fn detach(&mut self, index: usize) -> Entry {
        let entry = self.entries.remove(index);
        self.discount(&entry);
        entry
    }

    fn retire(&mut self, entry: Entry, why: Removal, policy: &Policy, now: Moment) {
        self.leave_echo(&entry, why, policy, now);
        self.removed.push((entry, why));
    }
}
