//! The monitor, which keeps trying a write on a connection of its own.

use std::time::{Duration, Instant};

use rand::RngExt;
use tokio::time::{sleep, timeout};

use super::{
    Database, Statement,
    connection::Connection,
    error::{Cause, DatabaseError},
    sql,
    statement::first_column,
};

const INTERVAL: Duration = Duration::from_secs(3);
const INTERVAL_WHILE_FAILING: Duration = Duration::from_secs(1);
const MIN_INTERVAL: Duration = Duration::from_millis(200);
/// Longer than the wait for a lock, so that a lock is not taken for an outage.
const STATEMENT_TIMEOUT: Duration = Duration::from_secs(7);
const INTEGRITY_CHECK_TIMEOUT: Duration = Duration::from_hours(1);
const MAX_PROBE_BYTES: usize = 16 << 20;

/// Statements that try the tables that matter, and leave them as they were.
pub struct WriteProbe {
    /// Changes nothing, but fails if the main table is locked or forbidden.
    pub touch: &'static str,
    /// Stores the blob `$2` under the unique number `$1`.
    pub insert: &'static str,
    /// Deletes what `insert` has stored.
    pub delete: &'static str,
}

impl Database {
    /// Keeps [`Self::health`] up to date, until it is dropped.
    pub async fn monitor(&self, probe: &WriteProbe) {
        let (health, mut connection) = (self.health(), None);
        loop {
            let interval = if health.is_up() { INTERVAL } else { INTERVAL_WHILE_FAILING };
            sleep(MIN_INTERVAL).await;
            _ = timeout(interval - MIN_INTERVAL, health.suspicion.notified()).await;

            let (started, was_connected) = (Instant::now(), connection.is_some());
            let mut result = self.try_write(&mut connection, probe).await;
            if result.is_err() && was_connected && started.elapsed() < INTERVAL_WHILE_FAILING {
                // Perhaps only this one connection was closed.
                result = self.try_write(&mut connection, probe).await;
            }
            match result {
                Ok(()) => health.probe_succeeded(),
                Err(error) => health.probe_failed(&error),
            }
        }
    }

    /// Leaves the connection in `kept` only if the write succeeds.
    async fn try_write(
        &self,
        kept: &mut Option<Connection>,
        probe: &WriteProbe,
    ) -> Result<(), DatabaseError> {
        let mut connection = match kept.take() {
            Some(connection) => connection,
            None => Connection::open(self.pool.location()).await?,
        };
        let incident = self.health().incident();
        if incident.causes.contains(&Cause::Damaged) && !connection.is_postgres() {
            check_integrity(&mut connection).await?;
        }
        // A small write may fit where the refused one did not. Random bytes cannot be compressed.
        let mut blob = vec![0_u8; incident.refused_bytes.min(MAX_PROBE_BYTES)];
        rand::rng().fill(&mut blob[..]);
        let insert = sql(probe.insert).bind(rand::random::<i64>()).bind(&blob);
        let (begin, commit) = (|| self.begin_statement(), || sql("COMMIT"));
        let statements: Vec<Statement> = match blob.is_empty() {
            true => vec![begin(), sql(probe.touch), insert, sql(probe.delete), commit()],
            // SQLite would not write pages that the same transaction frees.
            false => vec![sql(probe.touch), insert, sql(probe.delete)],
        };
        let _writer = self.lock_sqlite_writer().await;
        for statement in statements {
            connection.run(&statement, STATEMENT_TIMEOUT).await?;
        }
        *kept = Some(connection);
        Ok(())
    }
}

/// A write can succeed in a file whose other pages are damaged.
async fn check_integrity(connection: &mut Connection) -> Result<(), DatabaseError> {
    let rows = connection.run(&sql("PRAGMA quick_check(1)"), INTEGRITY_CHECK_TIMEOUT).await?;
    match first_column::<String>(rows).unwrap_or_default().concat() {
        verdict if verdict == "ok" => Ok(()),
        verdict => Err(DatabaseError::new(Cause::Damaged, verdict)),
    }
}
