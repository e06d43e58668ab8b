//! How a PostgreSQL session is set up, with or without a pooler such as PgBouncer in between.

use sqlx::{AnyConnection, Executor, Row};

/// Compiling a plan costs more than any of our queries, and a plan for one range of dates does not suit another.
const SETTINGS: [&str; 3] = ["jit = off", "work_mem = '32MB'", "plan_cache_mode = force_custom_plan"];
/// Most batches are long enough to be compressed, which LZ4 does faster than the default.
const LZ4: &str = "default_toast_compression = lz4";

/// sqlx names `extra_float_digits` as it connects, so a session that did not get it from its client is a pooler's.
const SURVEY: &str = "SELECT
    (SELECT count(*) FROM pg_settings WHERE name = 'extra_float_digits' AND source <> 'client'),
    (SELECT count(*) FROM pg_settings WHERE name = 'default_toast_compression' AND 'lz4' = ANY (enumvals))";

pub struct Setup {
    pub behind_pooler: bool,
    /// Statements for each session; behind a pooler, for each transaction.
    pub settings: String,
}

pub async fn setup(connection: &mut AnyConnection) -> sqlx::Result<Setup> {
    let found = connection.fetch_one(SURVEY).await?;
    let (behind_pooler, has_lz4) = (found.try_get::<i64, _>(0)? > 0, found.try_get::<i64, _>(1)? > 0);
    let scope = if behind_pooler { "LOCAL" } else { "SESSION" };
    let settings = SETTINGS.into_iter().chain(has_lz4.then_some(LZ4)).map(|setting| format!("SET {scope} {setting};"));
    Ok(Setup { behind_pooler, settings: settings.collect() })
}

/// Adds the cure to PgBouncer's refusal of a connection.
pub fn explain(error: sqlx::Error) -> anyhow::Error {
    let refusal = error.as_database_error().map_or("", |error| error.message());
    let cure = match refusal.strip_prefix("unsupported startup parameter") {
        Some(rest) if rest.contains("options") => {
            "PgBouncer does not pass on `options`: take it out of the URL and PGOPTIONS, and use ALTER ROLE ... SET"
        }
        Some(_) => "PgBouncer needs `ignore_startup_parameters = extra_float_digits` in pgbouncer.ini",
        None => return error.into(),
    };
    anyhow::Error::new(error).context(cure)
}
