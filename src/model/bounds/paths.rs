//! The longest chain of work, where every operation has its quickest machine to itself.

use crate::model::*;

pub struct Paths {
    /// The earliest start of each operation.
    pub heads: Vec<Ticks>,
    /// The least time from each operation's end to the end of the schedule.
    pub tails: Vec<Ticks>,
    pub longest: Ticks,
}

impl Paths {
    pub fn new(problem: &Problem) -> Self {
        let length = |plan: PlanId| -> Ticks {
            problem.plans[plan].operations.iter().map(|id| problem.shortest_passage(id)).sum()
        };
        let lot_length = |lot: LotId| problem.lots[lot].plans.iter().map(length).min();
        let lengths: Vec<Ticks> = (problem.jobs.iter())
            .map(|job| job.lots.iter().filter_map(lot_length).max().unwrap_or(0))
            .collect();

        let mut starts = vec![0; problem.jobs.len()];
        for &job in &problem.job_order {
            let ends = problem.jobs[job].predecessors.iter().map(|&id| starts[id] + lengths[id]);
            starts[job] = ends.fold(problem.earliest_start(job), Ticks::max);
        }
        let mut afterwards = vec![0; problem.jobs.len()];
        for &job in problem.job_order.iter().rev() {
            let chains =
                problem.jobs[job].successors.iter().map(|&id| lengths[id] + afterwards[id]);
            afterwards[job] = chains.max().unwrap_or(0);
        }

        let mut heads = vec![0; problem.operations.len()];
        let mut tails = heads.clone();
        for lot in &problem.lots {
            for plan in lot.plans.iter() {
                let (mut head, mut rest) = (starts[lot.job], length(plan) + afterwards[lot.job]);
                for operation in problem.plans[plan].operations.iter() {
                    heads[operation] = head;
                    tails[operation] = rest - problem.shortest_duration(operation);
                    head += problem.shortest_passage(operation);
                    rest -= problem.shortest_passage(operation);
                }
            }
        }
        let ends = starts.iter().zip(&lengths).map(|(start, length)| start + length);
        Self { heads, tails, longest: ends.fold(problem.now, Ticks::max) }
    }
}
