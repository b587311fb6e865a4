//! Connections to SQLite or PostgreSQL, and the state of the database. What is stored there is the
//! concern of [`crate::runs::store`].
//!
//! Every statement has a timeout, and a connection whose statement fails or is abandoned is closed.
//! So no connection that has gone silent stays in use.

mod connection;
mod error;
mod health;
mod location;
mod migrate;
mod monitor;
mod pool;
mod recovery;
mod statement;
mod transaction;

use std::sync::Arc;

use tokio::sync::Mutex;

use crate::error::Result;
pub use health::{Health, HealthState};
pub use location::DatabaseLocation;
pub use migrate::Migration;
pub use monitor::WriteProbe;
use pool::Pool;
pub use statement::{Column, Row, Statement, sql};
pub use transaction::{Millis, Transaction};

#[derive(Clone)]
pub struct Database {
    pool: Pool,
    /// SQLite allows one writer at a time, and makes other writers sleep and retry. Waiting for
    /// this mutex instead avoids the sleeps. `None` for PostgreSQL.
    sqlite_writer: Option<Arc<Mutex<()>>>,
}

impl Database {
    /// Does not connect yet. Statements wait for [`Self::migrate`], and then for a connection.
    pub fn new(location: DatabaseLocation) -> Self {
        let sqlite_writer = location.is_sqlite().then(Arc::default);
        Self { pool: Pool::new(location), sqlite_writer }
    }

    pub fn health(&self) -> &Health {
        self.pool.health()
    }

    /// Runs a statement that writes nothing.
    pub async fn read(&self, statement: Statement<'_>) -> Result<Vec<Row>> {
        Ok(self.pool.acquire().await?.run(&statement).await?)
    }

    /// Like [`Self::read`], for a statement with one column.
    pub async fn read_column<T: Column>(&self, statement: Statement<'_>) -> Result<Vec<T>> {
        statement::first_column(self.read(statement).await?)
    }

    pub async fn close(&self) {
        self.pool.close().await;
    }
}
