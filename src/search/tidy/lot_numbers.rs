//! Numbers a job's equal lots in the order in which they start.

use itertools::Itertools;

use crate::model::*;

pub fn number_by_start(problem: &Problem, schedule: &mut Schedule) {
    let lot_of = |placement: &Placement| problem.operations[placement.operation].lot;
    let mut starts = vec![Ticks::MAX; problem.lots.len()];
    for placement in &schedule.placements {
        let lot = lot_of(placement);
        starts[lot] = starts[lot].min(placement.start);
    }
    let mut renumbered: Vec<LotId> = ids_of(&problem.lots).collect();
    for (job, _) in problem
        .jobs
        .iter()
        .zip(problem.jobs_with_reports())
        .filter(|&(_, has_reports)| !has_reports)
    {
        let lots = job.lots.iter().collect_vec();
        for equal in lots.chunk_by(|&a, &b| problem.lots[a].quantity == problem.lots[b].quantity) {
            for (&old, &new) in equal.iter().sorted_by_key(|&&lot| starts[lot]).zip(equal) {
                renumbered[old] = new;
            }
        }
    }
    // Equal lots have the same operations, in the same order.
    let first =
        |lot: LotId| problem.plans[problem.lots[lot].plans.first()].operations.first().index();
    for placement in &mut schedule.placements {
        let lot = lot_of(placement);
        placement.operation =
            OperationId::new(placement.operation.index() - first(lot) + first(renumbered[lot]));
    }
}
