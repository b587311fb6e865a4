//! One connection to either database.

use std::time::Duration;

use sqlx::{
    AssertSqlSafe, ConnectOptions, Connection as _, PgConnection, SqliteConnection,
    migrate::{MigrateError, Migrator},
    sqlite::SqliteConnectOptions,
};
use tokio::time::timeout;

use super::{DatabaseLocation, Row, Statement, error::DatabaseError, location::postgres_options};

const CONNECT_TIMEOUT: Duration = Duration::from_secs(7);
/// PostgreSQL ends a session that is idle for this long inside a transaction.
pub(super) const IDLE_TIMEOUT_SECONDS: u64 = 5;
/// After a larger transfer, the driver's buffers are freed.
const MAX_KEPT_BUFFER_BYTES: usize = 1 << 20;

/// A container with a read-only root has no folder for temporary tables.
const SQLITE_SESSION_SETUP: &str =
    "PRAGMA busy_timeout = 5000; PRAGMA synchronous = FULL; PRAGMA temp_store = MEMORY";

/// - Transactions lock the rows that they change. At a stricter isolation level, one that had
///   waited for a lock would fail.
/// - The idle timeout releases the locks of a replica that freezes inside a transaction.
/// - A generic query plan ignores how selective a given state or label is.
fn postgres_session_setup() -> AssertSqlSafe<String> {
    AssertSqlSafe(format!(
        "SET default_transaction_isolation = 'read committed'; \
         SET idle_in_transaction_session_timeout = '{IDLE_TIMEOUT_SECONDS}s'; \
         SET lock_timeout = '5s'; SET plan_cache_mode = force_custom_plan; \
         SET client_min_messages = warning"
    ))
}

pub struct Connection {
    driver: Driver,
    is_usable: bool,
}

enum Driver {
    Sqlite(SqliteConnection),
    Postgres(PgConnection),
}

impl Connection {
    pub async fn open(location: &DatabaseLocation) -> Result<Self, DatabaseError> {
        let connect = async {
            sqlx::Result::Ok(match location {
                DatabaseLocation::Sqlite(path) => {
                    let options = SqliteConnectOptions::new().filename(path);
                    let mut driver = options.disable_statement_logging().connect().await?;
                    sqlx::raw_sql(SQLITE_SESSION_SETUP).execute(&mut driver).await?;
                    Driver::Sqlite(driver)
                }
                DatabaseLocation::Postgres(url) => {
                    let options = postgres_options(url)?;
                    let mut driver = options.disable_statement_logging().connect().await?;
                    sqlx::raw_sql(postgres_session_setup()).execute(&mut driver).await?;
                    Driver::Postgres(driver)
                }
            })
        };
        Ok(Self { driver: within(CONNECT_TIMEOUT, connect).await?, is_usable: true })
    }

    /// False once a statement has failed or been abandoned, since its state is then unknown.
    pub fn is_usable(&self) -> bool {
        self.is_usable
    }

    pub fn is_postgres(&self) -> bool {
        matches!(self.driver, Driver::Postgres(_))
    }

    /// Fails unless the database answers within `time_limit`, plus the time that the data may take.
    pub async fn run(
        &mut self,
        statement: &Statement<'_>,
        time_limit: Duration,
    ) -> Result<Vec<Row>, DatabaseError> {
        self.is_usable = false;
        let fetch = async {
            sqlx::Result::Ok(match &mut self.driver {
                Driver::Sqlite(driver) => {
                    let rows = statement.query().fetch_all(driver).await?;
                    rows.into_iter().map(Row::Sqlite).collect()
                }
                Driver::Postgres(driver) => {
                    let rows = statement.query().fetch_all(&mut *driver).await?;
                    if statement.transferred_bytes() > MAX_KEPT_BUFFER_BYTES {
                        driver.shrink_buffers();
                    }
                    rows.into_iter().map(Row::Postgres).collect()
                }
            })
        };
        let rows = within(time_limit + statement.transfer_time(), fetch).await?;
        self.is_usable = true;
        Ok(rows)
    }

    /// Has no timeout, because a migration may have to rewrite a large table.
    pub async fn migrate(&mut self, migrator: &Migrator) -> Result<(), MigrateError> {
        match &mut self.driver {
            Driver::Sqlite(driver) => {
                migrator.run(&mut *driver).await?;
                // This writes to the file, so it must come after the check of the schema version.
                sqlx::raw_sql("PRAGMA journal_mode = WAL").execute(driver).await?;
                Ok(())
            }
            Driver::Postgres(driver) => migrator.run(driver).await,
        }
    }

    /// Dropping a connection closes it too, but does not wait for SQLite to tidy its files.
    pub async fn close(self) {
        let close = async {
            match self.driver {
                Driver::Sqlite(driver) => driver.close().await,
                Driver::Postgres(driver) => driver.close().await,
            }
        };
        _ = within(CONNECT_TIMEOUT, close).await;
    }
}

async fn within<T>(
    time_limit: Duration,
    work: impl Future<Output = sqlx::Result<T>>,
) -> Result<T, DatabaseError> {
    Ok(timeout(time_limit, work).await.map_err(|_| DatabaseError::no_answer())??)
}
