//! The queued runs that this replica cannot do, and so leaves to other replicas.

use std::collections::{HashMap, HashSet};

use parking_lot::Mutex;

use crate::{error::Error, telemetry::metrics::METRICS};

/// Holds the revision at which each run was declined. After a control, which may have changed the
/// run's options, the run is tried again.
#[derive(Default)]
pub struct DeclinedRuns(Mutex<HashMap<String, i64>>);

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
            "this replica leaves the run to one with higher limits or a newer release"
        );
        self.0.lock().insert(run_id.into(), revision);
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
        head.retain(|(id, revision)| declined.get(id) != Some(revision));
        METRICS.declined_runs.record((length - head.len()) as u64, &[]);
    }
}
