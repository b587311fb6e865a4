//! The sequence nearest to the schedule in force.

use std::cmp::Reverse;

use super::{Sequence, in_feasible_order};
use crate::model::*;

/// What is new since the baseline goes in as early as it can, on its quickest machines.
pub fn follow(problem: &Problem) -> Sequence {
    let mut keyed = Vec::new();
    for &job in &problem.job_order {
        for lot in problem.jobs[job].lots.iter() {
            let plans = problem.lots[lot].plans.iter().map(|plan| problem.plans[plan].operations);
            let known = |plan: &IdRange<_>| plan.iter().filter_map(|id| problem.former(id)).count();
            let mut ready = problem.earliest_start(job);
            for operation in
                plans.min_by_key(|plan| Reverse(known(plan))).into_iter().flat_map(IdRange::iter)
            {
                let modes = problem.operations[operation].modes;
                let mut preferred = problem.former_mode(operation).into_iter().chain(modes.iter());
                let mode = preferred
                    .find(|&mode| problem.can_run(&problem.modes[mode]))
                    .unwrap_or(modes.first());
                let start = problem.former(operation).map_or(ready, |former| former.start);
                keyed.push((start, mode));
                ready = start
                    + problem.modes[mode].duration
                    + problem.operations[operation].delay_after;
            }
        }
    }
    in_feasible_order(problem, keyed)
}
