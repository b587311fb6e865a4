//! The queued runs that this replica cannot do, and so leaves to other replicas.

use std::{
    collections::{HashMap, HashSet},
    time::{Duration, Instant},
};

use parking_lot::Mutex;

use crate::{error::Error, telemetry::metrics::METRICS};

/// A run that could not be read is tried again after this long.
const UNREADABLE_RETRY_INTERVAL: Duration = Duration::from_mins(1);

#[derive(Default)]
pub struct DeclinedRuns(Mutex<HashMap<String, Declined>>);

struct Declined {
    /// After a control, which may have changed the run's options, the run is tried again.
    revision: i64,
    until: Option<Instant>,
}

impl DeclinedRuns {
    pub fn add(&self, run_id: &str, revision: i64, error: &Error) {
        // A fault's description may quote the problem, which logs never do.
        let reason = match error {
            Error::BeyondReplica(faults) if let Some(fault) = faults.listed.first() => {
                format!("{} at {}", fault.reason.code(), fault.field)
            }
            other => other.to_string(),
        };
        tracing::warn!(
            run_id,
            reason,
            "this replica cannot do the run, and leaves it in the queue"
        );
        let may_pass = matches!(error, Error::DatabaseUnavailable(_));
        let until = may_pass.then(|| Instant::now() + UNREADABLE_RETRY_INTERVAL);
        self.0.lock().insert(run_id.into(), Declined { revision, until });
    }

    pub fn count(&self) -> usize {
        self.0.lock().len()
    }

    /// Removes the declined runs from the head of the queue. If that is the whole queue, runs that
    /// have left it are forgotten.
    pub fn remove_from(&self, head: &mut Vec<(String, i64)>, is_whole_queue: bool) {
        let (mut declined, length) = (self.0.lock(), head.len());
        if is_whole_queue && !declined.is_empty() {
            let queued: HashSet<&String> = head.iter().map(|(id, _)| id).collect();
            declined.retain(|id, _| queued.contains(id));
        }
        declined.retain(|_, it| it.until.is_none_or(|until| Instant::now() < until));
        head.retain(|(id, revision)| declined.get(id).is_none_or(|it| it.revision != *revision));
        METRICS.declined_runs.record((length - head.len()) as u64, &[]);
    }
}
