//! The apps that may sync, and their settings.

use std::collections::HashMap;
use std::sync::{Arc, Mutex};
use std::time::{Duration, Instant};

use reqwest::Url;
use serde::{Deserialize, Serialize};
use serde_json::{Map, Value};

use crate::lock::lock;
use crate::problem::{Problem, Result};
use crate::secret::random_secret;
use crate::storage::database::Database;
use crate::storage::schema::APP_TABLES;

/// A change made through another replica takes at most this long to apply here.
const CACHED_FOR: Duration = Duration::from_secs(1);

/// Settings by their names in JSON.
pub type Fields = Map<String, Value>;

#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
#[serde(rename_all = "camelCase", default, deny_unknown_fields)]
pub struct AppSettings {
    /// Groups apps. While it is empty, the first signed-in batch that names a project fills it.
    pub project: String,
    /// The pages that may call the server: its CORS list.
    pub origins: Vec<String>,
    /// Whether batches without a token add to the totals.
    pub anonymous: bool,
    pub retention_days: u16,
    /// Replaces the key that signs user tokens. Without it, an app keeps its key or gets a new one.
    #[serde(skip_serializing)]
    pub secret: Option<String>,
}

impl Default for AppSettings {
    fn default() -> AppSettings {
        AppSettings { project: String::new(), origins: Vec::new(), anonymous: true, retention_days: 90, secret: None }
    }
}

#[derive(Clone, Serialize)]
pub struct App {
    pub name: String,
    #[serde(skip)]
    pub secret: String,
    #[serde(flatten)]
    pub settings: AppSettings,
}

impl App {
    fn from_row((name, secret, settings): (String, String, String)) -> Result<App> {
        Ok(App { name, secret, settings: serde_json::from_str(&settings)? })
    }
}

pub struct Apps {
    database: Database,
    /// With the time when each was read.
    cache: Mutex<HashMap<String, (Instant, Arc<App>)>>,
}

impl Apps {
    pub fn new(database: Database) -> Apps {
        Apps { database, cache: Mutex::default() }
    }

    /// Creates the app or replaces its settings.
    pub async fn put(&self, name: &str, mut settings: AppSettings) -> Result<App> {
        check(name, &settings)?;
        let chosen = settings.secret.take();
        let secret = sqlx::query_scalar(
            "INSERT INTO apps VALUES ($1, $2, $3) ON CONFLICT (name)
             DO UPDATE SET settings = $3, secret = CASE WHEN $4 = 1 THEN $2 ELSE apps.secret END RETURNING secret",
        )
        .bind(name)
        .bind(chosen.clone().unwrap_or_else(random_secret))
        .bind(serde_json::to_string(&settings)?)
        .bind(i64::from(chosen.is_some()))
        .fetch_all(&self.database)
        .await?
        .pop()
        .unwrap_or_default();
        lock(&self.cache).remove(name);
        Ok(App { name: name.into(), secret, settings })
    }

    /// Fails if the app exists.
    pub async fn create(&self, name: &str, mut settings: AppSettings) -> Result<App> {
        check(name, &settings)?;
        let secret = settings.secret.take().unwrap_or_else(random_secret);
        let insert = sqlx::query("INSERT INTO apps VALUES ($1, $2, $3) ON CONFLICT DO NOTHING").bind(name);
        let written = insert.bind(&secret).bind(serde_json::to_string(&settings)?).execute(&self.database).await?;
        if written.rows_affected() == 0 {
            return Err(Problem::precondition_failed(format!("an app named {name:?} exists already")));
        }
        lock(&self.cache).remove(name);
        Ok(App { name: name.into(), secret, settings })
    }

    /// Changes only the settings named, and only while those in `expected` have those values. `null` restores a default.
    pub async fn patch(&self, name: &str, changes: &Fields, expected: &Fields) -> Result<App> {
        // Another change may come between the read and the write, and must not be undone.
        loop {
            let query = sqlx::query_as("SELECT secret, settings FROM apps WHERE name = $1").bind(name);
            let row: Option<(String, String)> = query.fetch_optional(&self.database).await?;
            let (old_secret, old) = row.ok_or_else(|| missing(name))?;
            let mut fields: Fields = serde_json::from_str(&old)?;
            let is_setting = |field: &String| fields.contains_key(field) || field == "secret";
            let unknown = expected.keys().find(|field| !fields.contains_key(*field));
            if let Some(field) = changes.keys().find(|field| !is_setting(field)).or(unknown) {
                return Err(Problem::invalid(format!("unknown field `{field}`")));
            }
            if let Some((field, _)) = expected.iter().find(|(field, value)| fields[*field] != **value) {
                return Err(Problem::precondition_failed(format!(
                    "`{field}` has changed, and is now {}",
                    fields[field]
                )));
            }
            fields.extend(changes.clone());
            fields.retain(|_, value| !value.is_null());
            let mut settings: AppSettings = serde_json::from_value(fields.into())?;
            check(name, &settings)?;
            let secret = settings.secret.take().unwrap_or_else(|| old_secret.clone());
            let written = sqlx::query(
                "UPDATE apps SET secret = $1, settings = $2 WHERE name = $3 AND secret = $4 AND settings = $5",
            )
            .bind(&secret)
            .bind(serde_json::to_string(&settings)?)
            .bind(name)
            .bind(old_secret)
            .bind(old)
            .execute(&self.database)
            .await?;
            if written.rows_affected() > 0 {
                lock(&self.cache).remove(name);
                return Ok(App { name: name.into(), secret, settings });
            }
        }
    }

