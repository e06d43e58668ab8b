//! The tables, and the migrations that make them.

use std::ops::Range;

use anyhow::ensure;
use sqlx::{Any, Executor, Row};

use crate::storage::dialect::Dialect;
use crate::storage::transaction::Transaction;
use crate::storage::witnesses;

/// The schema's version is the number of these that have run. A released one never changes.
const MIGRATIONS: [&str; 3] = [
    include_str!("../../migrations/1.sql"),
    include_str!("../../migrations/2.sql"),
    include_str!("../../migrations/3.sql"),
];

pub const CREATE_SETTINGS: &str = "CREATE TABLE IF NOT EXISTS settings (name TEXT PRIMARY KEY, value TEXT NOT NULL)";

pub struct Table {
    pub name: &'static str,
    /// As [`Dialect::rows`] takes them.
    pub columns: &'static str,
    pub since_version: usize,
}

pub const SERVER_TABLES: [Table; 2] = [
    Table { name: "settings", columns: "tt", since_version: 1 },
    Table { name: "apps", columns: "ttt", since_version: 1 },
];

/// Each row belongs to the app in its column `app`.
pub const APP_TABLES: [Table; 9] = [
    Table { name: "batches", columns: "tttiit", since_version: 1 },
    Table { name: "users", columns: "tttiii", since_version: 1 },
    Table { name: "presence", columns: "ttiiii", since_version: 1 },
    Table { name: "witnesses", columns: "titii", since_version: 2 },
    Table { name: "screens", columns: "ttiiit", since_version: 3 },
    Table { name: "loadings", columns: "tiittit", since_version: 3 },
    Table { name: "totals", columns: "tiiiiiitt", since_version: 1 },
    Table { name: "warm_claims", columns: "tii", since_version: 1 },
    Table { name: "quotas", columns: "tiii", since_version: 2 },
];

/// Call within [`Dialect::begin_exclusive`]. A database that is up to date is not written to.
pub async fn migrate(dialect: Dialect, transaction: &mut Transaction<'_>) -> anyhow::Result<()> {
    transaction.execute(CREATE_SETTINGS).await?;
    let version = version(&mut *transaction).await?;
    if version == MIGRATIONS.len() {
        return Ok(());
    }
    transaction.execute(&*statements(dialect, version..MIGRATIONS.len())).await?;
    if version == 1 {
        witnesses::backfill(dialect, transaction).await?;
    }
    sqlx::query("INSERT INTO settings VALUES ('version', $1) ON CONFLICT (name) DO UPDATE SET value = $1")
        .bind(MIGRATIONS.len().to_string())
        .execute(transaction)
        .await?;
    Ok(())
}

/// Fails for a database from a newer release.
pub async fn version(executor: impl Executor<'_, Database = Any>) -> anyhow::Result<usize> {
    let row = executor.fetch_optional("SELECT value FROM settings WHERE name = 'version'").await?;
    let stored: Option<String> = row.map(|row| row.try_get(0)).transpose()?;
    let (version, known) = (stored.map_or(Ok(0), |text| text.parse())?, MIGRATIONS.len());
    ensure!(version <= known, "it has version {version}, but this Forefetch knows only up to {known}: upgrade");
    Ok(version)
}

/// What takes the tables from one version to another.
pub fn statements(dialect: Dialect, versions: Range<usize>) -> String {
    dialect.schema(&MIGRATIONS[versions].concat())
}
