//! Fits a new job into the baseline, one operation at a time, each as early as the others can bear.

use itertools::Itertools;

use super::{Move, Pusher, gaps::Gaps};
use crate::model::*;

/// How many operations all trial schedules of one insertion may have together.
const MAX_TRIAL_OPERATIONS: usize = 200_000;
const MIN_TRIALS: usize = 40;
const MAX_PLANS_TRIED: usize = 3;
/// For each operation: how many of the gaps that need no pushing are tried.
const MAX_FREE_GAPS_TRIED: usize = 3;

type Scored = (Schedule, Score);

struct Insertion<'a> {
    pusher: &'a Pusher<'a>,
    admits: &'a dyn Fn(&Schedule, Score) -> bool,
    trials_left: usize,
    has_time: &'a dyn Fn() -> bool,
    moves: Vec<Move>,
    /// The result of the moves. The job's other operations come after all other work.
    current: Scored,
}

impl Pusher<'_> {
    /// The best schedule that `admits` accepts, of those that are tried. `job` is not in the baseline.
    /// The other jobs' deadlines say how far they can be pushed. Once `has_time` is false, each
    /// operation gets only one trial, in a gap that needs no pushing.
    pub fn insert(
        &self,
        job: JobId,
        has_time: &dyn Fn() -> bool,
        admits: &dyn Fn(&Schedule, Score) -> bool,
    ) -> Option<Scored> {
        let (problem, at_end) = (self.shop.problem, self.unchecked(&[]));
        let lots = problem.jobs[job].lots;
        let plans = problem.lots[lots.first()].plans.len().min(MAX_PLANS_TRIED);
        let trials = (MAX_TRIAL_OPERATIONS / self.shop.operation_count).max(MIN_TRIALS) / plans;
        let by_plan = |index| {
            let mut insertion = Insertion {
                pusher: self,
                admits,
                trials_left: trials,
                has_time,
                moves: Vec::new(),
                current: at_end.clone(),
            };
            for plan in lots.iter().filter_map(|lot| problem.lots[lot].plans.get(index)) {
                _ = problem.plans[plan].operations.iter().try_for_each(|it| insertion.place(it));
            }
            insertion.current
        };
        (0..plans).map(by_plan).filter(|(it, score)| admits(it, *score)).min_by_key(|it| it.1)
    }
}

impl Insertion<'_> {
    /// `None` if the operation stays at the end.
    fn place(&mut self, operation: OperationId) -> Option<()> {
        let problem = self.pusher.shop.problem;
        let is_placed = |id| self.moves.iter().any(|it| problem.modes[it.mode].operation == id);
        let gaps = (self.trials_left > 0)
            .then(|| Gaps::new(problem, &self.current.0, operation, is_placed))?;
        let (free, by_pushing) = (gaps.free(), gaps.by_pushing());
        let has_time = self.has_time;
        let tried = if has_time() { MAX_FREE_GAPS_TRIED } else { 1 };
        let mut best = free.iter().take(tried).find_map(|&it| self.try_gap(it));
        let end = best.as_ref().map_or(NEVER, |((end, _), _)| *end);
        let sooner = by_pushing.into_iter().filter(|&(sooner, _)| sooner < end).collect_vec();
        // The gaps say nothing of the resources of what is pushed. So the first few are tried, and
        // then ever fewer.
        let indexes =
            std::iter::successors(Some(0), |it| Some(it + 1 + it / 2)).take_while(|_| has_time());
        best = indexes.map_while(|it| sooner.get(it)).find_map(|&it| self.try_gap(it)).or(best);
        let ((_, chosen), result) = best?;
        self.moves.push(chosen);
        self.current = result;
        Some(())
    }

    fn try_gap(&mut self, gap: (Ticks, Move)) -> Option<((Ticks, Move), Scored)> {
        self.trials_left = self.trials_left.checked_sub(1)?;
        let (schedule, score) = self.pusher.unchecked(&[&self.moves[..], &[gap.1]].concat());
        (self.admits)(&schedule, score).then_some((gap, (schedule, score)))
    }
}
