//! When a search ends.

use std::time::Duration;

use super::Progress;
use crate::model::{Score, Ticks};

/// The time limit of a search that is given no limit of time or generations.
const DEFAULT_TIME_LIMIT: Duration = Duration::from_secs(30);
/// Time to end the last generation and tidy: twice what a free core needs.
pub const WIND_DOWN_PER_OPERATION: Duration = Duration::from_micros(10);
/// This much of the wind-down may follow the time limit, so most searches use all their time.
const MAX_OVERRUN: Duration = Duration::from_millis(200);

/// The first rule that is met ends the search.
#[derive(Clone, Copy, Debug, Default)]
pub struct StoppingRule {
    pub time_limit: Option<Duration>,
    pub max_generations: Option<u32>,
    pub max_stalled_generations: Option<u32>,
    pub target_objective: Option<f64>,
    pub min_diversity: Option<f64>,
    /// The number of generations in the algorithm's paper. It applies if no limit of time or
    /// generations is given.
    pub default_max_generations: Option<u32>,
    /// A hard cap on time, from the server's limit or the gRPC call's deadline. Unlike
    /// `time_limit`, it does not affect the population's size.
    pub cutoff: Option<Duration>,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum StopReason {
    Optimal,
    TargetReached,
    Requested,
    TimeLimit,
    Cutoff,
    MaxGenerations,
    Converged,
    /// The algorithm has no further generations.
    Complete,
}

impl StoppingRule {
    /// Shortens the time limit of a large problem by up to a tenth, so that its result is on time.
    pub fn with_time_to_wind_down(self, operations: usize) -> Self {
        let needed = (WIND_DOWN_PER_OPERATION * operations as u32).saturating_sub(MAX_OVERRUN);
        Self { time_limit: self.time_limit.map(|limit| limit - needed.min(limit / 10)), ..self }
    }

    pub fn reason(
        &self,
        progress: &Progress,
        stall_limit: u32,
        requested: bool,
    ) -> Option<StopReason> {
        let Progress { best, elapsed, generation, stalled, .. } = *progress;
        let reached = |limit: Option<u32>, count| limit.is_some_and(|limit| count >= limit);
        [
            (best <= progress.lower_bound && best.is_complete(), StopReason::Optimal),
            // The target counts only if no more deadlines are missed than the bound proves
            // unavoidable.
            (
                self.target_objective.is_some_and(|it| {
                    best <= Score {
                        objective: it,
                        secondary: f64::INFINITY,
                        tie_break: Ticks::MAX,
                        ..progress.lower_bound
                    }
                }),
                StopReason::TargetReached,
            ),
            (requested, StopReason::Requested),
            (
                self.effective_time_limit().is_some_and(|limit| elapsed >= limit),
                StopReason::TimeLimit,
            ),
            (self.cutoff.is_some_and(|cutoff| elapsed >= cutoff), StopReason::Cutoff),
            (
                reached(self.generation_limit().or(Some(u32::MAX)), generation),
                StopReason::MaxGenerations,
            ),
            (reached(self.stall_limit(stall_limit), stalled), StopReason::Converged),
            (
                self.min_diversity.is_some_and(|least| progress.diversity < least),
                StopReason::Converged,
            ),
        ]
        .into_iter()
        .find_map(|(met, reason)| met.then_some(reason))
    }

    pub fn out_of_time(&self, elapsed: Duration) -> bool {
        self.effective_time_limit().into_iter().chain(self.cutoff).any(|limit| elapsed >= limit)
    }

    /// How far the search has come toward its nearest limit, from 0 to 1. The clock counts only if
    /// there is a time limit, so a search that stops on generations can be repeated.
    pub fn search_progress(&self, progress: &Progress, stall_limit: u32) -> f64 {
        let time = self.effective_time_limit().map(|limit| limit.min(self.cutoff.unwrap_or(limit)));
        let shares = [
            time.map(|limit| progress.elapsed.div_duration_f64(limit)),
            self.generation_limit().map(|limit| f64::from(progress.generation) / f64::from(limit)),
            self.stall_limit(stall_limit)
                .map(|limit| f64::from(progress.stalled) / f64::from(limit)),
        ];
        shares.into_iter().flatten().fold(0.0, f64::max).min(1.0)
    }

    /// A target objective may never be reached, so it is not a limit.
    fn has_limit(&self) -> bool {
        self.time_limit.is_some()
            || self.max_generations.is_some()
            || self.max_stalled_generations.is_some()
    }

    pub fn effective_time_limit(&self) -> Option<Duration> {
        self.time_limit.or((!self.has_limit()).then_some(DEFAULT_TIME_LIMIT))
    }

    fn generation_limit(&self) -> Option<u32> {
        self.max_generations.or(self.default_max_generations.filter(|_| !self.has_limit()))
    }

    fn stall_limit(&self, default: u32) -> Option<u32> {
        let applies = !self.has_limit() && self.default_max_generations.is_none();
        self.max_stalled_generations.or(applies.then_some(default))
    }
}

#[test]
fn only_a_large_problem_stops_before_its_time_limit() {
    let millis = |limit, operations| {
        let time_limit = Some(Duration::from_millis(limit));
        let rule = StoppingRule { time_limit, ..Default::default() };
        rule.with_time_to_wind_down(operations).time_limit.unwrap().as_millis()
    };
    assert_eq!(millis(10_000, 20_000), 10_000);
    assert_eq!(millis(10_000, 100_000), 9200);
    assert_eq!(millis(1000, 100_000), 900);
}
