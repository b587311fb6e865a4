//! Opens the database for the first time, and migrates its schema.

use std::{fmt::Display, time::Duration};

use sqlx::{
    SqlSafeStr,
    migrate::{MigrateError, MigrationType, Migrator},
};
use tokio::time::{Instant, sleep};

use super::{
    Database, DatabaseLocation,
    connection::Connection,
    error::{Cause, DatabaseError},
    location::{create_sqlite_file, hide_sqlite_files_from_others},
};

/// How long to retry the first connection, since the database may be starting at the same time.
const STARTUP_TIMEOUT: Duration = Duration::from_secs(10);
const RETRY_INTERVAL: Duration = Duration::from_millis(200);

/// Never edit a released migration, because databases record its checksum. Add a new one instead.
pub struct Migration {
    pub name: &'static str,
    pub sqlite: &'static str,
    pub postgres: &'static str,
}

enum MigrationError {
    Database(DatabaseError),
    /// Two processes that start on one SQLite file may both try the same migration.
    Statement(DatabaseError),
    NewerSchema(i64),
}

impl Database {
    /// Waits for as long as another session holds a lock, which it may do for a migration too.
    pub async fn migrate(&self, migrations: &[Migration]) -> Result<(), String> {
        let location = self.pool.location();
        let open_error = |cause: &dyn Display| {
            format!(
                "cannot open the database {location}: {cause}; fix that, or choose another database with --database"
            )
        };
        if let DatabaseLocation::Sqlite(path) = location {
            create_sqlite_file(path).map_err(|error| open_error(&error))?;
        }
        let migrator = migrator(migrations, location);
        let (mut deadline, mut has_waited) = (Instant::now() + STARTUP_TIMEOUT, false);
        while let Err(error) = try_migrate(location, &migrator).await {
            let (can_retry, error) = match error {
                MigrationError::Database(error) => (!error.cause.is_lasting(), error),
                MigrationError::Statement(error) => (true, error),
                MigrationError::NewerSchema(version) => {
                    return Err(format!(
                        "the database {location} has schema {version}, from a newer release, but this \
                         release supports only up to schema {}. The database was not changed. \
                         Upgrade Shopwright, or restore a backup",
                        migrations.len()
                    ));
                }
            };
            if error.cause == Cause::Locked {
                deadline = Instant::now() + STARTUP_TIMEOUT;
                if !std::mem::replace(&mut has_waited, true) {
                    tracing::info!("the migration is waiting for another session's lock");
                }
            }
            if !can_retry || Instant::now() >= deadline {
                return Err(open_error(&error));
            }
            sleep(RETRY_INTERVAL).await;
        }
        if let DatabaseLocation::Sqlite(path) = location {
            hide_sqlite_files_from_others(path);
        }
        self.health().probe_succeeded();
        tracing::info!(database = %location, "the database is open");
        Ok(())
    }
}

/// Uses a new connection, because a failed try may leave its own holding the migration lock.
async fn try_migrate(
    location: &DatabaseLocation,
    migrator: &Migrator,
) -> Result<(), MigrationError> {
    let mut connection = Connection::open(location).await.map_err(MigrationError::Database)?;
    let result = connection.migrate(migrator).await;
    connection.close().await;
    result.map_err(|error| match error {
        MigrateError::VersionMissing(version) => MigrationError::NewerSchema(version),
        MigrateError::Execute(error) => MigrationError::Database(error.into()),
        MigrateError::ExecuteMigration(error, _) => MigrationError::Statement(error.into()),
        other => MigrationError::Database(DatabaseError::new(Cause::Other, other)),
    })
}

fn migrator(migrations: &[Migration], location: &DatabaseLocation) -> Migrator {
    let convert = |(version, migration): (i64, &Migration)| {
        let sql = if location.is_sqlite() { migration.sqlite } else { migration.postgres };
        let (name, sql) = (migration.name.into(), sql.into_sql_str());
        sqlx::migrate::Migration::new(version, name, MigrationType::Simple, sql, false)
    };
    Migrator::with_migrations((1..).zip(migrations).map(convert).collect())
}
