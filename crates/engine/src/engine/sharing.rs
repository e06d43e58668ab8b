//! What tabs and successive pages share: the cache's index, and the log of what each has seen.

use serde::{Deserialize, Serialize};

use super::Engine;
use crate::cache::{Cache, Removal};
use crate::id::Id;
use crate::log::{Batch, Event};
use crate::memory::Memory;
use crate::reason::Reason;
use crate::stored::Stored;
use crate::time::{Millis, Moment};

/// The host keeps this where every tab can read it at once, and hands in whatever another tab has written.
#[derive(Clone, Default, Serialize, Deserialize)]
pub struct Shared {
    /// The entries are void unless this is the current stamp.
    pub(super) stamp: u32,
    pub(super) profile: Id,
    /// Changes with each `clear()`, which every tab must follow.
    pub(super) erasure: u32,
    pub(super) paused_until: Millis,
    pub(super) claims: Vec<Claim>,
    pub(super) cache: Cache,
}

impl Stored for Shared {
    const VERSION: u8 = 1;
}

/// Whose the index is. Any tab may overwrite the index before it has heard of a new user or a `clear()`, so the host
/// keeps this apart, and writes it only when its own engine has changed it.
#[derive(Clone, Copy, PartialEq, Eq, Serialize, Deserialize)]
pub struct Tenant {
    profile: Id,
    erasure: u32,
}

impl Stored for Tenant {
    const VERSION: u8 = 1;
}

impl Shared {
    pub fn tenant(&self) -> Tenant {
        Tenant { profile: self.profile, erasure: self.erasure }
    }

    /// An index that was written for another tenant counts as empty.
    pub fn under(index: Option<Shared>, tenant: Tenant) -> Shared {
        let Tenant { profile, erasure } = tenant;
        index.filter(|index| index.tenant() == tenant).unwrap_or(Shared { profile, erasure, ..Shared::default() })
    }
}

/// A tab is prefetching this request, so the others need not.
#[derive(Clone, Serialize, Deserialize)]
pub(super) struct Claim {
    pub id: Id,
    pub tab: u32,
    pub until: Millis,
}

impl Engine {
    /// Call before `sense`. `None` stands for an index that is gone or unreadable.
    pub fn adopt(&mut self, shared: Option<Shared>, now: Moment) {
        self.now = now;
        let (profile, erasure) = (self.config.profile, self.shared.erasure);
        let shared = shared.unwrap_or(Shared { profile, erasure, ..Shared::default() });
        if self.loaded && shared.erasure != erasure {
            self.forget_user();
        }
        self.displaced = self.loaded && shared.profile != profile;
        self.shared = shared;
        if self.displaced {
            self.abort_flights(&|_| true, Reason::UserChange);
            self.credentials.forget_headers();
            self.queue.clear();
        }
    }

    /// The index, if it has changed since the last call.
    pub fn take_shared(&mut self) -> Option<&Shared> {
        (std::mem::take(&mut self.shared_changed) && !self.displaced).then_some(&self.shared)
    }

    /// The page is closing, or frozen for the back/forward cache: what only it has is gone.
    pub fn leave(&mut self, now: Moment) {
        self.now = now;
        self.abort_flights(&|_| true, Reason::Leaving);
        self.queue.clear();
        self.replan = false;
        let tab = self.tab;
        self.shared.cache.remove(&|entry| entry.holder == tab, Removal::Lost, &self.config.cache, now);
        self.settle_cache(Reason::Leaving);
    }

    /// Forgets all that was learned, in every tab.
    pub fn erase(&mut self, now: Moment) {
        self.now = now;
        self.displaced = false;
        self.shared.profile = self.config.profile;
        self.void_user(Reason::Invalidated);
        self.shared.erasure = self.shared.stamp;
        self.forget_user();
    }

    fn forget_user(&mut self) {
        // The log is being cleared too, but a read of it may already be under way.
        self.erased_at = Some(self.now.ms);
        self.memory = Memory::default();
        self.memory.flow.set_lifetime(self.config.max_age);
        self.recorder = Default::default();
        self.crowd = Default::default();
        self.unsaved.clear();
        self.queue.clear();
        self.memory_changed = false;
    }

    /// The events since the last call. Store them in one transaction with a `snapshot`.
    pub fn take_batch(&mut self) -> Option<Batch> {
        let events: Vec<_> = self.unsaved.drain(..).map(|(_, event)| event).collect();
        (!events.is_empty()).then_some(Batch { profile: self.config.profile, tab: self.tab, events })
    }

    /// The number of the last batch of the log that has been read.
    pub fn log_position(&self) -> u32 {
        self.memory.position.through
    }

    /// Learns what another tab saw. Returns a batch number up to which the log should be deleted.
    pub fn catch_up(&mut self, number: u32, stored: &[u8], now: Moment) -> Option<u32> {
        let batch = Batch::from_bytes(stored).unwrap_or_default();
        let at = batch.events.first().map_or(now.ms, |event| event.at.ms);
        let is_news = batch.tab != self.tab && batch.tab != self.inherited_tab;
        if batch.profile == self.config.profile && is_news && self.erased_at.is_none_or(|erased| at > erased) {
            batch.events.iter().for_each(|event| self.relearn(event));
        }
        self.memory.position.pass(number, stored.len() as u32, at, now.ms)
    }

    /// A batch of this tab's was stored under `number`. One that is not new shows that the log was wiped.
    pub fn logged(&mut self, number: u32, position_when_written: u32) {
        if number <= position_when_written {
            self.memory.position = Default::default();
        }
    }

    /// The events that no batch has taken yet.
    pub fn unsaved_events(&self) -> impl Iterator<Item = &Event> {
        self.unsaved.iter().map(|(_, event)| event)
    }

    /// The log has been read to its end, so whatever any other tab adds from now on is news.
    pub fn caught_up(&mut self) {
        self.inherited_tab = 0;
    }
}
