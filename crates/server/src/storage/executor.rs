//! Every statement of the server passes through here, by itself on a `&Database` or in a `&mut Transaction`.
//!
//! A pooler such as PgBouncer may give each transaction another session. A named statement could then be missing, or
//! be another client's, so behind one every statement is unnamed, and is prepared and run within one transaction.

use futures_util::future::BoxFuture;
use futures_util::stream::{self, BoxStream};
use futures_util::{FutureExt, StreamExt, TryFutureExt, TryStreamExt};
use sqlx::any::{AnyArguments, AnyQueryResult, AnyRow, AnyStatement, AnyTypeInfo};
use sqlx::error::BoxDynError;
use sqlx::{Any, Describe, Either, Execute, Executor, Result};

use crate::storage::database::Database;
use crate::storage::transaction::Transaction;

type Outputs<'e> = BoxStream<'e, Result<Either<AnyQueryResult, AnyRow>>>;

impl<'c> Executor<'c> for &'c Database {
    type Database = Any;

    fn fetch_many<'e, 'q: 'e, E: 'q + Execute<'q, Any>>(self, query: E) -> Outputs<'e>
    where
        'c: 'e,
    {
        if !self.behind_pooler {
            return self.pool.fetch_many(query).inspect_err(|_| self.health.note_failure()).boxed();
        }
        let in_transaction = async move {
            let mut transaction = self.begin().await?;
            let outputs: Vec<_> = transaction.fetch_many(query).try_collect().await?;
            transaction.commit().await?;
            Ok(stream::iter(outputs).map(Ok))
        };
        in_transaction.try_flatten_stream().boxed()
    }

    fn fetch_optional<'e, 'q: 'e, E: 'q + Execute<'q, Any>>(self, query: E) -> BoxFuture<'e, Result<Option<AnyRow>>>
    where
        'c: 'e,
    {
        first(self.fetch_all(query))
    }

    fn prepare_with<'e, 'q: 'e>(self, sql: &'q str, types: &'e [AnyTypeInfo]) -> BoxFuture<'e, Result<AnyStatement<'q>>>
    where
        'c: 'e,
    {
        self.pool.prepare_with(sql, types)
    }

    fn describe<'e, 'q: 'e>(self, sql: &'q str) -> BoxFuture<'e, Result<Describe<Any>>>
    where
        'c: 'e,
    {
        self.pool.describe(sql)
    }
}

impl<'c> Executor<'c> for &'c mut Transaction<'_> {
    type Database = Any;

    fn fetch_many<'e, 'q: 'e, E: 'q + Execute<'q, Any>>(self, query: E) -> Outputs<'e>
    where
        'c: 'e,
    {
        let (database, connection) = self.parts();
        let outputs =
            if database.behind_pooler { connection.fetch_many(Unnamed(query)) } else { connection.fetch_many(query) };
        outputs.inspect_err(|_| database.health.note_failure()).boxed()
    }

    fn fetch_optional<'e, 'q: 'e, E: 'q + Execute<'q, Any>>(self, query: E) -> BoxFuture<'e, Result<Option<AnyRow>>>
    where
        'c: 'e,
    {
        first(self.fetch_all(query))
    }

    fn prepare_with<'e, 'q: 'e>(self, sql: &'q str, types: &'e [AnyTypeInfo]) -> BoxFuture<'e, Result<AnyStatement<'q>>>
    where
        'c: 'e,
    {
        self.parts().1.prepare_with(sql, types)
    }

    fn describe<'e, 'q: 'e>(self, sql: &'q str) -> BoxFuture<'e, Result<Describe<Any>>>
    where
        'c: 'e,
    {
        self.parts().1.describe(sql)
    }
}

/// Waits for the statement's end, since a write can still fail after its first row.
fn first(rows: BoxFuture<'_, Result<Vec<AnyRow>>>) -> BoxFuture<'_, Result<Option<AnyRow>>> {
    rows.map_ok(|rows| rows.into_iter().next()).boxed()
}

/// A query that leaves no prepared statement in the session.
struct Unnamed<E>(E);

impl<'q, E: Execute<'q, Any>> Execute<'q, Any> for Unnamed<E> {
    fn sql(&self) -> &'q str {
        self.0.sql()
    }

    fn statement(&self) -> Option<&AnyStatement<'q>> {
        None
    }

    fn take_arguments(&mut self) -> Result<Option<AnyArguments<'q>>, BoxDynError> {
        self.0.take_arguments()
    }

    fn persistent(&self) -> bool {
        false
    }
}
