//! Tests whether a lasting error has really gone. A small write may succeed while the disk is still
//! too full for a large one, or while other pages of a file are damaged.

use std::time::Duration;

use rand::RngExt;

use super::{
    WriteProbe,
    connection::Connection,
    error::{Cause, DatabaseError},
    health::Incident,
    sql,
    statement::first_column,
};

const MAX_TRIAL_BYTES: usize = 16 << 20;
const STATEMENT_TIMEOUT: Duration = Duration::from_secs(30);
const INTEGRITY_CHECK_TIMEOUT: Duration = Duration::from_hours(1);

pub async fn confirm(
    connection: &mut Connection,
    incident: &Incident,
    probe: &WriteProbe,
) -> Result<(), DatabaseError> {
    if incident.causes.contains(&Cause::Damaged) && !connection.is_postgres() {
        check_integrity(connection).await?;
    }
    match incident.refused_bytes() {
        0 => Ok(()),
        bytes => write_again(connection, bytes.min(MAX_TRIAL_BYTES), probe).await,
    }
}

/// SQLite's log keeps the size of the largest write, even of one that failed. On a full disk, that
/// may be the only room to delete runs in.
pub async fn shrink_sqlite_log(connection: &mut Connection) {
    _ = connection.run(&sql("PRAGMA wal_checkpoint(TRUNCATE)"), STATEMENT_TIMEOUT).await;
}

async fn check_integrity(connection: &mut Connection) -> Result<(), DatabaseError> {
    let rows = connection.run(&sql("PRAGMA quick_check(1)"), INTEGRITY_CHECK_TIMEOUT).await?;
    match first_column::<String>(rows).unwrap_or_default().concat() {
        verdict if verdict == "ok" => Ok(()),
        verdict => Err(DatabaseError::new(Cause::Damaged, verdict)),
    }
}

async fn write_again(
    connection: &mut Connection,
    bytes: usize,
    probe: &WriteProbe,
) -> Result<(), DatabaseError> {
    // Random bytes cannot be compressed.
    let mut blob = vec![0_u8; bytes];
    rand::rng().fill(&mut blob[..]);
    let (number, mut statements) = (rand::random::<u32>(), Vec::new());
    if connection.is_postgres() {
        // A failed insert would keep the room that it took, but a table that is rolled back does not.
        statements.extend([
            sql("BEGIN"),
            sql("SET LOCAL idle_in_transaction_session_timeout = '2min'"),
            sql(format!("CREATE UNLOGGED TABLE trial_{number} (content BYTEA)")),
            sql(format!("INSERT INTO trial_{number} VALUES ($1)")).bind(&blob),
            sql("ROLLBACK"),
        ]);
    }
    // Two transactions, because SQLite does not write pages that the same one frees.
    statements.extend([sql(probe.insert).bind(i64::from(number)).bind(&blob), sql(probe.delete)]);
    for statement in statements {
        connection.run(&statement, STATEMENT_TIMEOUT).await?;
    }
    Ok(())
}
