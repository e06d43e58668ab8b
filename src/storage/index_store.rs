//! How the cache's index gets to other tabs and later pages.
//!
//! It is large and changes often, so it travels by message and rests in IndexedDB, and both take a moment. A tab that
//! hears late of a new entry only misses a hit. It must not hear late of an entry that was used or replaced, so each
//! such change draws a new *revision* in localStorage, and an index of any other revision is void.

use std::rc::Rc;

use forefetch_engine::engine::{CacheIndex, Tenant};
use forefetch_engine::stored::{Storable, Stored};
use idb::TransactionMode::{ReadOnly, ReadWrite};
use js_sys::Uint8Array;

use super::records::Records;
use super::slot::Slot;
use crate::browser::js;

const RECORD: &str = "index";

/// An index on its way.
#[derive(Default, Storable)]
pub struct SharedIndex {
    /// The revision of the one that its tab had before. A message may arrive ahead of the news in localStorage.
    follows: u64,
    revision: u64,
    index: CacheIndex,
}

impl Stored for SharedIndex {
    const VERSION: u8 = 1;
}

pub struct IndexStore {
    records: Rc<Records>,
    tenancy: Slot,
    tenant: Option<Tenant>,
    revisions: Slot,
    /// That of the engine's index, and of the last one that was sent or adopted. 0 for none.
    revision: u64,
    shared_revision: u64,
    /// The engine has an empty index in place of one that has yet to arrive.
    is_behind: bool,
    /// The latest to arrive, and whether it has yet to be looked at.
    arrived: Option<(SharedIndex, bool)>,
    /// Where releases before the revision kept the whole index.
    legacy: Option<CacheIndex>,
}

impl IndexStore {
    pub fn new(namespace: &str, records: Rc<Records>) -> IndexStore {
        let mut old_place = Slot::new(namespace, "index");
        let legacy = old_place.refresh().then(|| CacheIndex::from_bytes(&old_place.bytes()?).ok()).flatten();
        old_place.remove();
        IndexStore {
            records,
            tenancy: Slot::new(namespace, "tenant"),
            tenant: None,
            revisions: Slot::new(namespace, "revision"),
            revision: 0,
            shared_revision: 0,
            is_behind: false,
            arrived: None,
            legacy,
        }
    }

    pub fn load(&self) -> impl Future<Output = Option<Vec<u8>>> + use<> {
        let records = self.records.clone();
        async move {
            let found = records.database().work_now(ReadOnly)?.records(RECORD).ok()?.arrival().await.ok()?;
            Some(Uint8Array::new(&js::get(&js::items(&found).pop()?, "data")).to_vec())
        }
    }

    pub fn receive(&mut self, bytes: &[u8]) {
        if let Ok(shared) = SharedIndex::from_bytes(bytes) {
            self.arrived = Some((shared, true));
        }
    }

    pub fn is_behind(&self) -> bool {
        self.is_behind
    }

    /// Its tab has gone without storing it, so the engine's own takes its place.
    pub fn stop_waiting(&mut self) {
        self.is_behind = false;
    }

    /// Whether another tab may have added entries.
    pub fn has_changed(&self) -> bool {
        self.arrived.as_ref().is_some_and(|(_, is_new)| *is_new) || self.revisions.has_changed()
    }

    /// What the engine must adopt, if anything. The inner `None` is an index that is gone, or has yet to arrive.
    pub fn read_if_changed(&mut self) -> Option<Option<CacheIndex>> {
        let (new_tenant, is_revised) = (self.tenancy.refresh(), self.revisions.refresh());
        if new_tenant {
            self.tenant = self.tenancy.bytes().and_then(|bytes| Tenant::from_bytes(&bytes).ok());
        }
        let current = || self.revisions.bytes().and_then(|bytes| bytes.try_into().ok()).map_or(0, u64::from_le_bytes);
        let outdated_by = is_revised.then(current).filter(|current| *current != self.revision);
        let arrived = self.arrived.as_mut().and_then(|(shared, is_new)| {
            let is_new = std::mem::take(is_new);
            let fits = match outdated_by {
                Some(current) => shared.revision == current,
                None if self.is_behind => is_new && shared.revision == self.revision,
                None => is_new && self.revision != 0 && [shared.follows, shared.revision].contains(&self.revision),
            };
            fits.then(|| (shared.revision, shared.index.clone()))
        });
        let (revision, index) = match (arrived, self.legacy.take()) {
            (_, Some(legacy)) => (outdated_by.unwrap_or(self.revision), Some(legacy)),
            (Some((revision, index)), _) => (revision, Some(index)),
            _ if outdated_by.is_some() || new_tenant => (outdated_by.unwrap_or(self.revision), None),
            _ => return None,
        };
        (self.revision, self.shared_revision, self.is_behind) = (revision, revision, index.is_none() && revision != 0);
        Some(match self.tenant {
            Some(tenant) => Some(CacheIndex::under(index, tenant)),
            None => index,
        })
    }

    /// What other tabs must know at once of a change in the engine's index.
    pub fn note_change(&mut self, tenant: Tenant, is_retraction: bool) {
        let is_new_tenant = self.tenant.replace(tenant) != Some(tenant);
        if is_new_tenant {
            self.tenancy.write(&tenant.to_bytes());
            self.is_behind = false;
        }
        if !self.is_behind && (is_retraction || is_new_tenant || self.revision == 0) {
            self.revision = u64::from_le_bytes(js::random()).max(1);
            self.revisions.write(&self.revision.to_le_bytes());
            self.arrived = None;
        }
    }

    /// Stores it, and gives the message for other tabs. Without a revision in localStorage, none could trust it.
    pub fn share(&mut self, index: &CacheIndex) -> Option<Uint8Array> {
        self.revisions.bytes()?;
        let follows = std::mem::replace(&mut self.shared_revision, self.revision);
        let bytes =
            Uint8Array::from(&SharedIndex { follows, revision: self.revision, index: index.clone() }.to_bytes()[..]);
        self.arrived = None;
        if let Some(work) = self.records.database().work_now(ReadWrite)
            && work.put(RECORD, bytes.clone().into()).is_ok()
        {
            let done = work.done();
            js::spawn(async { drop(done.await) });
        }
        Some(bytes)
    }
}
