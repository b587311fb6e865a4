//! The figures of a schedule, and how schedules rank.

use std::cmp::Ordering;

use super::{Problem, Ticks};

/// In the problem's unit of time.
#[derive(Clone, Copy, Debug, Default, PartialEq)]
pub struct Metrics {
    pub makespan: f64,
    pub total_flow_time: f64,
    pub total_setup_time: f64,
}

impl Metrics {
    /// The figures of a schedule in which the jobs are complete at `completions`.
    pub fn measure(problem: &Problem, completions: &[Ticks], setup_time: Ticks) -> Self {
        let units = |ticks| problem.clock.units(ticks);
        let jobs = problem.jobs.iter().zip(completions);
        Self {
            makespan: units(completions.iter().copied().max().unwrap_or(0)),
            total_flow_time: jobs.map(|(job, completion)| units(completion - job.release)).sum(),
            total_setup_time: units(setup_time),
        }
    }

    pub fn score(&self) -> Score {
        Score { objective: self.makespan }
    }
}

/// How good a schedule is. Lower is better.
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Score {
    pub objective: f64,
}

impl Score {
    pub fn of_makespan(problem: &Problem, makespan: Ticks) -> Self {
        Self { objective: problem.clock.units(makespan) }
    }
}

impl Eq for Score {}

impl Ord for Score {
    fn cmp(&self, other: &Self) -> Ordering {
        self.objective.total_cmp(&other.objective)
    }
}

impl PartialOrd for Score {
    fn partial_cmp(&self, other: &Self) -> Option<Ordering> {
        Some(self.cmp(other))
    }
}
