//! Right-shift rescheduling: the baseline, with each operation as much later as it must be. Every
//! machine keeps its order of work, but for the operations that are moved on purpose.

mod gaps;
mod insertion;

use super::{
    decoding::Shop,
    sequence::{self, Sequence},
};
use crate::model::{calendars::FOREVER, check::feasible_score, *};

/// An operation's new mode, and the time from which it should start.
#[derive(Clone, Copy)]
pub struct Move {
    pub mode: ModeId,
    pub start: Ticks,
}

pub struct Pusher<'a> {
    shop: Shop<'a>,
    /// The work of lots that the baseline does not have goes after this, unless it is moved.
    end_of_baseline: Ticks,
}

impl<'a> Pusher<'a> {
    pub fn new(problem: &'a Problem) -> Self {
        let ends = problem.baseline.iter().flatten().map(|it| it.end);
        Self {
            shop: Shop::keeping_baseline(problem),
            end_of_baseline: ends.fold(problem.now, Ticks::max),
        }
    }

    /// The checked schedule. `None` if some work then finds no open time.
    pub fn push(&self, moves: &[Move]) -> Option<(Schedule, Score)> {
        let problem = self.shop.problem;
        let checked = |schedule| Some((feasible_score(problem, &schedule)?, schedule));
        let unchanged = problem.baseline_schedule().filter(|_| moves.is_empty()).and_then(checked);
        if let Some((score, schedule)) = unchanged.clone().filter(|(it, _)| it.misses.count == 0) {
            return Some((schedule, score));
        }
        let pushed = checked(self.unchecked(moves).0);
        let fewest_misses =
            unchanged.into_iter().chain(pushed).min_by_key(|(it, _)| it.misses.count);
        fewest_misses.map(|(score, schedule)| (schedule, score))
    }

    fn unchecked(&self, moves: &[Move]) -> (Schedule, Score) {
        let (sequence, not_before) = self.order(moves);
        self.shop.schedule_of(sequence, not_before)
    }

    /// The sequence, and each operation's not-before time.
    fn order(&self, moves: &[Move]) -> (Sequence, Vec<Ticks>) {
        let problem = self.shop.problem;
        let mut move_of = vec![None; problem.operations.len()];
        moves.iter().for_each(|it| move_of[problem.modes[it.mode].operation] = Some(*it));
        let mut not_before = self.shop.no_not_before_times();
        // By job: about when it is complete at the soonest, if a move comes before that.
        let mut moved_ends = vec![None; problem.jobs.len()];
        let mut keyed = Vec::new();
        for &job in &problem.topological_jobs {
            let predecessors = problem.jobs[job].predecessors.iter();
            let after_moves = predecessors.filter_map(|&it| moved_ends[it]).max();
            for lot in problem.jobs[job].lots.iter() {
                let moved_plan = problem.operations_of(lot).find(|&it| move_of[it].is_some());
                let plan = moved_plan.map(|it| problem.operations[it].plan);
                let plan = plan.unwrap_or_else(|| sequence::kept_plan(problem, lot));
                let (mut follows_move, mut is_tied) = (after_moves.is_some(), false);
                let mut ready = after_moves.unwrap_or(-FOREVER);
                for operation in problem.plans[plan].operations.iter() {
                    let planned = problem.baseline_assignment(operation).map(|it| it.start);
                    let moved = move_of[operation];
                    let mode =
                        moved.map_or_else(|| sequence::kept_mode(problem, operation), |it| it.mode);
                    if problem.lots[lot].baseline_plan.is_none() && moved.is_none() && !is_tied {
                        ready = ready.max(self.end_of_baseline);
                    }
                    let wanted = moved.map(|it| it.start).or(planned);
                    not_before[operation] = wanted.unwrap_or(-FOREVER);
                    follows_move |= moved.is_some();
                    let start = match (problem.pin(operation), wanted) {
                        (Some(pin), _) => pin.placement.start,
                        (None, Some(planned)) if !follows_move => planned,
                        _ => not_before[operation].max(ready).max(problem.effective_release(job)),
                    };
                    keyed.push((moved.map_or(start, |_| self.ahead_of_work_at(mode, start)), mode));
                    let Operation { transfer_share, max_wait, blocking, delay_after, .. } =
                        problem.operations[operation];
                    let end = match transfer_share.is_none() && follows_move {
                        true => problem.earliest_span(&problem.modes[mode], start).end.min(NEVER),
                        false => start,
                    };
                    (ready, is_tied) =
                        (delay_after.ready_after(end), max_wait.is_some() || blocking.is_some());
                }
                moved_ends[job] = moved_ends[job].max(follows_move.then_some(ready));
            }
        }
        (sequence::sort_by_start(problem, keyed), not_before)
    }

    /// A sort key for a mode that is to start at `time`, ahead of what its machine has then.
    fn ahead_of_work_at(&self, mode: ModeId, time: Ticks) -> Ticks {
        let (problem, mode) = (self.shop.problem, &self.shop.problem.modes[mode]);
        if !problem.mode_occupies_machine(mode) {
            return time;
        }
        let others = ids_of(&problem.baseline).filter(|&it: &OperationId| it != mode.operation);
        let in_the_way = others
            .filter_map(|it| problem.baseline_assignment(it).filter(|_| problem.pin(it).is_none()))
            .filter(|it| it.machine == Ok(mode.machine) && (it.start..it.end).contains(&time));
        match in_the_way.map(|it| it.start).min() {
            // Equal keys form a batch.
            Some(start) if start == time && problem.is_batch_machine(mode.machine) => time,
            start => start.unwrap_or(time) - 1,
        }
    }
}
