//! The monitor, which keeps trying a write on a connection of its own.

use std::time::{Duration, Instant};

use tokio::time::{sleep, timeout};

use super::{
    Database,
    connection::Connection,
    error::{Cause, DatabaseError},
    recovery, sql,
};

const INTERVAL: Duration = Duration::from_secs(3);
const INTERVAL_WHILE_FAILING: Duration = Duration::from_secs(1);
const MIN_INTERVAL: Duration = Duration::from_millis(200);
/// Longer than the wait for a lock, so that a lock is not taken for an outage.
const STATEMENT_TIMEOUT: Duration = Duration::from_secs(7);
/// Confirming a recovery may write or read a lot, so it is tried less often.
const CONFIRMATION_INTERVAL: Duration = Duration::from_secs(4);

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
        let mut confirmation: Option<(Instant, Result<(), DatabaseError>)> = None;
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
            health.set_takes_small_writes(result.is_ok());
            if let Err(error) = result {
                health.probe_failed(&error);
                self.make_room(&error).await;
            } else if !health.is_up() {
                confirmation.take_if(|(time, _)| time.elapsed() >= CONFIRMATION_INTERVAL);
                let (_, result) = match confirmation {
                    Some(ref recent) => recent,
                    None => confirmation.insert((started, self.confirm_recovery(probe).await)),
                };
                match result {
                    Ok(()) => health.probe_succeeded(),
                    Err(error) => health.set_failing(error),
                }
            }
        }
    }

    async fn confirm_recovery(&self, probe: &WriteProbe) -> Result<(), DatabaseError> {
        let mut connection = Connection::open(self.pool.location()).await?;
        let result = recovery::confirm(&mut connection, &self.health().incident(), probe).await;
        connection.close().await;
        if let Err(error) = &result {
            self.make_room(error).await;
        }
        result
    }

    async fn make_room(&self, error: &DatabaseError) {
        if error.cause == Cause::Full
            && let Some(_writer) = self.lock_sqlite_writer().await
            && let Ok(mut connection) = Connection::open(self.pool.location()).await
        {
            recovery::shrink_sqlite_log(&mut connection).await;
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
        let insert = sql(probe.insert).bind(rand::random::<i64>()).bind(&[0_u8][..]);
        let (begin, commit) = (self.begin_statement(), sql("COMMIT"));
        let _writer = self.lock_sqlite_writer().await;
        for statement in [begin, sql(probe.touch), insert, sql(probe.delete), commit] {
            connection.run(&statement, STATEMENT_TIMEOUT).await?;
        }
        *kept = Some(connection);
        Ok(())
    }
}
