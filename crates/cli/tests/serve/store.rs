//! An empty database for one test.

use std::io::{BufRead, BufReader};
use std::process::{Child, Command, Stdio};
use std::sync::LazyLock;
use std::sync::atomic::{AtomicU32, Ordering::Relaxed};

use sqlx::{AnyConnection, Connection, Executor};
use tempfile::TempDir;

/// One server for all tests. It stops by itself when this process ends, since its standard input then closes.
static POSTGRES: LazyLock<(String, Child)> = LazyLock::new(|| {
    let mut script = Command::new(concat!(env!("CARGO_MANIFEST_DIR"), "/../server/postgres.sh"));
    script.args(["-c", "fsync=off", "-c", "max_connections=400"]).stdin(Stdio::piped()).stdout(Stdio::piped());
    let mut child = script.spawn().unwrap();
    let url = BufReader::new(child.stdout.take().unwrap()).lines().next().expect("PostgreSQL did not start");
    (url.unwrap(), child)
});

/// Makes a `SCHEMA` or a `DATABASE`, and returns its name.
async fn create(kind: &str) -> String {
    static SERIAL: AtomicU32 = AtomicU32::new(0);
    let name = format!("test{}", SERIAL.fetch_add(1, Relaxed));
    Store { location: POSTGRES.0.clone(), folder: None }.execute(&format!("CREATE {kind} {name}")).await;
    name
}

pub struct Store {
    /// What `--database` takes.
    pub location: String,
    folder: Option<TempDir>,
}

impl Store {
    pub fn sqlite() -> Store {
        let folder = tempfile::tempdir().unwrap();
        Store { location: folder.path().join("test.db").to_str().unwrap().into(), folder: Some(folder) }
    }

    pub async fn postgres() -> Store {
        let (name, url) = (create("SCHEMA").await, &POSTGRES.0);
        Store { location: format!("{url}&options=-csearch_path%3D{name}"), folder: None }
    }

    /// Reached through the pooler whose socket is in `folder`. It is a whole database, since a pooler takes no options.
    pub async fn postgres_through(folder: &str) -> Store {
        let name = create("DATABASE").await;
        Store { location: format!("postgres://forefetch@localhost:5432/{name}?host={folder}"), folder: None }
    }

    /// Where PostgreSQL has its socket.
    pub fn postgres_folder() -> &'static str {
        POSTGRES.0.split_once("host=").unwrap().1
    }

    pub fn is_sqlite(&self) -> bool {
        self.folder.is_some()
    }

    pub async fn execute(&self, sql: &str) {
        let mut connection = self.connect().await;
        connection.execute(sql).await.unwrap();
        connection.close().await.unwrap();
    }

    pub async fn load_version_1(&self) {
        self.load(include_str!("fixtures/database-v1.sql")).await;
    }

    pub async fn load(&self, dump: &str) {
        self.execute(&if self.is_sqlite() { dump.into() } else { dump.replace(" WITHOUT ROWID", "") }).await;
    }

    pub async fn version(&self) -> String {
        let query = sqlx::query_scalar("SELECT value FROM settings WHERE name = 'version'");
        query.fetch_one(&mut self.connect().await).await.unwrap()
    }

    /// The rows of each table that holds what users did.
    pub async fn rows(&self) -> Vec<i64> {
        let (mut connection, mut counts) = (self.connect().await, Vec::new());
        for table in ["batches", "users", "presence", "totals"] {
            let sql = format!("SELECT COUNT(*) FROM {table}");
            counts.push(sqlx::query_scalar(&sql).fetch_one(&mut connection).await.unwrap());
        }
        counts
    }

    pub async fn connect(&self) -> AnyConnection {
        sqlx::any::install_default_drivers();
        let url = if self.is_sqlite() { format!("sqlite:{}?mode=rwc", self.location) } else { self.location.clone() };
        AnyConnection::connect(&url).await.unwrap()
    }
}
