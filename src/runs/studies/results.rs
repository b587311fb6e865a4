//! Computes a study's results from the trials that have finished so far.

use itertools::{Itertools, iproduct};

use crate::{
    proto::{self, RunState},
    runs::{
        store::RunRow,
        studies::statistics::{self, TrialResult},
    },
};

/// Fills in the study's `results`, `ended_trials` and `best_variant`.
pub fn with_results(mut study: proto::Study, trials: &[RunRow]) -> proto::Study {
    let grouped_trials =
        trials.iter().map(|row| &row.run).into_group_map_by(|run| problem_and_variant(run));
    let result = |(problem, variant): (usize, usize)| {
        let runs = grouped_trials.get(&(problem, variant)).into_iter().flatten();
        let succeeded = runs.clone().filter(|run| run.state() == RunState::Succeeded);
        let succeeded = succeeded.map(|&run| TrialResult::from(run)).collect_vec();
        proto::StudyResult {
            problem: problem as u32,
            variant: variant as u32,
            statistics: statistics::summarize(&succeeded, study.problems[problem].best_known),
            failed: runs.filter(|run| run.state() == RunState::Failed).count() as u32,
        }
    };
    study.results =
        iproduct!(0..study.problems.len(), 0..study.variants.len()).map(result).collect();
    study.ended_trials = trials.iter().filter(|row| row.run.state().is_final()).count() as u32;
    study.best_variant = best_variant(&study);
    study
}

/// The indexes of a trial's problem and variant.
pub fn problem_and_variant(run: &proto::Run) -> (usize, usize) {
    run.trial.as_ref().map_or((0, 0), |it| (it.problem as usize, it.variant as usize))
}

/// Chooses among the variants whose trials have all succeeded. The variant with the fewest trials
/// that violate a constraint wins. Ties go to the lowest sum, over the problems, of the relative
/// gap between the variant's mean objective and the best mean on that problem.
fn best_variant(study: &proto::Study) -> Option<u32> {
    let statistics_if_all_succeeded =
        |result: &proto::StudyResult| result.statistics.filter(|it| it.runs == study.seeds);
    let by_problem = study.results.chunks(study.variants.len().max(1)).map(|results| {
        let means = results.iter().filter_map(statistics_if_all_succeeded).map(|it| it.mean);
        (results, means.fold(f64::INFINITY, f64::min))
    });
    let by_problem = by_problem.collect_vec();
    let rank_key = |variant: usize| {
        by_problem.iter().try_fold((0, 0.0), |(violating, total_gap), (results, best_mean)| {
            let statistics = statistics_if_all_succeeded(&results[variant])?;
            // The divisor is at least 1, because the best mean may be 0.
            let gap = (statistics.mean - best_mean) / best_mean.max(1.0);
            Some((violating + statistics.violating, total_gap + gap))
        })
    };
    let ranked = (0..study.variants.len()).filter_map(|it| Some((rank_key(it)?, it as u32)));
    ranked.min_by(|(a, _), (b, _)| a.0.cmp(&b.0).then(a.1.total_cmp(&b.1))).map(|(_, index)| index)
}
