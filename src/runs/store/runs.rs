//! Reads and writes the row of a single run.

use std::mem::take;

use prost::Message;

use super::{
    IdempotencyKey, Millis, RecordKind, Store, Transaction,
    record::{self, Stored},
    to_millis,
};
use crate::{
    database::{Row, sql},
    error::Result,
    proto::{self, RunState, StopReason},
};

pub(super) const SELECT_RUNS: &str = "SELECT id, run, additions, traceparent, worker, lease_until, \
    barren_attempts, stop_asked, revision, heeded, saves FROM runs";

/// A row of the table `runs`: the run as clients see it, and the data that replicas coordinate
/// with.
#[derive(Clone, Debug, Default)]
pub struct RunRow {
    /// Its `solution` is always empty, because solutions have their own table.
    pub run: proto::Run,
    /// True if the stored run cannot be decoded. `run` is then a failed run that says so.
    pub is_damaged: bool,
    /// The W3C trace context of the call that created the run.
    pub traceparent: String,
    /// The id of the replica that holds the lease, if any. The column is `worker`.
    pub lease_holder: Option<String>,
    pub lease_until: Millis,
    /// How many attempts in a row have saved no progress, including the current attempt.
    /// The column is `barren_attempts`.
    pub attempts_without_progress: i64,
    /// Non-zero once a client has asked the run to stop. It is an integer because SQLite and
    /// PostgreSQL have no boolean type in common. The column is `stop_asked`.
    pub stop_requests: i64,
    /// Incremented by each control: pause, resume, step, update or stop.
    pub revision: i64,
    /// The latest revision that the attempt has applied to the search. The column is `heeded`.
    pub applied_revision: i64,
    /// How many best solutions have been saved. A watcher detects a new solution by this count.
    /// The column is `saves`.
    pub solutions_saved: i64,
}

impl RunRow {
    pub(super) fn read(row: &Row) -> Result<Self> {
        let stored = record::read(row, "run", |run: &proto::Run| &run.id)?;
        Self::with_run(row, stored)
    }

    /// For a row that will be saved again. Fails if it has fields from a newer release.
    pub(super) fn read_whole(row: &Row) -> Result<Self> {
        let stored = record::read(row, "run", |run: &proto::Run| &run.id)?;
        Self::with_run(row, stored.require_whole(RecordKind::Run)?)
    }

    fn with_run(row: &Row, stored: Stored<proto::Run>) -> Result<Self> {
        let is_damaged = matches!(stored, Stored::Damaged { .. });
        let mut run = stored.or_else(damaged_run);
        // If only these are damaged, the run can do without them.
        _ = run.merge(&row.get::<Option<Vec<u8>>>("additions")?.unwrap_or_default()[..]);
        Ok(Self {
            is_damaged,
            run,
            traceparent: row.get("traceparent")?,
            lease_holder: row.get("worker")?,
            lease_until: row.get("lease_until")?,
            attempts_without_progress: row.get("barren_attempts")?,
            stop_requests: row.get("stop_asked")?,
            revision: row.get("revision")?,
            applied_revision: row.get("heeded")?,
            solutions_saved: row.get("saves")?,
        })
    }
}

/// Encodes a run for the columns `run` and `additions`. Fields added since 0.1.0 go in `additions`,
/// because that release would drop them when it rewrites `run`. They are written only on insert.
fn encode(run: &proto::Run) -> [Vec<u8>; 2] {
    let mut rest = run.clone();
    let additions = proto::Run {
        parent: take(&mut rest.parent),
        change_summary: take(&mut rest.change_summary),
        creator: take(&mut rest.creator),
        priority: take(&mut rest.priority),
        ..Default::default()
    };
    [rest, additions].map(|it| it.encode_to_vec())
}

/// A damaged run reads as failed, so that it can be listed and deleted.
fn damaged_run(id: String) -> proto::Run {
    proto::Run {
        id,
        state: RunState::Failed.into(),
        stop_reason: StopReason::Failed.into(),
        error: "the run's record in the database is damaged; create the run again".into(),
        finish_time: Some(jiff::Timestamp::now().into()),
        ..Default::default()
    }
}

