//! How schedules rank.

use std::cmp::Ordering;

use super::{Metrics, Problem, Ticks, metrics::DeadlineMisses};

/// How good a schedule is. Lower is better, and fields are compared in order.
#[derive(Clone, Copy, Debug, Default, PartialEq)]
pub struct Score {
    /// Jobs that never find enough open time. A schedule that has any is not returned.
    pub unscheduled_jobs: u32,
    pub misses: DeadlineMisses,
    pub objective: f64,
    pub secondary: f64,
    /// The makespan, if that breaks ties, and otherwise 0.
    pub tie_break: Ticks,
}

impl Score {
    /// For a problem whose objective is only the makespan.
    pub fn of_makespan(problem: &Problem, makespan: Ticks) -> Self {
        let metrics = Metrics { makespan: problem.clock.units(makespan), ..Metrics::default() };
        Self { objective: problem.objective.value(&metrics), ..Self::default() }
    }

    /// Whether every job is scheduled.
    pub fn is_complete(&self) -> bool {
        self.unscheduled_jobs == 0
    }

    /// Whether every job is scheduled, and nothing is missed.
    pub fn meets_targets(&self) -> bool {
        self.is_complete() && self.misses.count == 0
    }
}

impl Eq for Score {}

impl Ord for Score {
    fn cmp(&self, other: &Self) -> Ordering {
        ((self.unscheduled_jobs, self.misses).cmp(&(other.unscheduled_jobs, other.misses)))
            .then(self.objective.total_cmp(&other.objective))
            .then(self.secondary.total_cmp(&other.secondary))
            .then(self.tie_break.cmp(&other.tie_break))
    }
}

impl PartialOrd for Score {
    fn partial_cmp(&self, other: &Self) -> Option<Ordering> {
        Some(self.cmp(other))
    }
}
