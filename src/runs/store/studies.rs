//! Reads and writes a single study: its row and its trials.

use prost::Message;

use super::{
    IdempotencyKey, RecordKind, RunRow, Store, Transaction,
    record::{self, Stored},
    runs::SELECT_RUNS,
    to_millis,
};
use crate::{
    database::{Row, Statement, sql},
    error::Result,
    proto::{self, RunState},
};

impl Store {
    /// The returned study has no results, because results are computed from the trials.
    pub async fn study(&self, id: &str) -> Result<proto::Study> {
        let rows = self.database.read(select_study(id)).await?;
        read_study(rows.first().ok_or_else(|| RecordKind::Study.not_found(id))?)
    }

    pub async fn trials(&self, study_id: &str) -> Result<Vec<RunRow>> {
        self.database.read(select_trials(study_id)).await?.iter().map(RunRow::read).collect()
    }

    /// Returns the unfinished studies whose trials have all finished.
    pub async fn study_ids_ready_to_advance(&self) -> Result<Vec<String>> {
        let select = sql("SELECT id FROM studies WHERE finished_at IS NULL AND NOT EXISTS \
             (SELECT 1 FROM runs WHERE study_id = studies.id AND finished_at IS NULL)");
        self.database.read_column(select).await
    }
}

impl Transaction {
    /// Returns false, and inserts nothing, if another study has the same `request_id`.
    pub async fn insert_study(
        &mut self,
        study: &proto::Study,
        key: &IdempotencyKey,
    ) -> Result<bool> {
        let encoded = study.encode_to_vec();
        let insert = sql(
            "INSERT INTO studies (id, request_id, fingerprint, study) VALUES ($1, $2, $3, $4) \
             ON CONFLICT (request_id) DO NOTHING RETURNING id",
        )
        .bind(&study.id)
        .bind(key.request_id.as_deref())
        .bind(&key.fingerprint)
        .bind(&encoded);
        Ok(!self.0.run(insert).await?.is_empty())
    }

    /// This transaction must have locked the study. Fails if it has fields from a newer release.
    pub async fn study(&mut self, id: &str) -> Result<proto::Study> {
        let row = self.0.run(select_study(id)).await?.pop();
        let row = row.ok_or_else(|| RecordKind::Study.not_found(id))?;
        Ok(stored_study(&row)?.require_whole(RecordKind::Study)?.or_else(damaged_study))
    }

    pub async fn trials(&mut self, study_id: &str) -> Result<Vec<RunRow>> {
        self.0.run(select_trials(study_id)).await?.iter().map(RunRow::read).collect()
    }

    pub async fn lock_unfinished_trials(&mut self, study_id: &str) -> Result<Vec<RunRow>> {
        let select =
            format!("{SELECT_RUNS} WHERE study_id = $1 AND finished_at IS NULL ORDER BY id");
        let lock = self.0.locking(&select, "FOR UPDATE").bind(study_id);
        self.0.run(lock).await?.iter().map(RunRow::read_whole).collect()
    }

    pub async fn save_study(&mut self, study: &proto::Study) -> Result<()> {
        let encoded = study.encode_to_vec();
        let update = sql("UPDATE studies SET study = $2, finished_at = $3 WHERE id = $1");
        let update = update.bind(&study.id).bind(&encoded).bind(study.finish_time.map(to_millis));
        self.0.run(update).await?;
        Ok(())
    }
}

fn select_study(id: &str) -> Statement<'_> {
    sql("SELECT id, study FROM studies WHERE id = $1").bind(id)
}

fn select_trials(study_id: &str) -> Statement<'_> {
    sql(format!("{SELECT_RUNS} WHERE study_id = $1 ORDER BY id")).bind(study_id)
}

pub(super) fn read_study(row: &Row) -> Result<proto::Study> {
    Ok(stored_study(row)?.or_else(damaged_study))
}

fn stored_study(row: &Row) -> Result<Stored<proto::Study>> {
    record::read(row, "study", |study: &proto::Study| &study.id)
}

/// A damaged study reads as failed, so that it can be listed and deleted.
fn damaged_study(id: String) -> proto::Study {
    proto::Study {
        id,
        name: "(the study's record in the database is damaged)".into(),
        state: RunState::Failed.into(),
        finish_time: Some(jiff::Timestamp::now().into()),
        ..Default::default()
    }
}
