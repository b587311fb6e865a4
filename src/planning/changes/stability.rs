//! Gives the moving of work a cost, so that a replan moves it only for a real gain.

use super::draft::Draft;
use crate::{
    error::{Fault, Reason},
    planning::lineage::Objectives,
    proto::{self, Objective},
};

const DEFAULT_MOVE_COST: f64 = 0.01;
/// Another machine, and another plan, each count as a move by this many typical operations' lengths.
const LENGTHS_PER_MACHINE_CHANGE: f64 = 2.0;
const LENGTHS_PER_PLAN_CHANGE: f64 = 20.0;

impl Draft<'_> {
    pub fn weigh_moves(&mut self, move_cost: Option<f64>) -> Result<(), Fault> {
        if move_cost.is_some_and(|it| !(0.0..=1e6).contains(&it)) {
            let description = "give a number from 0 to 1e6, such as 0.01";
            return Err(Fault::new("changes.move_cost", Reason::BadValue, description));
        }
        let Objectives { first, secondary } = self.lineage.own_objectives.unwrap_or_default();
        (self.problem.objective, self.problem.secondary_objective) = (first, secondary);
        let [first, secondary] =
            [first, secondary].map(|it| it.filter(|it| *it != Objective::default()));
        let weighs_moves = |it: Objective| it != with_moves(it, Objective::default());
        if move_cost.is_none() && [first, secondary].into_iter().flatten().any(weighs_moves) {
            return Ok(());
        }
        // Once the objective is set, its defaults no longer apply.
        let (by_makespan, by_tardiness, by_cost) = (
            Objective { makespan: 1.0, ..Default::default() },
            Objective { total_tardiness: 1.0, ..Default::default() },
            Objective { total_cost: 1.0, ..Default::default() },
        );
        let by_default = if self.problem.has_costs() { by_cost } else { by_makespan };
        let secondary = secondary.or(first.is_none().then_some(by_default));
        let first =
            first.unwrap_or(if self.problem.has_due_dates() { by_tardiness } else { by_makespan });

        let rows = self.work.values().flat_map(|it| &it.rows).map(|it| &it.planned);
        let moves = |weight| cost_of_moving(rows.clone(), weight);
        let share = move_cost.unwrap_or(DEFAULT_MOVE_COST);
        let (first, secondary) = match weight_of_time(&first) {
            // With no time to compare a move with, it can only break ties.
            0.0 => (first, Some(with_moves(secondary.unwrap_or_default(), moves(share)))),
            weight => (with_moves(first, moves(share * weight)), secondary),
        };
        (self.problem.objective, self.problem.secondary_objective) = (Some(first), secondary);
        Ok(())
    }
}

/// The weights with which moving one of these rows by a time unit costs `weight`.
pub fn cost_of_moving<'a>(
    rows: impl Iterator<Item = &'a proto::ScheduledOperation>,
    weight: f64,
) -> Objective {
    let mut lengths: Vec<_> = rows.map(|it| it.end() - it.start()).filter(|&it| it > 0.0).collect();
    // The median, because some lengths include a weekend.
    lengths.sort_by(f64::total_cmp);
    let length = lengths.get(lengths.len() / 2).copied().unwrap_or(1.0);
    Objective {
        total_deviation: weight,
        machine_changes: weight * LENGTHS_PER_MACHINE_CHANGE * length,
        plan_changes: weight * LENGTHS_PER_PLAN_CHANGE * length,
        ..Default::default()
    }
}

fn with_moves(objective: Objective, moves: Objective) -> Objective {
    let Objective { total_deviation, machine_changes, plan_changes, .. } = moves;
    Objective { total_deviation, machine_changes, plan_changes, ..objective }
}

/// The largest weight of a term that is a time.
fn weight_of_time(it: &Objective) -> f64 {
    let of_jobs = [it.makespan, it.total_tardiness, it.max_tardiness, it.total_flow_time];
    let others = [it.total_earliness, it.total_setup_time, it.total_work_in_progress];
    of_jobs.into_iter().chain(others).fold(0.0, f64::max)
}
