//! Write transactions.

use std::time::Duration;

use tokio::sync::OwnedMutexGuard;

use super::{
    Column, Database, Row, Statement, connection::IDLE_TIMEOUT_SECONDS, error::Cause,
    pool::PooledConnection, sql, statement::first_column,
};
use crate::error::{Error, Result};

/// A statement that may take longer than this to send needs a longer idle timeout.
const MAX_SHORT_UPLOAD: Duration = Duration::from_secs(1);

/// Milliseconds since 1970, on the database's clock.
pub type Millis = i64;

/// Dropping a transaction without a commit rolls it back.
pub struct Transaction {
    /// The database's time when the transaction began, or when its last long upload ended.
    pub now: Millis,
    /// `None` once the transaction has ended.
    connection: Option<PooledConnection>,
    sqlite_writer: Option<OwnedMutexGuard<()>>,
    written_bytes: usize,
}

impl Database {
    pub async fn begin(&self) -> Result<Transaction> {
        let sqlite_writer = self.lock_sqlite_writer().await;
        let connection = Some(self.pool.acquire().await?);
        let mut transaction = Transaction { now: 0, connection, sqlite_writer, written_bytes: 0 };
        transaction.send(&self.begin_statement()).await?;
        transaction.read_clock().await?;
        Ok(transaction)
    }

    pub(super) fn begin_statement(&self) -> Statement<'static> {
        sql(if self.sqlite_writer.is_some() { "BEGIN IMMEDIATE" } else { "BEGIN" })
    }

    pub(super) async fn lock_sqlite_writer(&self) -> Option<OwnedMutexGuard<()>> {
        Some(self.sqlite_writer.clone()?.lock_owned().await)
    }
}

impl Transaction {
    pub async fn run(&mut self, statement: Statement<'_>) -> Result<Vec<Row>> {
        let upload_time = statement.transfer_time();
        if upload_time <= MAX_SHORT_UPLOAD || self.sqlite_writer.is_some() {
            return self.send(&statement).await;
        }
        // PostgreSQL counts a session as idle until the whole statement has arrived.
        let extend = "SELECT set_config('idle_in_transaction_session_timeout', $1, true)";
        let time_limit = format!("{}s", IDLE_TIMEOUT_SECONDS + upload_time.as_secs());
        self.send(&sql(extend).bind(&time_limit)).await?;
        let rows = self.send(&statement).await?;
        let usual_limit = format!("{IDLE_TIMEOUT_SECONDS}s");
        self.send(&sql(extend).bind(&usual_limit)).await?;
        self.read_clock().await?;
        Ok(rows)
    }

    /// Like [`Self::run`], for a statement with one column.
    pub async fn read_column<T: Column>(&mut self, statement: Statement<'_>) -> Result<Vec<T>> {
        first_column(self.run(statement).await?)
    }

    /// Adds a locking clause, such as `FOR UPDATE`, to `select`. SQLite needs none, because a write
    /// transaction locks the whole database.
    pub fn locking<'a>(&self, select: &str, clause: &str) -> Statement<'a> {
        sql(format!("{select} {}", if self.sqlite_writer.is_some() { "" } else { clause }))
    }

    pub async fn commit(mut self) -> Result<()> {
        self.send(&sql("COMMIT")).await?;
        self.connection = None;
        Ok(())
    }

    async fn read_clock(&mut self) -> Result<()> {
        let rows = self.send(&sql("SELECT now FROM clock")).await?;
        self.now = first_column(rows)?.pop().unwrap_or_default();
        Ok(())
    }

    async fn send(&mut self, statement: &Statement<'_>) -> Result<Vec<Row>> {
        let connection = self.connection.as_mut().filter(|it| it.is_usable());
        let connection = connection.ok_or(Error::Internal("the transaction has failed".into()))?;
        self.written_bytes += statement.sent_bytes();
        let result = connection.run(statement).await;
        if result.as_ref().is_err_and(|error| error.cause == Cause::Full) {
            connection.health().report_refused_write(self.written_bytes);
        }
        Ok(result?)
    }
}

impl Drop for Transaction {
    fn drop(&mut self) {
        // A connection that is not usable is closed instead, which also rolls back.
        if let Some(mut connection) = self.connection.take().filter(|it| it.is_usable()) {
            let writer = self.sqlite_writer.take();
            tokio::spawn(async move {
                _ = connection.run(&sql("ROLLBACK")).await;
                drop(writer);
            });
        }
    }
}
