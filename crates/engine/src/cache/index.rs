//! The cache as all tabs share it, and one tab's hold on it.

use super::{Cache, Entry, Habits, Policy, Removal};
use crate::id::{Digest, Id};
use crate::predict::{Offer, Prediction};
use crate::stored::{Storable, Stored};
use crate::time::{DAY, MINUTE, Millis, Moment, SECOND};

/// No tab leaves a request to another for longer than this.
const LONGEST_CLAIM: Millis = 30 * SECOND;
const MAX_CLAIMS: usize = 200;

/// The host passes this on to other tabs and later pages, and hands in whatever another tab has written.
#[derive(Clone, Default, Storable)]
pub struct CacheIndex {
    /// The entries are void unless this is the current stamp.
    stamp: u32,
    profile: Id,
    /// Changes with each `clear()`, which every tab must follow.
    erasure: u32,
    paused_until: Millis,
    claims: Vec<Claim>,
    cache: Cache,
}

impl Stored for CacheIndex {
    const VERSION: u8 = 1;
}

/// Whose the index is. Any tab may overwrite the index before it has heard of a new user or a `clear()`, so the host
/// keeps this apart, and writes it only when its own engine has changed it.
#[derive(Clone, Copy, Default, PartialEq, Eq, Storable)]
pub struct Tenant {
    profile: Id,
    erasure: u32,
}

impl Stored for Tenant {
    const VERSION: u8 = 1;
}

impl CacheIndex {
    pub fn stamp(&self) -> u32 {
        self.stamp
    }

    pub fn tenant(&self) -> Tenant {
        Tenant { profile: self.profile, erasure: self.erasure }
    }

    /// An index that was written for another tenant counts as empty.
    pub fn under(index: Option<CacheIndex>, tenant: Tenant) -> CacheIndex {
        let Tenant { profile, erasure } = tenant;
        index.filter(|index| index.tenant() == tenant).unwrap_or(CacheIndex {
            profile,
            erasure,
            ..CacheIndex::default()
        })
    }
}

/// A tab is prefetching this request, so the others need not. With no tab, it is a prefetch that a closing page
/// wasted, for the next page to count.
#[derive(Clone, Default, Storable)]
struct Claim {
    id: Id,
    tab: u32,
    until: Millis,
}

/// One tab's view of the index. It knows whether the host has a change to write back.
pub(crate) struct SharedCache {
    index: CacheIndex,
    changed: bool,
    /// An entry has gone that an earlier copy of the index would still serve, or has outlived a write.
    retracted: bool,
    tab: u32,
    policy: Policy,
    /// The index is another user's. This tab then sees an empty one, and leaves theirs and its bodies alone.
    locked_out: bool,
}

impl SharedCache {
    pub fn new(tab: u32, profile: Id, policy: Policy) -> SharedCache {
        let index = CacheIndex { profile, ..CacheIndex::default() };
        SharedCache { index, changed: false, retracted: false, tab, policy, locked_out: false }
    }

    pub fn tab(&self) -> u32 {
        self.tab
    }

    pub fn held(&self) -> &Cache {
        &self.index.cache
    }

    /// Takes what another tab has written; `None` if the index is gone. True if that tab has called `clear()`.
    pub fn adopt(&mut self, index: Option<CacheIndex>, own_profile: Id) -> bool {
        let erasure = self.index.erasure;
        self.index = index.unwrap_or(CacheIndex { profile: own_profile, erasure, ..CacheIndex::default() });
        self.locked_out = false;
        self.index.erasure != erasure
    }

    /// Call after `adopt`, if the index has turned out to be another user's.
    pub fn lock_out(&mut self) {
        (self.index, self.locked_out) = (CacheIndex::under(None, self.index.tenant()), true);
    }

    /// Whether a stored body may be deleted.
    pub fn is_orphan(&self, digest: Digest) -> bool {
        !self.locked_out && !self.held().holds(digest)
    }

    pub fn index(&self) -> Option<&CacheIndex> {
        (!self.locked_out).then_some(&self.index)
    }

    pub fn take_changed(&mut self) -> Option<&CacheIndex> {
        std::mem::take(&mut self.changed).then(|| self.index())?
    }

    pub fn take_retraction(&mut self) -> bool {
        std::mem::take(&mut self.retracted)
    }

    pub fn profile(&self) -> Id {
        self.index.profile
    }

    pub fn take_over(&mut self, profile: Id) {
        (self.index.profile, self.locked_out) = (profile, false);
    }

    /// It is nobody's from now on, unless it is another user's already.
    pub fn give_up(&mut self) {
        self.index.profile = Id::default();
    }

    /// Makes every other tab forget what it has learned.
    pub fn mark_erased(&mut self) {
        self.index.erasure = self.index.stamp;
    }

    /// What is held counts as written under this stamp from now on. True if it was not.
    pub fn restamp(&mut self, stamp: u32) -> bool {
        let differs = std::mem::replace(&mut self.index.stamp, stamp) != stamp;
        self.changed |= differs;
        self.retracted |= differs && !self.held().entries().is_empty();
        differs
    }

