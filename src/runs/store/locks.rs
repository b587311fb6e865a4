//! Locks a run or a study without waiting inside the database. So a row that another session keeps
//! locked holds up no other work, and ties up no connection.

use std::time::Duration;

use tokio::time::{Instant, sleep};

use super::{RecordKind, Store, Transaction};
use crate::{
    database::sql,
    error::{Error, Result},
};

const MAX_WAIT: Duration = Duration::from_secs(10);
const FIRST_RETRY_INTERVAL: Duration = Duration::from_millis(4);
const MAX_RETRY_INTERVAL: Duration = Duration::from_millis(200);

impl Store {
    /// Begins a transaction that has locked the record. Returns `None` if another session has.
    pub async fn try_lock(&self, kind: RecordKind, id: &str) -> Result<Option<Transaction>> {
        let select = format!("SELECT id FROM {} WHERE id = $1", kind.table());
        let mut transaction = self.database.begin().await?;
        let lock = transaction.locking(&select, "FOR UPDATE SKIP LOCKED").bind(id);
        if !transaction.run(lock).await?.is_empty() {
            return Ok(Some(Transaction(transaction)));
        }
        let exists = !transaction.run(sql(select).bind(id)).await?.is_empty();
        if exists { Ok(None) } else { Err(kind.not_found(id)) }
    }

    /// Like [`Self::try_lock`], but keeps trying for a while.
    pub async fn lock(&self, kind: RecordKind, id: &str) -> Result<Transaction> {
        let (deadline, mut interval) = (Instant::now() + MAX_WAIT, FIRST_RETRY_INTERVAL);
        while Instant::now() < deadline {
            if let Some(transaction) = self.try_lock(kind, id).await? {
                return Ok(transaction);
            }
            // The random part keeps rivals from trying in step.
            sleep(interval.mul_f64(0.5 + rand::random::<f64>())).await;
            interval = (2 * interval).min(MAX_RETRY_INTERVAL);
        }
        let kind = kind.name();
        Err(Error::DatabaseUnavailable(format!("another session holds a lock on the {kind}")))
    }
}
