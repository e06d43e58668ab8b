//! The sync server: it stores the agents' batches, compiles profiles from them, shows them on a dashboard, and warms
//! a backend before its users log in. All state is in the database, so any number of replicas may share one.

mod access;
mod apps;
mod batch;
pub mod clock;
mod database;
mod forecast;
mod history;
mod http;
mod ingest;
mod problem;
pub mod process;
mod profile;
mod report;
pub mod sample;
mod totals;
mod users;
pub mod warm;

use std::collections::HashMap;
use std::net::SocketAddr;
use std::sync::{Arc, Mutex, MutexGuard, PoisonError};
use std::time::{Duration, Instant};

use axum::serve::ListenerExt;
use tokio::net::TcpListener;

pub use crate::apps::{App, AppSettings};
use crate::database::Database;
use crate::http::limit::Limiter;
use crate::http::metrics::Metrics;
use crate::ingest::Writer;
pub use crate::problem::Problem;
use crate::profile::Profiles;

const PURGE_EVERY: Duration = Duration::from_secs(3600);
/// How long requests under way may take to finish at shutdown. Container runtimes wait ten seconds.
const DRAIN_FOR: Duration = Duration::from_secs(8);

#[derive(Clone)]
pub struct Config {
    /// A PostgreSQL URL, or the path of a SQLite file.
    pub database: String,
    /// For each user, and for each address without a token.
    pub requests_per_minute: u32,
    /// Take a client's address from the last entry of `X-Forwarded-For`.
    pub behind_proxy: bool,
    pub reset_admin_token: bool,
}

impl Config {
    /// Lets an agent empty a long outbox at once; in steady use it needs a few a minute.
    pub const REQUESTS_PER_MINUTE: u32 = 120;

    pub fn new(database: impl Into<String>) -> Config {
        let requests_per_minute = Config::REQUESTS_PER_MINUTE;
        Config { database: database.into(), requests_per_minute, behind_proxy: false, reset_admin_token: false }
    }
}

#[derive(Clone)]
pub struct Server(Arc<Shared>);

struct Shared {
    database: Database,
    writer: Writer,
    admin_token: Option<String>,
    behind_proxy: bool,
    apps: Mutex<HashMap<String, (Instant, Arc<App>)>>,
    profiles: Profiles,
    limiter: Limiter,
    metrics: Metrics,
}

impl Server {
    /// Opens the database, creating or migrating it as needed.
    pub async fn open(config: Config) -> anyhow::Result<Server> {
        let database = Database::open(&config.database).await?;
        let admin_token = access::issue_admin_token(&database, config.reset_admin_token).await?;
        Ok(Server::over(database, &config, admin_token))
    }

    fn over(database: Database, config: &Config, admin_token: Option<String>) -> Server {
        Server(Arc::new(Shared {
            writer: Writer::start(database.clone()),
            database,
            admin_token,
            behind_proxy: config.behind_proxy,
            apps: Mutex::default(),
            profiles: Profiles::default(),
            limiter: Limiter::new(config.requests_per_minute),
            metrics: Metrics::default(),
        }))
    }

    /// Known only to the process that generated it: at the database's first start, or at a reset.
    pub fn admin_token(&self) -> Option<&str> {
        self.0.admin_token.as_deref()
    }

    /// Answers requests and applies retention until `shutdown` resolves, then finishes the requests under way.
    pub async fn serve(&self, listener: TcpListener, shutdown: impl Future<Output = ()>) -> anyhow::Result<()> {
        let listener = listener.tap_io(|stream| drop(stream.set_nodelay(true)));
        let service = self.router().into_make_service_with_connect_info::<SocketAddr>();
        let (stop, stopped) = tokio::sync::oneshot::channel::<()>();
        let serving = axum::serve(listener, service).with_graceful_shutdown(async { stopped.await.unwrap_or(()) });
        let server = self.clone();
        let purging = tokio::spawn(async move {
            loop {
                // A failure has been logged, and the next round tries again.
                let _ = server.purge(clock::now()).await;
                tokio::time::sleep(PURGE_EVERY).await;
            }
        });
        let deadline = async {
            shutdown.await;
            tracing::info!("shutting down");
            drop(stop);
            tokio::time::sleep(DRAIN_FOR).await;
        };
        let outcome = tokio::select! {
            served = serving.into_future() => served,
            () = deadline => Ok(()),
        };
        purging.abort();
        Ok(outcome?)
    }

    /// Ends the database connections. SQLite then folds its log into the one file.
    pub async fn close(&self) {
        let _ = tokio::time::timeout(Duration::from_secs(1), self.pool().close()).await;
    }

    fn pool(&self) -> &sqlx::AnyPool {
        &self.0.database.pool
    }
}

/// Every mutex here guards a cache or a counter, which a panic elsewhere cannot make unsafe to use.
fn lock<T>(mutex: &Mutex<T>) -> MutexGuard<'_, T> {
    mutex.lock().unwrap_or_else(PoisonError::into_inner)
}