    pub async fn get(&self, name: &str) -> Result<Arc<App>> {
        if let Some((_, app)) = lock(&self.cache).get(name).filter(|(read, _)| read.elapsed() < CACHED_FOR) {
            return Ok(app.clone());
        }
        if !is_name(name) {
            return Err(missing(name));
        }
        let row = sqlx::query_as("SELECT name, secret, settings FROM apps WHERE name = $1").bind(name);
        let app = Arc::new(App::from_row(row.fetch_optional(&self.database).await?.ok_or_else(|| missing(name))?)?);
        lock(&self.cache).insert(name.into(), (Instant::now(), app.clone()));
        Ok(app)
    }

    pub async fn list(&self) -> Result<Vec<App>> {
        let rows =
            sqlx::query_as("SELECT name, secret, settings FROM apps ORDER BY name").fetch_all(&self.database).await?;
        rows.into_iter().map(App::from_row).collect()
    }

    /// Does nothing if the settings have changed since `app` was read.
    pub async fn adopt_project(&self, app: &App, project: &str) -> Result<()> {
        sqlx::query("UPDATE apps SET settings = $1 WHERE name = $2 AND settings = $3")
            .bind(serde_json::to_string(&AppSettings { project: project.into(), ..app.settings.clone() })?)
            .bind(&app.name)
            .bind(serde_json::to_string(&app.settings)?)
            .execute(&self.database)
            .await?;
        lock(&self.cache).remove(&app.name);
        Ok(())
    }

    pub async fn delete(&self, name: &str) -> Result<()> {
        let mut transaction = self.database.begin().await?;
        sqlx::query("DELETE FROM apps WHERE name = $1").bind(name).execute(&mut transaction).await?;
        for table in APP_TABLES.map(|table| table.name) {
            sqlx::query(&format!("DELETE FROM {table} WHERE app = $1")).bind(name).execute(&mut transaction).await?;
        }
        transaction.commit().await?;
        lock(&self.cache).remove(name);
        Ok(())
    }
}

/// The origin that `text` spells, if it spells nothing more.
pub fn parse_origin(text: &str) -> Option<Url> {
    let url = Url::parse(text).ok().filter(|url| matches!(url.scheme(), "http" | "https"))?;
    (url.as_str() == format!("{}/", url.origin().ascii_serialization()) && !text.contains('*')).then_some(url)
}

fn missing(name: &str) -> Problem {
    Problem::not_found(format!("there is no app {name:?}; create it with PUT /v1/apps/{{app}}"))
}

fn is_name(name: &str) -> bool {
    (1..=64).contains(&name.len()) && !name.contains(|letter: char| letter.is_control() || letter == '/')
}

fn check(name: &str, settings: &AppSettings) -> Result<()> {
    let is_origin = |text: &&String| parse_origin(text).is_some_and(|url| url.origin().ascii_serialization() == **text);
    let complaint: String = if !is_name(name) {
        "an app's name has 1 to 64 bytes, and no slash or control character".into()
    } else if let Some(origin) = settings.origins.iter().find(|origin| !is_origin(origin)) {
        format!("{origin:?} is not an origin such as https://app.example.com, with no path, slash or wildcard")
    } else if !(1..=3650).contains(&settings.retention_days) {
        "retentionDays must be from 1 to 3650".into()
    } else if settings.project.len() > 64 {
        "a project's name has at most 64 bytes".into()
    } else if settings.secret.as_ref().is_some_and(|secret| secret.len() < 32 || secret.contains('\0')) {
        "a secret is a text of at least 32 bytes".into()
    } else {
        return Ok(());
    };
    Err(Problem::invalid(complaint))
}
