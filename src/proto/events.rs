//! Converts a search's reports to the messages of its event stream.

use super::algorithms::AlgorithmInfo;
use crate::{
    model::Problem,
    proto,
    search::{Algorithm, BestRule, Progress, Sizing},
};

impl proto::Progress {
    pub(crate) fn of(progress: &Progress) -> Self {
        let [top10_mean, top25_mean, top50_mean] = progress.top_means;
        Self {
            generation: Some(progress.generation),
            elapsed: Some(progress.elapsed.into()),
            best: progress.best.objective,
            generation_best: Some(progress.generation_best),
            mean: progress.mean,
            variance: progress.variance,
            top10_mean,
            top25_mean,
            top50_mean,
            diversity: progress.diversity,
            improvement: progress.improvement,
            evaluations: progress.evaluations,
            lower_bound: progress.lower_bound.objective,
            missed: 0,
        }
    }

    /// For a heartbeat. It leaves out what a reader would otherwise add up twice.
    pub(crate) fn repeated(self) -> Self {
        Self { improvement: 0.0, missed: 0, ..self }
    }
}

impl proto::Parameters {
    pub(crate) fn with(self, sizing: Sizing) -> Self {
        Self {
            population: Some(sizing.population as u32),
            local_search_steps: Some(sizing.iterations),
            ..self
        }
    }
}

impl proto::BestRule {
    pub(crate) fn of(BestRule { rule, scheme, score, tried }: BestRule) -> Self {
        Self {
            algorithm: AlgorithmInfo::of(Algorithm::Rule(rule)).name.into(),
            scheme: proto::Scheme::of(scheme).into(),
            objective: score.objective,
            missed_deadlines: score.misses.count,
            rules_tried: tried as u32,
        }
    }
}

impl proto::ProblemSize {
    pub(crate) fn of(problem: &Problem) -> Self {
        Self {
            machines: problem.machines.len() as u32,
            jobs: problem.jobs.len() as u32,
            lots: problem.lots.len() as u32,
            operations: problem.operation_count() as u32,
        }
    }
}

impl proto::Finished {
    /// The final event of a run that has ended.
    pub(crate) fn of(run: proto::Run) -> Self {
        let progress = run.progress.unwrap_or_default();
        Self {
            solution: run.solution,
            stop_reason: run.stop_reason,
            generations: progress.generation(),
            evaluations: progress.evaluations,
            elapsed: progress.elapsed,
            best_rule: run.best_rule,
            error: run.error,
        }
    }
}
