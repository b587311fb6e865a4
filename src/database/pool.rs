//! The pool of connections. It reports their errors to [`Health`], and gives up during an outage.
//!
//! sqlx's own pool would wait for ever on a silent connection that is returned to it.

use std::time::Duration;

use deadpool::managed::{self, Metrics, Object, PoolError, RecycleError, RecycleResult};
use tokio::time::timeout;

use super::{
    DatabaseLocation, Health, Row, Statement,
    connection::Connection,
    error::{Cause, DatabaseError},
    sql,
};

const MAX_CONNECTIONS: usize = 8;
/// These two are long, since a busy database is not down. The monitor finds an outage sooner.
const ACQUIRE_TIMEOUT: Duration = Duration::from_secs(30);
const STATEMENT_TIMEOUT: Duration = Duration::from_secs(30);
const PING_TIMEOUT: Duration = Duration::from_secs(5);

#[derive(Clone)]
pub struct Pool(managed::Pool<Connector>);

impl Pool {
    pub fn new(location: DatabaseLocation) -> Self {
        let builder = managed::Pool::builder(Connector { location, health: Health::new() });
        Self(builder.max_size(MAX_CONNECTIONS).build().expect("only timeouts can be invalid"))
    }

    pub fn location(&self) -> &DatabaseLocation {
        &self.0.manager().location
    }

    pub fn health(&self) -> &Health {
        &self.0.manager().health
    }

    pub async fn acquire(&self) -> Result<PooledConnection, DatabaseError> {
        self.health().wait_for_migration().await?;
        let get = async {
            match timeout(ACQUIRE_TIMEOUT, self.0.get()).await {
                Ok(Ok(object)) => Ok(PooledConnection { object: Some(object), pool: self.clone() }),
                Ok(Err(PoolError::Backend(error))) => Err(error),
                Ok(Err(error)) => Err(DatabaseError::new(Cause::Unreachable, error)),
                Err(_) => Err(DatabaseError::new(Cause::Unreachable, "every connection is busy")),
            }
        };
        self.health().observe(get).await
    }

    pub async fn close(&self) {
        let idle = self.0.retain(|_, _| false).removed;
        self.0.close();
        futures_util::future::join_all(idle.into_iter().map(|it| it.connection.close())).await;
    }
}

/// Returns to the pool when dropped, unless a statement failed or was abandoned.
pub struct PooledConnection {
    /// `None` only while this is dropped.
    object: Option<Object<Connector>>,
    pool: Pool,
}

impl PooledConnection {
    pub fn is_usable(&self) -> bool {
        self.object.as_ref().is_some_and(|it| it.connection.is_usable())
    }

    pub fn health(&self) -> &Health {
        self.pool.health()
    }

    pub async fn run(&mut self, statement: &Statement<'_>) -> Result<Vec<Row>, DatabaseError> {
        let connection = &mut self.object.as_mut().expect("it is not being dropped").connection;
        self.pool.health().observe(connection.run(statement, STATEMENT_TIMEOUT)).await
    }
}

impl Drop for PooledConnection {
    fn drop(&mut self) {
        // Closing the connection now releases its locks.
        drop(self.object.take_if(|it| !it.connection.is_usable()).map(Object::take));
    }
}

struct Connector {
    location: DatabaseLocation,
    health: Health,
}

struct Entry {
    connection: Connection,
    /// The value of [`Health::epoch`] when the connection was opened.
    epoch: u64,
}

impl managed::Manager for Connector {
    type Type = Entry;
    type Error = DatabaseError;

    async fn create(&self) -> Result<Entry, DatabaseError> {
        let epoch = self.health.epoch();
        let mut connection = Connection::open(&self.location).await?;
        if connection.is_postgres() {
            // A connection to a standby can serve reads, until the monitor has it replaced.
            let check = sql("SELECT 1 WHERE current_setting('transaction_read_only') = 'on'");
            if !connection.run(&check, PING_TIMEOUT).await?.is_empty() {
                let detail = "it is a standby, or default_transaction_read_only is on";
                self.health.report(&DatabaseError::new(Cause::ReadOnly, detail));
            }
        }
        Ok(Entry { connection, epoch })
    }

    async fn recycle(&self, entry: &mut Entry, _: &Metrics) -> RecycleResult<DatabaseError> {
        if entry.epoch != self.health.epoch() {
            return Err(RecycleError::message("it was opened before a failure"));
        }
        if entry.connection.is_postgres() {
            entry.connection.run(&sql("SELECT 1"), PING_TIMEOUT).await?;
        }
        Ok(())
    }
}
