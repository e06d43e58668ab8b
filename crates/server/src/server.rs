//! The parts of one replica, and the operations that span them.

use std::sync::Arc;
use std::time::Duration;

use forefetch_engine::time::Millis;
use tokio::net::TcpListener;

use crate::apps::{App, AppSettings, Apps};
use crate::auth::{self, User};
use crate::batch::Batch;
use crate::metrics::Metrics;
use crate::problem::Result;
use crate::profile::Profiles;
use crate::proxies::{Network, Proxies};
use crate::quota::Quotas;
use crate::rate_limit::Limiter;
use crate::storage::database::Database;
use crate::storage::writer::Writer;
use crate::storage::{retention, user_data};
use crate::{clock, http};

const PURGE_EVERY: Duration = Duration::from_secs(3600);
const FIRST_PURGE_RETRY: Duration = Duration::from_secs(1);
const LONGEST_PURGE_RETRY: Duration = Duration::from_secs(60);

#[derive(Clone)]
pub struct Config {
    /// A PostgreSQL URL, or the path of a SQLite file.
    pub database: String,
    /// For each user, and for each address without a token.
    pub requests_per_minute: u32,
    /// Bytes of batches that one user may store in a day.
    pub daily_quota_bytes: u32,
    /// Whoever connects is a proxy, which adds the client's address to `X-Forwarded-For`.
    pub behind_proxy: bool,
    /// Further proxies, whose own entries in that header are passed over.
    pub trusted_proxies: Vec<Network>,
    /// How long a connection may make no progress.
    pub client_timeout: Duration,
    pub reset_admin_token: bool,
}

impl Config {
    /// Lets an agent empty a long outbox at once; in steady use it needs a few a minute.
    pub const REQUESTS_PER_MINUTE: u32 = 120;
    /// Over 3,000 batches of a usual size: more than four hours of unbroken use.
    pub const DAILY_QUOTA_BYTES: u32 = 5_000_000;
    pub const CLIENT_TIMEOUT: Duration = Duration::from_secs(30);
    /// nginx and AWS keep an idle connection for a minute, and may answer 502 if we close it first.
    pub const CLIENT_TIMEOUT_BEHIND_PROXY: Duration = Duration::from_secs(65);

    pub fn new(database: impl Into<String>) -> Config {
        Config {
            database: database.into(),
            requests_per_minute: Config::REQUESTS_PER_MINUTE,
            daily_quota_bytes: Config::DAILY_QUOTA_BYTES,
            behind_proxy: false,
            trusted_proxies: Vec::new(),
            client_timeout: Config::CLIENT_TIMEOUT,
            reset_admin_token: false,
        }
    }
}

#[derive(Clone)]
pub struct Server {
    pub(crate) database: Database,
    pub(crate) apps: Arc<Apps>,
    pub(crate) profiles: Arc<Profiles>,
    pub(crate) limiter: Arc<Limiter>,
    pub(crate) quotas: Arc<Quotas>,
    pub(crate) metrics: Arc<Metrics>,
    pub(crate) proxies: Arc<Proxies>,
    pub(crate) client_timeout: Duration,
    writer: Writer,
    admin_token: Option<Arc<str>>,
}

impl Server {
    /// Opens the database, creating or migrating it as needed.
    pub async fn open(config: Config) -> anyhow::Result<Server> {
        let database = Database::open(&config.database).await?;
        Ok(Server {
            admin_token: auth::issue_admin_token(&database, config.reset_admin_token).await?.map(Arc::from),
            writer: Writer::start(database.clone()),
            apps: Arc::new(Apps::new(database.clone())),
            profiles: Arc::new(Profiles::new(database.clone())),
            limiter: Arc::new(Limiter::new(config.requests_per_minute)),
            quotas: Arc::new(Quotas::new(database.clone(), config.daily_quota_bytes)),
            metrics: Arc::default(),
            proxies: Arc::new(Proxies::new(config.behind_proxy, config.trusted_proxies)),
            client_timeout: config.client_timeout,
            database,
        })
    }

    /// Answers requests and applies retention until `shutdown` resolves, then finishes the requests under way.
    pub async fn serve(&self, listener: TcpListener, shutdown: impl Future<Output = ()>) {
        let purging = tokio::spawn(self.clone().keep_purging());
        http::listen(listener, self.router(), self.client_timeout, shutdown).await;
        purging.abort();
    }

    async fn keep_purging(self) {
        loop {
            let mut pause = FIRST_PURGE_RETRY;
            // The failure has been logged.
            while self.purge(clock::now()).await.is_err() {
                tokio::time::sleep(pause).await;
                pause = LONGEST_PURGE_RETRY.min(2 * pause);
            }
            tokio::time::sleep(PURGE_EVERY).await;
        }
    }

    /// Known only to the process that generated it: at the database's first start, or at a reset.
    pub fn admin_token(&self) -> Option<&str> {
        self.admin_token.as_deref()
    }

    /// Creates the app or replaces its settings.
    pub async fn put_app(&self, name: &str, settings: AppSettings) -> Result<App> {
        self.apps.put(name, settings).await
    }

    pub(crate) async fn delete_app(&self, name: &str) -> Result<()> {
        self.apps.delete(name).await?;
        self.profiles.forget(name);
        Ok(())
    }

    /// Returns the number of batches deleted.
    pub(crate) async fn delete_user(&self, app: &str, user: &str) -> Result<usize> {
        let deleted = user_data::delete(&self.database, app, user).await?;
        self.profiles.forget(app);
        Ok(deleted)
    }

    /// Stores a batch as if `user` had sent it. False if it was there already.
    pub async fn ingest(&self, app: &str, user: Option<&str>, batch: &str) -> Result<bool> {
        let app = self.apps.get(app).await?;
        self.receive(&app, user.map(User::named).transpose()?, batch.as_bytes()).await
    }

    pub(crate) async fn receive(&self, app: &App, user: Option<User>, body: &[u8]) -> Result<bool> {
        let now = clock::now();
        let mut batch = Batch::accept(body, now, app.settings.retention_days)?;
        if let Some(traits) = user.as_ref().and_then(|user| user.traits.clone()) {
            batch.traits = traits;
        }
        if user.is_some() && app.settings.project.is_empty() && !batch.project.is_empty() {
            self.apps.adopt_project(app, &batch.project).await?;
        }
        let new = self.writer.write(&app.name, user, batch, now).await?;
        self.metrics.batch(new);
        Ok(new)
    }

    /// Deletes what is older, at `now`, than its app's retention. Replicas may do so at the same time.
    pub async fn purge(&self, now: Millis) -> Result<()> {
        for app in self.apps.list().await? {
            retention::purge(&self.database, &app, now).await?;
        }
        Ok(())
    }

    /// Ends the database connections.
    pub async fn close(&self) {
        let _ = tokio::time::timeout(Duration::from_secs(1), self.database.close()).await;
    }
}