impl RunState {
    /// The name that is used in the database, in metrics and in messages.
    pub fn lowercase_name(self) -> &'static str {
        match self {
            Self::Unspecified => "unspecified",
            Self::Queued => "queued",
            Self::Running => "running",
            Self::Paused => "paused",
            Self::Succeeded => "succeeded",
            Self::Stopped => "stopped",
            Self::Failed => "failed",
        }
    }

    pub fn is_final(self) -> bool {
        matches!(self, Self::Succeeded | Self::Stopped | Self::Failed)
    }
}

impl Store {
    pub async fn run_row(&self, id: &str) -> Result<RunRow> {
        let rows = self.database.read(sql(format!("{SELECT_RUNS} WHERE id = $1")).bind(id)).await?;
        RunRow::read(rows.first().ok_or_else(|| RecordKind::Run.not_found(id))?)
    }

    /// Begins a transaction that has locked the run's row.
    pub async fn lock_run(&self, id: &str) -> Result<(Transaction, RunRow)> {
        self.lock(RecordKind::Run, id).await?.with_run(id).await
    }

    /// Like [`Self::lock_run`], but returns `None` at once if another session has the lock.
    pub async fn try_lock_run(&self, id: &str) -> Result<Option<(Transaction, RunRow)>> {
        match self.try_lock(RecordKind::Run, id).await? {
            Some(transaction) => transaction.with_run(id).await.map(Some),
            None => Ok(None),
        }
    }
}

impl Transaction {
    async fn with_run(mut self, id: &str) -> Result<(Self, RunRow)> {
        let rows = self.0.run(sql(format!("{SELECT_RUNS} WHERE id = $1")).bind(id)).await?;
        let row = RunRow::read_whole(rows.first().ok_or_else(|| RecordKind::Run.not_found(id))?)?;
        Ok((self, row))
    }

    /// Returns false, and inserts nothing, if another run has the same `request_id`.
    pub async fn insert_run(&mut self, row: &RunRow, key: &IdempotencyKey) -> Result<bool> {
        let (run, [encoded, additions]) = (&row.run, encode(&row.run));
        let insert = sql(
            "INSERT INTO runs (id, request_id, fingerprint, traceparent, study_id, is_trial, state, \
                run, additions, priority, lease_until, barren_attempts, stop_asked, revision, \
                heeded, saves) \
             VALUES ($1, $2, $3, $4, $5, $6, $7, $8, $9, $10, 0, 0, 0, 0, 0, 0) \
             ON CONFLICT (request_id) DO NOTHING RETURNING id",
        )
        .bind(&run.id)
        .bind(key.request_id.as_deref())
        .bind(&key.fingerprint)
        .bind(&row.traceparent)
        .bind(run.trial.as_ref().map(|trial| trial.study_id.as_str()))
        .bind(i64::from(run.trial.is_some()))
        .bind(run.state().lowercase_name())
        .bind(&encoded)
        .bind(&additions)
        .bind(i64::from(run.priority));
        if self.0.run(insert).await?.is_empty() {
            return Ok(false);
        }
        for (name, value) in &run.labels {
            let insert = sql("INSERT INTO labels (run_id, name, value) VALUES ($1, $2, $3)");
            self.0.run(insert.bind(&run.id).bind(name).bind(value)).await?;
        }
        Ok(true)
    }

    /// This transaction must already have locked the row.
    pub async fn save_run(&mut self, row: &RunRow) -> Result<()> {
        let [encoded, _] = encode(&row.run);
        let update = sql(
            "UPDATE runs SET run = $2, state = $3, finished_at = $4, worker = $5, lease_until = $6, \
                barren_attempts = $7, stop_asked = $8, revision = $9, heeded = $10, saves = $11 \
             WHERE id = $1",
        )
        .bind(&row.run.id)
        .bind(&encoded)
        .bind(row.run.state().lowercase_name())
        .bind(row.run.finish_time.map(to_millis))
        .bind(row.lease_holder.as_deref())
        .bind(row.lease_until)
        .bind(row.attempts_without_progress)
        .bind(row.stop_requests)
        .bind(row.revision)
        .bind(row.applied_revision)
        .bind(row.solutions_saved);
        self.0.run(update).await?;
        Ok(())
    }
}
