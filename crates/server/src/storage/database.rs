//! Opens SQLite or PostgreSQL.

use std::path::Path;
use std::sync::Arc;
use std::time::Duration;

use anyhow::{Context, ensure};
use forefetch_engine::url::encode_into;
use sqlx::any::AnyPoolOptions;
use sqlx::{AnyConnection, AnyPool, Connection, Executor};

use crate::storage::dialect::Dialect;
use crate::storage::health::Health;
use crate::storage::postgres::{self, Setup};
use crate::storage::schema;
use crate::storage::transaction::Transaction;

/// FULL syncs the log at each commit, so an acknowledged batch survives a power cut.
const SQLITE_PRAGMAS: &str = "PRAGMA busy_timeout = 20000; PRAGMA journal_mode = WAL; PRAGMA synchronous = FULL;
    PRAGMA cache_size = -32000; PRAGMA temp_store = MEMORY; PRAGMA wal_autocheckpoint = 10000;
    PRAGMA secure_delete = FAST";

const PATIENCE: Duration = Duration::from_secs(10);

/// Statements run on a `&Database`, or in one of its transactions.
#[derive(Clone)]
pub struct Database {
    pub dialect: Dialect,
    pub(super) pool: AnyPool,
    pub(super) behind_pooler: bool,
    pub(super) health: Arc<Health>,
    /// What opens a transaction.
    begin: Arc<str>,
}

impl Database {
    /// `location` is a PostgreSQL URL, or the path of a SQLite file, which is created if missing.
    pub async fn open(location: &str) -> anyhow::Result<Database> {
        // A pool would retry until its time is up, and then not say what went wrong.
        let (dialect, mut first) = (Dialect::of(location), connect(location).await?);
        let (behind_pooler, on_connect, begin) = match dialect {
            Dialect::Sqlite => (false, Some(SQLITE_PRAGMAS.to_owned()), "BEGIN IMMEDIATE".to_owned()),
            Dialect::Postgres => match postgres::setup(&mut first).await? {
                Setup { behind_pooler: true, settings } => (true, None, format!("BEGIN; {settings}")),
                Setup { behind_pooler: false, settings } => (false, Some(settings), "BEGIN".to_owned()),
            },
        };
        first.close().await?;
        let mut options = AnyPoolOptions::new().max_connections(8).acquire_timeout(PATIENCE);
        if let Some(statements) = on_connect {
            options = options.after_connect(move |connection, _| {
                let statements = statements.clone();
                Box::pin(async move { connection.execute(&*statements).await.map(drop) })
            });
        }
        let pool = options.connect_lazy(&url(location)?)?;
        let database = Database { dialect, pool, behind_pooler, health: Arc::default(), begin: begin.into() };
        database.migrate().await.context("cannot bring the database up to date")?;
        Ok(database)
    }

    pub async fn begin(&self) -> sqlx::Result<Transaction<'_>> {
        Transaction::begin(self, &self.begin).await
    }

    /// SQLite then folds its log into the one file.
    pub async fn close(&self) {
        self.pool.close().await;
    }

    async fn migrate(&self) -> anyhow::Result<()> {
        let mut transaction = Transaction::begin(self, self.dialect.begin_exclusive()).await?;
        schema::migrate(self.dialect, &mut transaction).await?;
        Ok(transaction.commit().await?)
    }
}

impl std::fmt::Debug for Database {
    fn fmt(&self, formatter: &mut std::fmt::Formatter) -> std::fmt::Result {
        formatter.write_str("Database")
    }
}

/// One connection, which changes nothing in the database by itself.
pub async fn connect(location: &str) -> anyhow::Result<AnyConnection> {
    sqlx::any::install_default_drivers();
    // A URL may hold a password, so it is never repeated.
    let (name, probe) = match Dialect::of(location) {
        Dialect::Sqlite => (location, "PRAGMA schema_version"),
        Dialect::Postgres => ("the PostgreSQL database", "SELECT 1"),
    };
    let url = url(location)?;
    let opening = async {
        let connecting = tokio::time::timeout(PATIENCE, AnyConnection::connect(&url));
        let mut connection = connecting.await.context("no answer")?.map_err(postgres::explain)?;
        connection.execute(probe).await?;
        anyhow::Ok(connection)
    };
    opening.await.with_context(|| format!("cannot open {name}"))
}

/// For commands that work on the server's database, and must not create one.
pub fn ensure_exists(location: &str) -> anyhow::Result<()> {
    let is_there = location.contains("://") || Path::new(location).exists();
    ensure!(is_there, "there is no database at {location}; give --database as you do to `forefetch serve`");
    Ok(())
}

fn url(location: &str) -> anyhow::Result<String> {
    if Dialect::of(location) == Dialect::Postgres {
        return Ok(location.into());
    }
    ensure!(
        !location.contains("://") && !location.starts_with("sqlite:") && location != ":memory:",
        "the database must be the path of a SQLite file or a postgres:// URL"
    );
    let path = std::path::absolute(location).context("the database path is empty")?;
    create_private(&path).with_context(|| format!("cannot open or create {location}"))?;
    let mut url = String::from("sqlite:");
    encode_into(&path.to_string_lossy(), &mut url);
    Ok(url)
}

/// The file holds the apps' signing secrets.
fn create_private(path: &Path) -> std::io::Result<()> {
    // Closing a file drops every lock that this process has on it, so one that exists is left to SQLite.
    if path.is_file() {
        return Ok(());
    }
    let mut options = std::fs::OpenOptions::new();
    #[cfg(unix)]
    std::os::unix::fs::OpenOptionsExt::mode(&mut options, 0o600);
    options.append(true).create(true).open(path).map(drop)
}