    /// Until when the server has asked all tabs to hold back, if it has.
    pub fn paused_until(&self, now: Millis) -> Option<Millis> {
        Some(self.index.paused_until).filter(|until| (1..=DAY).contains(&until.saturating_sub(now)))
    }

    pub fn pause_until(&mut self, until: Millis) {
        (self.index.paused_until, self.changed) = (until, true);
    }

    pub fn is_claimed(&self, id: Id, now: Millis) -> bool {
        self.index.claims.iter().any(|claim| claim.id == id && (1..=MINUTE).contains(&(claim.until - now)))
    }

    pub fn claim(&mut self, id: Id, patience: Millis, now: Millis) {
        self.index.claims.retain(|claim| claim.tab == 0 || (claim.until > now && claim.until <= now + LONGEST_CLAIM));
        self.index.claims.push(Claim { id, tab: self.tab, until: now + patience.min(LONGEST_CLAIM) });
        self.changed = true;
    }

    pub fn release_claim(&mut self, id: Id) {
        self.index.claims.retain(|claim| claim.id != id || claim.tab != self.tab);
        self.changed = true;
    }

    pub fn leave_waste(&mut self, id: Id) {
        if self.index.claims.len() < MAX_CLAIMS {
            self.index.claims.push(Claim { id, tab: 0, until: 0 });
            self.changed = true;
        }
    }

    /// A prefetch that a closing page wasted, or that was in flight when its tab died.
    pub fn take_left_waste(&mut self, now: Millis) -> Option<Id> {
        let index = self.index.claims.iter().position(|claim| claim.tab == 0 || claim.until < now - 5 * MINUTE)?;
        self.changed = true;
        Some(self.index.claims.remove(index).id)
    }

    /// The app has asked the server itself, so these are older than what it will have.
    pub fn supersede(&mut self, which: &dyn Fn(&Entry) -> bool, now: Moment) {
        self.index.cache.remove(which, Removal::Replaced, &self.policy, now);
    }

    /// The entry, if this tab can read its body.
    pub fn readable(&self, id: Id) -> Option<&Entry> {
        self.held().get(id).filter(|entry| entry.is_readable_by(self.tab))
    }

    /// The last reply to this request whose body this tab still has, which a 304 could stand for.
    pub fn earlier_reply(&self, id: Id) -> Option<&Entry> {
        let echo = self.held().echo(id).filter(|echo| echo.body_kept).map(|echo| &echo.entry);
        self.held().get(id).or(echo).filter(|entry| entry.is_readable_by(self.tab))
    }

    pub fn has_room(&self, wanted: &Prediction, offer: &Offer, habits: &Habits, now: Moment) -> bool {
        self.held().has_room(wanted, offer, habits, &self.policy, now)
    }

    /// Makes room for a forecast, and gives the `reuse` entries that are due a refresh.
    pub fn plan(&mut self, forecast: &[Prediction], habits: &Habits, now: Moment) -> Vec<Prediction> {
        self.index.cache.plan(forecast, habits, &self.policy, now);
        if self.policy.affinity { self.held().refreshes(habits, &self.policy, now) } else { Vec::new() }
    }

    /// A reply that has answered its call passes through all the same, to leave an echo.
    pub fn insert(&mut self, entry: Entry, habits: &mut Habits, now: Moment) {
        let Entry { id, unused, .. } = entry;
        if self.index.cache.insert(entry, habits, &self.policy, now) && !unused {
            self.index.cache.used(id, &self.policy, now);
        }
        self.changed = true;
    }

    pub fn mark_used(&mut self, id: Id, now: Moment) {
        // When a reused entry was last read is no news worth holding up its hit for: it goes with the next change.
        self.changed |= self.held().get(id).is_some_and(|entry| entry.unused || !entry.reuse);
        self.index.cache.used(id, &self.policy, now);
    }

    pub fn keep_for_twin(&mut self, id: Id, until: Millis) {
        self.index.cache.keep_for_twin(id, until);
        (self.changed, self.retracted) = (true, true);
    }

    pub fn expire(&mut self, now: Moment) {
        self.index.cache.expire(&self.policy, now);
    }

    /// Other tabs abort their flights too, so their claims go.
    pub fn invalidate(&mut self, which: &dyn Fn(&Entry) -> bool, now: Moment) {
        self.index.cache.remove(which, Removal::Invalidated, &self.policy, now);
        self.index.claims.retain(|claim| claim.tab == self.tab || claim.tab == 0);
        self.changed = true;
    }

    /// Their bodies cannot be read any more.
    pub fn lose(&mut self, which: &dyn Fn(&Entry) -> bool, now: Moment) {
        self.index.cache.remove(which, Removal::Lost, &self.policy, now);
    }

    pub fn clear(&mut self) {
        self.index.cache.clear();
    }

    /// The entries that left since the last call, and the blobs to delete.
    pub fn take_removed(&mut self) -> (Vec<(Entry, Removal)>, Vec<Digest>) {
        let (entries, blobs) = (self.index.cache.take_removed(), self.index.cache.take_freed());
        self.retracted |= entries.iter().any(|(_, why)| !matches!(why, Removal::Expired | Removal::Evicted));
        self.changed |= !entries.is_empty() || !blobs.is_empty();
        (entries, blobs)
    }
}
