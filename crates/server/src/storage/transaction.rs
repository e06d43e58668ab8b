//! Transactions on pooled connections. No connection goes back to the pool while it may be inside one.
//!
//! sqlx's own transactions are not used, since it counts them instead of asking the database. The count goes wrong when
//! SQLite rolls back by itself, as on a full disk, or when a request is dropped during its BEGIN. Later commits on that
//! connection then succeed and store nothing.

use sqlx::pool::PoolConnection;
use sqlx::{Any, AnyConnection, Executor};

use crate::storage::database::Database;
use crate::storage::dialect::Dialect;

/// Rolled back if it is dropped before its commit has succeeded.
pub struct Transaction<'d> {
    database: &'d Database,
    /// Taken only as the transaction ends.
    connection: Option<PoolConnection<Any>>,
}

impl<'d> Transaction<'d> {
    /// `begin` is the statement that opens it.
    pub(super) async fn begin(database: &'d Database, begin: &str) -> sqlx::Result<Transaction<'d>> {
        let connection = database.pool.acquire().await.inspect_err(|_| database.health.note_failure())?;
        let mut transaction = Transaction { database, connection: Some(connection) };
        transaction.execute(begin).await?;
        Ok(transaction)
    }

    pub async fn commit(mut self) -> sqlx::Result<()> {
        self.execute("COMMIT").await?;
        self.connection = None;
        Ok(())
    }

    pub(super) fn parts(&mut self) -> (&'d Database, &mut AnyConnection) {
        (self.database, self.connection.as_mut().expect("a transaction has its connection until it ends"))
    }
}

impl Drop for Transaction<'_> {
    fn drop(&mut self) {
        let Some(mut connection) = self.connection.take() else { return };
        match self.database.dialect {
            // A new connection also finds the new primary after a failover.
            Dialect::Postgres => connection.close_on_drop(),
            // Kept if possible, since opening the file again needs room on the disk.
            Dialect::Sqlite => {
                tokio::spawn(async move {
                    // The first fails if SQLite has rolled back already. The second fails inside a transaction.
                    let _ = connection.execute("ROLLBACK").await;
                    if connection.execute("BEGIN; ROLLBACK").await.is_err() {
                        connection.close_on_drop();
                    }
                });
            }
        }
    }
}

impl std::fmt::Debug for Transaction<'_> {
    fn fmt(&self, formatter: &mut std::fmt::Formatter) -> std::fmt::Result {
        formatter.write_str("Transaction")
    }
}
