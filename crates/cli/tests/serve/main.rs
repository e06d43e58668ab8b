//! `forefetch serve`, `warm` and `backup`, through the built binary. Most cases run on SQLite and on PostgreSQL.
#![cfg(unix)]

/// Makes two tests of each named `async fn(Store)`.
macro_rules! on_both_databases {
    ($($case:ident),* $(,)?) => {
        mod sqlite {
            $(#[tokio::test] async fn $case() { super::$case(crate::store::Store::sqlite()).await })*
        }
        mod postgres {
            $(#[tokio::test] async fn $case() { super::$case(crate::store::Store::postgres().await).await })*
        }
    };
}

mod access;
mod advice;
mod backup;
mod batches;
mod connections;
#[cfg(target_os = "linux")]
mod disk;
#[cfg(target_os = "linux")]
mod failed_writes;
mod holdout;
mod ingest;
mod limits;
mod maps;
mod operation;
mod pgbouncer;
mod profiles;
mod proxies;
mod release;
mod replica;
mod reports;
mod settings;
mod store;
mod tokens;
mod warm;
