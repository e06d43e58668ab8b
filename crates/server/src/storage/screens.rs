//! The latest that each signed-in user has said of each screen.

use std::collections::{BTreeMap, BTreeSet};

use forefetch_engine::sync::MIN_USERS;
use forefetch_engine::time::{DAY, Millis};

use crate::map::MAX_SCREENS;
use crate::map::report::Report;
use crate::problem::Result;
use crate::storage::database::Database;
use crate::storage::dialect::Dialect;
use crate::storage::transaction::Transaction;

/// Long enough for a screen that is opened once a month.
pub const KEPT_FOR: Millis = 35 * DAY;

/// Reports on their way into the `screens` table, with their cohort and time, by app, user and screen.
#[derive(Default)]
pub struct Screens<'a>(BTreeMap<(&'a str, &'a str, i64), (i64, Millis, &'a str)>);

impl<'a> Screens<'a> {
    pub fn add(&mut self, app: &'a str, user: &'a str, cohort: i64, at: Millis, reports: &'a [Report]) {
        self.0.extend(reports.iter().map(|report| ((app, user, report.screen), (cohort, at, &*report.body))));
    }

    /// A user keeps no more screens than a device does.
    pub async fn store(&self, dialect: Dialect, transaction: &mut Transaction<'_>) -> Result<()> {
        if self.0.is_empty() {
            return Ok(());
        }
        let rows: Vec<_> = self.0.iter().map(|(key, row)| (key.0, key.1, key.2, row.0, row.1, row.2)).collect();
        let upsert = format!(
            "INSERT INTO screens {} ON CONFLICT (app, user_id, screen)
             DO UPDATE SET cohort = excluded.cohort, at = excluded.at, body = excluded.body",
            dialect.rows("ttiiit")
        );
        sqlx::query(&upsert).bind(serde_json::to_string(&rows)?).execute(&mut *transaction).await?;
        let trim = format!(
            "DELETE FROM screens WHERE app = $1 AND user_id = $2 AND screen NOT IN
             (SELECT screen FROM screens WHERE app = $1 AND user_id = $2 ORDER BY at DESC LIMIT {MAX_SCREENS})"
        );
        for (app, user) in self.0.keys().map(|key| (key.0, key.1)).collect::<BTreeSet<_>>() {
            sqlx::query(&trim).bind(app).bind(user).execute(&mut *transaction).await?;
        }
        Ok(())
    }
}

/// The reports that still count, of one cohort or of the whole app.
pub struct Evidence<'a> {
    pub database: &'a Database,
    pub app: &'a str,
    pub cohort: Option<i64>,
    pub now: Millis,
}

impl Evidence<'_> {
    /// The screens that enough users have reported, the most used first.
    pub async fn common_screens(&self) -> Result<Vec<i64>> {
        let sql = format!(
            "SELECT screen FROM screens WHERE {} GROUP BY screen HAVING count(*) >= {MIN_USERS}
             ORDER BY count(*) DESC, screen LIMIT {MAX_SCREENS}",
            self.condition()
        );
        let query = sqlx::query_scalar(&sql).bind(self.app).bind(self.now - KEPT_FOR);
        Ok(query.bind(self.cohort.unwrap_or(0)).fetch_all(self.database).await?)
    }

    /// One for each user, the newest first.
    pub async fn reports(&self, screen: i64, limit: usize) -> Result<Vec<String>> {
        let condition = self.condition();
        let sql = format!(
            "SELECT body FROM screens WHERE {condition} AND screen = $4 ORDER BY at DESC, user_id LIMIT {limit}"
        );
        let query = sqlx::query_scalar(&sql).bind(self.app).bind(self.now - KEPT_FOR);
        Ok(query.bind(self.cohort.unwrap_or(0)).bind(screen).fetch_all(self.database).await?)
    }

    /// Two texts, so that each is planned with its own index.
    fn condition(&self) -> &'static str {
        match self.cohort {
            Some(_) => "app = $1 AND at >= $2 AND cohort = $3",
            None => "app = $1 AND at >= $2 AND $3 = 0",
        }
    }
}

pub async fn of_user(database: &Database, app: &str, user: &str) -> Result<Vec<String>> {
    let query = sqlx::query_scalar("SELECT body FROM screens WHERE app = $1 AND user_id = $2 ORDER BY at, screen");
    Ok(query.bind(app).bind(user).fetch_all(database).await?)
}
