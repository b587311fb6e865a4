//! The one order of lots that holds on every machine, where `same_job_order` asks for it.

use std::{cmp::Reverse, collections::BinaryHeap};

use itertools::Itertools;

use super::*;

/// Which lots must come before which.
pub struct LotOrder {
    lot_count: usize,
    /// A graph with a node for each lot, followed by a node for each job's completion.
    successors: Vec<Vec<usize>>,
}

impl LotOrder {
    /// The order that the machines' queues in `placements` require.
    pub fn on_machines(problem: &Problem, placements: &[Placement]) -> Self {
        let mut successors = vec![Vec::new(); problem.lots.len() + problem.jobs.len()];
        let lot = |placement: &Placement| problem.operations[placement.operation].lot.index();
        let first_parts = problem.first_parts.iter().map(|it| it.placement(problem)).collect_vec();
        let busy = placements.iter().chain(&first_parts).filter(|it| problem.occupies_machine(it));
        for (a, b) in busy.sorted_by_key(|it| (it.machine, it.start, it.operation)).tuple_windows()
        {
            if a.machine == b.machine && lot(a) != lot(b) {
                successors[lot(a)].push(lot(b));
            }
        }
        Self { lot_count: problem.lots.len(), successors }
    }

    /// Also puts each job after its predecessors.
    pub fn with_predecessors(mut self, problem: &Problem) -> Self {
        for (done, job) in (self.lot_count..).zip(&problem.jobs) {
            job.lots.indexes().for_each(|lot| self.successors[lot].push(done));
            self.successors[done]
                .extend(job.successors.iter().flat_map(|&id| problem.jobs[id].lots.indexes()));
        }
        self
    }

    /// A topological order, with ties broken by the lowest `preference`. It leaves out the lots
    /// that overtake one another, and the lots that must come after those.
    pub fn sorted(&self, preference: impl Fn(LotId) -> usize) -> Vec<LotId> {
        let mut waiting = vec![0; self.successors.len()];
        self.successors.iter().flatten().for_each(|&node| waiting[node] += 1);
        let lot = |node: usize| (node < self.lot_count).then(|| LotId::new(node));
        let entry = |node| Reverse((lot(node).map(&preference), node));
        let mut free: BinaryHeap<_> =
            waiting.iter().positions(|&count| count == 0).map(entry).collect();
        let mut order = Vec::new();
        while let Some(Reverse((_, node))) = free.pop() {
            order.extend(lot(node));
            for &successor in &self.successors[node] {
                waiting[successor] -= 1;
                free.extend((waiting[successor] == 0).then(|| entry(successor)));
            }
        }
        order
    }

    /// Two lots on a cycle: the second follows the first on one machine, but other machines put it
    /// ahead.
    pub fn overtaking(&self) -> Option<[LotId; 2]> {
        let mut is_unsorted = vec![true; self.lot_count];
        self.sorted(Id::index).into_iter().for_each(|lot| is_unsorted[lot] = false);
        let mut predecessor_of = vec![0; self.lot_count];
        for lot in is_unsorted.iter().positions(|&it| it) {
            self.successors[lot].iter().for_each(|&successor| predecessor_of[successor] = lot);
        }
        // Walking back for as many steps as there are lots is sure to end within a cycle.
        let second = (0..self.lot_count)
            .fold(is_unsorted.iter().position(|&it| it)?, |lot, _| predecessor_of[lot]);
        Some([predecessor_of[second], second].map(LotId::new))
    }
}
