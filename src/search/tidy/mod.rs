//! Among equally good schedules, a planner expects one in particular. These last passes look for
//! it.
//!
//! The work of each is limited by a count, so a large schedule may stay partly untidy.

mod due_order;
mod gaps;
mod lot_numbers;
#[cfg(test)]
mod tests;
mod timetable;

use super::decoding::Shop;
use crate::model::{check::feasible_score, *};

/// The result's score is never worse: the checker has the last word.
pub fn tidy(shop: &Shop, schedule: Schedule, score: Score) -> (Schedule, Score) {
    let problem = shop.problem;
    let is_fresh = problem.baseline.is_empty();
    let may_move_earlier = !problem.objective.plans_backward();
    let mut tidied = schedule.clone();
    if is_fresh && may_move_earlier {
        tidied = due_order::put_earlier_due_dates_first(shop, tidied, score);
    }
    gaps::fill(shop, &mut tidied, may_move_earlier);
    if is_fresh {
        lot_numbers::number_by_start(problem, &mut tidied);
    }
    match feasible_score(problem, &tidied) {
        Some(tidied_score) if tidied_score <= score => (tidied, tidied_score),
        _ => (schedule, score),
    }
}
