//! The three places where data outlasts a page: IndexedDB, Cache Storage and localStorage.

pub mod database;
pub(crate) mod index_store;
pub(crate) mod records;
pub mod reply_store;
mod slot;
