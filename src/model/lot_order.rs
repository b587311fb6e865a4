//! The one order of lots that holds on every machine, where `same_job_order` asks for it.

use std::{cmp::Reverse, collections::BinaryHeap};

use itertools::Itertools;

use super::*;

/// Which lots must come before which.
pub struct LotOrder {
    lot_count: usize,
    /// By lot; and after those by job, for the point at which all of its lots are done.
    successors: Vec<Vec<usize>>,
}

impl LotOrder {
    /// As the machines have them in `placements`.
    pub fn on_machines(problem: &Problem, placements: &[Placement]) -> Self {
        let mut successors = vec![Vec::new(); problem.lots.len() + problem.jobs.len()];
        let lot = |placement: &Placement| problem.operations[placement.operation].lot.index();
        let busy = placements.iter().filter(|it| it.occupies_machine());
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

    /// Goes by `preference` where it is free to. Lots that overtake one another are left out, and
    /// so are those after them.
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

    /// Two lots of which the second comes both after the first and, by way of other machines, before it.
    pub fn overtaking(&self) -> Option<[LotId; 2]> {
        let mut is_stuck = vec![true; self.lot_count];
        self.sorted(Id::index).into_iter().for_each(|lot| is_stuck[lot] = false);
        let mut stuck_behind = vec![0; self.lot_count];
        for lot in is_stuck.iter().positions(|&it| it) {
            self.successors[lot].iter().for_each(|&successor| stuck_behind[successor] = lot);
        }
        // Walking back for as many steps as there are lots is sure to end within a cycle.
        let second = (0..self.lot_count)
            .fold(is_stuck.iter().position(|&it| it)?, |lot, _| stuck_behind[lot]);
        Some([stuck_behind[second], second].map(LotId::new))
    }
}
