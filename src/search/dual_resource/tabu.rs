//! Tabu search: each iteration makes the best move that does not undo a recent one.

use rand::RngExt;

use super::{
    Assignment,
    graph::{Graph, MACHINE, Move, SENTINEL, Time, WORKER},
    moves::{MoveSelector, Neighbourhood},
    parameters::PARAMETERS,
};
use crate::search::{
    Budget, Rng,
    sequence::Sequence,
    tabu::{ArcExpiry, BestMove},
};

/// Returns the best sequence that it met.
pub fn search(mut graph: Graph, rng: &mut Rng, budget: &mut Budget) -> Sequence {
    let (mut neighbourhood, mut path) = (Neighbourhood::new(&graph), Vec::new());
    let mut tabu_list = TabuList::new(graph.nodes.len());
    let workload_weight = rng.random_range(0.0..PARAMETERS.max_workload_weight);
    let (mut makespan, mut best) = (graph.makespan(), graph.sequence());
    let mut best_makespan = makespan;
    while budget.next_iteration() {
        tabu_list.iteration += 1;
        graph.critical_path(makespan, rng, &mut path);
        let mut selector = TabuSelector {
            graph: &graph,
            tabu_list: &tabu_list,
            best_makespan,
            workload_weight,
            rng,
            best: BestMove::NONE,
        };
        for (index, &id) in path.iter().enumerate() {
            let neighbours = [index + 1, index.wrapping_sub(1)]
                .map(|it| path.get(it).copied().unwrap_or(SENTINEL));
            neighbourhood.evaluate(&graph, id, neighbours, &mut selector);
        }
        // If every move is tabu, some will soon be allowed again.
        let Some(chosen) = selector.best.candidate else { continue };
        tabu_list.forbid_return(&graph, &chosen, rng);
        graph.apply(chosen);
        makespan = graph.makespan();
        if makespan < best_makespan {
            (best_makespan, best) = (makespan, graph.sequence());
        }
    }
    best
}

/// The iteration at which each tabu expires.
struct TabuList {
    iteration: u32,
    arc_expiry: ArcExpiry,
    /// By node.
    assignment_expiry: Vec<u32>,
}

impl TabuList {
    fn new(node_count: usize) -> Self {
        Self { iteration: 0, arc_expiry: ArcExpiry::new(), assignment_expiry: vec![0; node_count] }
    }

    fn forbids(&self, graph: &Graph, candidate: &Move) -> bool {
        let (id, node, old) =
            (candidate.id, graph.node(candidate.id), &graph.assignments[candidate.id as usize]);
        if candidate.assignment.lanes != old.lanes
            && self.assignment_expiry[id as usize] > self.iteration
        {
            return true;
        }
        let is_tabu = |(from, to)| {
            from != SENTINEL && to != SENTINEL && self.arc_expiry.get(from, to) > self.iteration
        };
        [MACHINE, WORKER].into_iter().any(|kind| {
            let (prev, next) = (candidate.prev[kind], candidate.next[kind]);
            let has_moved = (prev, next) != (node.prev[kind], node.next[kind]);
            has_moved
                && (is_tabu((prev, id))
                    || is_tabu((id, next))
                    || is_tabu((node.prev[kind], node.next[kind])))
        })
    }

    fn forbid_return(&mut self, graph: &Graph, chosen: &Move, rng: &mut Rng) {
        let (id, node) = (chosen.id, graph.node(chosen.id));
        let expiry = self.iteration.saturating_add(rng.random_range(PARAMETERS.arc_tenure));
        for kind in [MACHINE, WORKER] {
            if (chosen.prev[kind], chosen.next[kind]) != (node.prev[kind], node.next[kind]) {
                self.arc_expiry.set(node.prev[kind], id, expiry);
                self.arc_expiry.set(id, node.next[kind], expiry);
            }
        }
        if chosen.assignment.lanes != graph.assignments[id as usize].lanes {
            self.assignment_expiry[id as usize] =
                self.iteration.saturating_add(rng.random_range(PARAMETERS.assignment_tenure));
        }
    }
}

/// Keeps the allowed move with the lowest estimate. Ties are broken at random.
struct TabuSelector<'a> {
    graph: &'a Graph<'a>,
    tabu_list: &'a TabuList,
    /// A tabu move that keeps its machine and worker is allowed if its estimate is below this.
    best_makespan: Time,
    /// Extra work delays a busy shop even where it is not on the critical path.
    workload_weight: f32,
    rng: &'a mut Rng,
    best: BestMove<Move>,
}

impl MoveSelector for TabuSelector<'_> {
    #[inline]
    fn threshold(&self) -> Time {
        self.best.estimate
    }

    #[inline]
    fn penalty(&self, old: &Assignment, new: &Assignment) -> Time {
        ((new.duration - old.duration) as f32 * self.workload_weight) as Time
    }

    fn consider(&mut self, candidate: Move, estimate: Time, penalty: Time) {
        let is_same_assignment =
            candidate.assignment.lanes == self.graph.assignments[candidate.id as usize].lanes;
        if !(is_same_assignment && estimate < self.best_makespan)
            && self.tabu_list.forbids(self.graph, &candidate)
        {
            return;
        }
        self.best.offer(candidate, estimate + penalty, self.rng);
    }
}
