//! Copies a database as it stands at one instant, while servers keep writing to it. A restore is the same copy,
//! made the other way. The source is never migrated, so the release that wrote it can open the copy.
//!
//! Each connection is used for one copy and then closed. No statement is named, since a pooler may be in between.

use std::fs::File;
use std::path::Path;

use anyhow::{Context, ensure};
use futures_util::TryStreamExt;
use serde_json::Value;
use sqlx::{AnyConnection, Connection, Executor, FromRow, Row};

use crate::storage::database::{connect, ensure_exists};
use crate::storage::dialect::Dialect;
use crate::storage::schema::{self, APP_TABLES, CREATE_SETTINGS, SERVER_TABLES, Table};

/// A batch has at most 64 KiB, so this bounds the memory used.
const ROWS_PER_INSERT: usize = 500;

/// What the copy holds.
pub struct Contents {
    pub apps: i64,
    pub batches: i64,
}

/// Each location is a SQLite file or a PostgreSQL URL. Nothing is overwritten, and a failure leaves no half copy.
pub async fn copy(source: &str, destination: &str) -> anyhow::Result<Contents> {
    ensure_exists(source)?;
    let mut from = connect(source).await?;
    schema::version(&mut from).await.context("cannot read the source as a Forefetch database")?;
    let contents = match Dialect::of(destination) {
        Dialect::Sqlite => copy_to_file(Dialect::of(source), &mut from, destination).await?,
        Dialect::Postgres => {
            let mut to = connect(destination).await?;
            copy_rows(Dialect::of(source), &mut from, Dialect::Postgres, &mut to).await?;
            count(to).await?
        }
    };
    from.close().await?;
    Ok(contents)
}

async fn copy_to_file(dialect: Dialect, from: &mut AnyConnection, destination: &str) -> anyhow::Result<Contents> {
    ensure!(!destination.contains("://"), "the destination must be the path of a new file or a postgres:// URL");
    // SQLite would apply a log that an older database of this name left behind.
    for taken in [destination.to_owned(), format!("{destination}-wal")] {
        ensure!(!Path::new(&taken).exists(), "{taken} exists, and is never overwritten; move it or give a new name");
    }
    let path = std::path::absolute(destination).context("the destination is empty")?;
    let folder = path.parent().context("the destination is not a file")?;
    let partial = tempfile::Builder::new().prefix(".forefetch-partial-").tempfile_in(folder);
    let partial = partial.with_context(|| format!("cannot write in {}", folder.display()))?.into_temp_path();
    let name = partial.to_str().context("the destination's path is not UTF-8")?;
    if dialect == Dialect::Sqlite {
        sqlx::query("VACUUM INTO $1").bind(name).execute(&mut *from).await.context("cannot write the copy")?;
    }
    let mut to = connect(name).await?;
    if dialect == Dialect::Postgres {
        // A failed copy is deleted, and a journal file would stay behind.
        to.execute("PRAGMA journal_mode = MEMORY").await?;
        copy_rows(dialect, from, Dialect::Sqlite, &mut to).await?;
    }
    let verdict: String = sqlx::query_scalar("PRAGMA quick_check").fetch_one(&mut to).await?;
    ensure!(verdict == "ok", "the copy is damaged: {verdict}");
    let contents = count(to).await?;
    File::options().write(true).open(&partial)?.sync_all()?;
    partial.persist_noclobber(&path).with_context(|| format!("cannot create {destination}"))?;
    // Makes the new name durable, where a folder can be synced.
    let _ = File::open(folder).and_then(|folder| folder.sync_all());
    Ok(contents)
}

async fn copy_rows(
    from_dialect: Dialect,
    from: &mut AnyConnection,
    to_dialect: Dialect,
    to: &mut AnyConnection,
) -> anyhow::Result<()> {
    let snapshot = match from_dialect {
        Dialect::Sqlite => "BEGIN",
        Dialect::Postgres => "BEGIN ISOLATION LEVEL REPEATABLE READ READ ONLY",
    };
    let mut from = from.begin_with(snapshot).await?;
    let version = schema::version(&mut *from).await?;
    let mut to = to.begin_with(to_dialect.begin_exclusive()).await?;
    to.execute(CREATE_SETTINGS).await?;
    let is_empty = schema::version(&mut *to).await.is_ok_and(|version| version == 0);
    ensure!(is_empty, "the destination holds a Forefetch database, which is never overwritten; give an empty one");
    to.execute(&*schema::statements(to_dialect, 0..version)).await?;
    for table in SERVER_TABLES.iter().chain(&APP_TABLES).filter(|table| table.since_version <= version) {
        let copied = copy_table(table, &mut from, to_dialect, &mut to).await;
        copied.with_context(|| format!("cannot copy the table {}", table.name))?;
    }
    to.commit().await.context("cannot write the copy")
}

async fn copy_table(
    table: &Table,
    from: &mut AnyConnection,
    to_dialect: Dialect,
    to: &mut AnyConnection,
) -> anyhow::Result<()> {
    let select = format!("SELECT * FROM {}", table.name);
    let insert = format!("INSERT INTO {} {}", table.name, to_dialect.rows(table.columns));
    let mut pages = sqlx::query(&select).persistent(false).fetch(from).try_chunks(ROWS_PER_INSERT);
    while let Some(page) = pages.try_next().await.map_err(|failed| failed.1)? {
        let mut rows = Vec::new();
        for row in page {
            let cell = |(index, kind)| match kind {
                'i' => row.try_get::<i64, usize>(index).map(Value::from),
                _ => row.try_get::<String, usize>(index).map(Value::from),
            };
            rows.push(table.columns.chars().enumerate().map(cell).collect::<Result<Vec<_>, _>>()?);
        }
        sqlx::query(&insert).persistent(false).bind(serde_json::to_string(&rows)?).execute(&mut *to).await?;
    }
    Ok(())
}

async fn count(mut copy: AnyConnection) -> anyhow::Result<Contents> {
    let sql = "SELECT (SELECT COUNT(*) FROM apps), (SELECT COUNT(*) FROM batches)";
    let (apps, batches) = FromRow::from_row(&copy.fetch_one(sql).await?)?;
    copy.close().await?;
    Ok(Contents { apps, batches })
}
