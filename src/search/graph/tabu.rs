//! Tabu search: each iteration makes the best move that does not reverse a recent move, even if the
//! makespan gets worse.

use rand::RngExt;

use super::{
    disjunctive_graph::{DisjunctiveGraph, NodeId, Time},
    moves::{self, Move, MoveSelector, ReassignmentPolicy},
    parameters::PARAMETERS,
};
use crate::search::{
    Budget, Rng,
    sequence::Sequence,
    tabu::{ArcExpiry, BestMove},
};

/// Returns the best sequence that the search finds.
pub fn search(mut graph: DisjunctiveGraph, rng: &mut Rng, budget: &mut Budget) -> Sequence {
    let mut tabu_list = TabuList::new(graph.nodes.len(), ReassignmentPolicy::random(rng));
    let has_deadlines = !graph.deadlines.is_empty();
    let mut target = graph.makespan();
    if has_deadlines {
        graph.aim_for(target);
    }
    let mut length = graph.longest_path();
    let (mut best_length, mut best, mut path) = (length, graph.sequence(), Vec::new());
    let mut is_best_on_time = false;
    while budget.next_iteration() {
        // Each schedule that meets its deadlines sets a lower target.
        if has_deadlines && length <= target {
            target = graph.makespan() - 1;
            graph.aim_for(target);
            length = graph.longest_path();
            (best_length, is_best_on_time) = (length, true);
        }
        tabu_list.iteration += 1;
        graph.critical_path(length, rng, &mut path);
        let mut selector = TabuSelector {
            tabu_list: &tabu_list,
            best_length,
            rng,
            allowed: BestMove::NONE,
            tabu: BestMove::NONE,
        };
        moves::evaluate_neighbourhood(&graph, &path, &mut selector);
        let Some(chosen) = selector.allowed.candidate.or(selector.tabu.candidate) else { break };
        tabu_list.forbid_reversal(chosen, rng);
        chosen.apply(&mut graph);
        length = graph.longest_path();
        if length < best_length {
            best_length = length;
            if !is_best_on_time || length <= target {
                best = graph.sequence();
            }
        }
    }
    best
}

/// Records the iteration at which each tabu expires.
struct TabuList {
    iteration: u32,
    reassignment_policy: ReassignmentPolicy,
    arc_expiry: ArcExpiry,
    /// When each node may change its machine again.
    machine_expiry: Vec<u32>,
}

impl TabuList {
    fn new(node_count: usize, reassignment_policy: ReassignmentPolicy) -> Self {
        Self {
            reassignment_policy,
            iteration: 0,
            arc_expiry: ArcExpiry::new(),
            machine_expiry: vec![0; node_count],
        }
    }

    fn forbids(&self, candidate: Move) -> bool {
        let is_tabu = |from, to| self.arc_expiry.get(from, to) > self.iteration;
        match candidate {
            Move::Forward([moved, others @ ..]) => others.iter().any(|&it| is_tabu(it, *moved)),
            Move::Backward([others @ .., moved]) => others.iter().any(|&it| is_tabu(*moved, it)),
            // A tabu reassignment is never offered.
            Move::Reassign { .. } | Move::Forward([]) | Move::Backward([]) => false,
        }
    }

    fn forbid_reversal(&mut self, made: Move, rng: &mut Rng) {
        let expiry = self.iteration.saturating_add(rng.random_range(PARAMETERS.arc_tenure));
        let mut forbid = |from, to| self.arc_expiry.set(from, to, expiry);
        match made {
            Move::Forward([moved, others @ ..]) => others.iter().for_each(|&it| forbid(*moved, it)),
            Move::Backward([others @ .., moved]) => {
                others.iter().for_each(|&it| forbid(it, *moved))
            }
            Move::Reassign { id, .. } => {
                self.machine_expiry[id as usize] =
                    self.iteration.saturating_add(rng.random_range(PARAMETERS.machine_tenure));
            }
            Move::Forward([]) | Move::Backward([]) => {}
        }
    }
}

/// Selects the best allowed move. It also keeps a random tabu move, in case no move is allowed.
struct TabuSelector<'a, 'p> {
    tabu_list: &'a TabuList,
    /// The aspiration criterion: a tabu move is allowed if its estimate is below this length.
    best_length: Time,
    rng: &'a mut Rng,
    allowed: BestMove<Move<'p>>,
    tabu: BestMove<Move<'p>>,
}

impl<'p> MoveSelector<'p> for TabuSelector<'_, 'p> {
    #[inline]
    fn threshold(&self) -> Time {
        self.allowed.estimate
    }

    fn reassignment_policy(&self, id: NodeId) -> Option<ReassignmentPolicy> {
        (self.tabu_list.machine_expiry[id as usize] <= self.tabu_list.iteration)
            .then_some(self.tabu_list.reassignment_policy)
    }

    fn consider(&mut self, candidate: Move<'p>, estimate: Time) {
        if estimate < self.best_length || !self.tabu_list.forbids(candidate) {
            self.allowed.offer(candidate, estimate, self.rng);
        } else if self.allowed.candidate.is_none() {
            // Every tabu move gets the same estimate, so the choice among them is uniformly random.
            self.tabu.offer(candidate, 0, self.rng);
        }
    }
}
