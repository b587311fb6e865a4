//! The worker task, which leases queued runs while this replica has free threads for them.

use std::{sync::Arc, time::Duration};

use opentelemetry::KeyValue;
use tokio::time::sleep;

use super::{
    active_runs::ActiveRuns,
    attempt::run_attempt,
    replica::Replica,
    store::{RunRow, to_millis},
};
use crate::{
    error::{Error, Result},
    proto::RunState,
    telemetry::metrics::METRICS,
};

const POLL_INTERVAL: Duration = Duration::from_millis(100);
/// How many queued runs one poll considers, besides those that this replica has declined.
const MAX_CANDIDATES: usize = 64;

/// Polls the database until the replica shuts down, and then stops the searches of its runs.
pub async fn run_until_shutdown(replica: Arc<Replica>) {
    let cores = replica.executor.cores();
    let mut active_runs = ActiveRuns::new(cores, replica.settings.max_threads.unwrap_or(cores));
    let polling = async {
        loop {
            // The database's errors are logged where they occur.
            let _ = poll(&replica, &mut active_runs).await;
            tokio::select! {
                () = replica.wake_worker.notified() => {}
                () = sleep(POLL_INTERVAL) => {}
            }
        }
    };
    replica.shutdown.run_until_cancelled(polling).await;
    // This ends only the attempts. Each run is requeued, or stays paused.
    active_runs.all().iter().for_each(|run| run.search_control.stop());
}

/// Notifies the attempts whose rows have changed, and starts as many queued runs as fit.
async fn poll(replica: &Arc<Replica>, active_runs: &mut ActiveRuns) -> Result<()> {
    active_runs.rebalance();
    if !active_runs.all().is_empty() {
        // A run is missing from this list if it has a new control, lost its lease or was deleted.
        let up_to_date = replica.store.up_to_date_run_ids(&replica.id).await?;
        let changed = active_runs.all().iter().filter(|run| !up_to_date.contains(&run.run_id));
        changed.for_each(|run| run.row_changed.notify_one());
    }
    let limit = MAX_CANDIDATES + replica.declined.count();
    let mut candidates = replica.store.queued_runs(limit).await?;
    let is_whole_queue = candidates.len() < limit;
    replica.declined.remove_from(&mut candidates, is_whole_queue);
    for (id, revision) in candidates {
        // An attempt that has just given this run up may not have declined it yet.
        if active_runs.all().iter().any(|run| run.run_id == id) {
            continue;
        }
        let leased = match replica.store.run_row(&id).await {
            Ok(next) if !active_runs.has_threads_for(&next.run) => break,
            Ok(_) => try_lease(replica, &id).await,
            Err(error) => Err(error),
        };
        match leased {
            Ok(Some(row)) => {
                let active_run = active_runs.add(&row.run);
                replica.tasks.spawn(run_attempt(replica.clone(), active_run, row));
            }
            Ok(None) | Err(Error::NotFound(_)) => {}
            Err(error @ Error::DatabaseUnavailable(_)) => return Err(error),
            Err(error) => replica.declined.add(&id, revision, &error),
        }
    }
    Ok(())
}

/// Returns `None` if the run is locked or no longer queued, usually because another replica is
/// leasing it.
async fn try_lease(replica: &Replica, id: &str) -> Result<Option<RunRow>> {
    let Some((mut transaction, mut row)) = replica.store.try_lock_run(id).await? else {
        return Ok(None);
    };
    if row.is_damaged {
        tracing::error!(run_id = id, "the run's record is damaged, so the run has failed");
        transaction.save_run(&row).await?;
        return transaction.commit().await.map(|()| None);
    }
    if row.run.state() != RunState::Queued {
        return Ok(None);
    }
    let now = transaction.now();
    row.acquire_lease(&replica.id, now, replica.settings.lease.as_millis() as i64);
    transaction.save_run(&row).await?;
    transaction.commit().await?;
    if let Some(created) = row.run.create_time.filter(|_| row.run.attempts == 1) {
        let waited = Duration::from_millis((now - to_millis(created)).max(0) as u64);
        // `Solve` calls share this metric, and label it with their lanes, short and long.
        let lane = if row.run.trial.is_some() { "trials" } else { "runs" };
        METRICS.wait.record(waited.as_secs_f64(), &[KeyValue::new("lane", lane)]);
    }
    Ok(Some(row))
}
