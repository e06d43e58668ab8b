//! One user's view of the database, where a failure is reported and the page goes on without.

use forefetch_engine::id::{Id, to_hex};

use super::database::{Database, Failure};
use crate::browser::host::Host;
use crate::browser::js;

pub struct Records {
    database: Database,
    host: Host,
    profile: Id,
}

impl Records {
    pub fn new(namespace: &str, host: Host, profile: Id) -> Records {
        Records { database: Database::new(namespace), host, profile }
    }

    pub fn database(&self) -> &Database {
        &self.database
    }

    /// The key of the user's record of this kind.
    pub fn key(&self, kind: &str) -> String {
        format!("{kind}/{}", to_hex(&self.profile.0.to_be_bytes()))
    }

    pub fn tolerate<T>(&self, outcome: Result<T, Failure>) -> Option<T> {
        outcome.inspect_err(|failure| self.report(failure)).ok()
    }

    fn report(&self, failure: &Failure) {
        match failure {
            Failure::Newer => self.host.degraded("indexeddb_newer", "a later release wrote the stored data"),
            Failure::Quota => self.host.degraded("quota", "IndexedDB is full"),
            Failure::Other(detail) => self.host.degraded("indexeddb", &js::describe(detail)),
        }
    }
}
