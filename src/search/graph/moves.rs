//! The moves that the tabu search considers along one critical path. None of them creates a cycle.
//!
//! - Within a machine: the N7 neighbourhood of Zhang, Li, Guan and Rao (2007). It works on critical
//!   blocks, which are the longest stretches of the critical path that stay on one machine.
//! - Between machines: the insertions of Mastrolilli and Gambardella (2000).

use rand::RngExt;

use super::{
    disjunctive_graph::{DisjunctiveGraph, NodeId, SENTINEL, Time},
    parameters::PARAMETERS,
    segment::{Segment, SetupFn},
};
use crate::{model::*, search::Rng};

#[derive(Clone, Copy, Debug)]
pub enum Move<'p> {
    /// The first of these consecutive operations moves to directly after the last.
    Forward(&'p [NodeId]),
    /// The last of these consecutive operations moves to directly before the first.
    Backward(&'p [NodeId]),
    /// An operation moves to the machine of `mode`, directly after the node `new_prev`.
    Reassign { id: NodeId, mode: ModeId, new_prev: NodeId },
}

impl Move<'_> {
    pub fn apply(self, graph: &mut DisjunctiveGraph) {
        let (id, new_prev) = match self {
            Self::Forward(nodes) => (nodes[0], nodes[nodes.len() - 1]),
            Self::Backward(nodes) => (nodes[nodes.len() - 1], graph.node(nodes[0]).machine_prev),
            Self::Reassign { id, mode, new_prev } => return graph.relocate(id, mode, new_prev),
        };
        if let Some(mode) = graph.assignment(id).mode {
            graph.relocate(id, mode, new_prev);
        }
    }
}

/// How reassignments are estimated. No single policy suits all shops, so each tabu search draws a
/// random policy.
#[derive(Clone, Copy)]
pub struct ReassignmentPolicy {
    /// The penalty for each unit of extra processing time on a slower machine. When all machines
    /// are busy, extra work delays the schedule even if it is off the critical path.
    workload_weight: f32,
    /// If true, the estimate also covers the path through the gap that the operation leaves on its
    /// old machine.
    counts_old_machine: bool,
}

impl ReassignmentPolicy {
    pub fn random(rng: &mut Rng) -> Self {
        Self {
            workload_weight: rng.random_range(0.0..PARAMETERS.max_workload_weight),
            counts_old_machine: rng.random(),
        }
    }
}

/// Chooses among moves, given the estimated makespan of each.
pub trait MoveSelector<'p> {
    /// Moves whose estimate is above this value need not be offered.
    fn threshold(&self) -> Time;

    /// `None` if the operation must stay on its machine.
    fn reassignment_policy(&self, id: NodeId) -> Option<ReassignmentPolicy>;

    fn consider(&mut self, candidate: Move<'p>, estimate: Time);
}

/// Estimates the moves along the critical `path`, and offers them to `selector`.
pub fn evaluate_neighbourhood<'p>(
    graph: &DisjunctiveGraph,
    path: &'p [NodeId],
    selector: &mut impl MoveSelector<'p>,
) {
    let mut visited = 0;
    for block in path.chunk_by(|&a, &b| graph.node(a).machine_next == b) {
        let is_first = visited == 0;
        visited += block.len();
        let is_last = visited == path.len();
        if let (Some(machine), [_, _, ..]) = (graph.assignment(block[0]).machine, block) {
            let moves = BlockMoves { graph, setups: |from, to| graph.setup(machine, from, to) };
            if graph.engine.is_plain(machine) {
                BlockMoves { graph, setups: |_, _| 0 }.moves_at_ends(
                    block,
                    (is_first, is_last),
                    selector,
                );
            } else if graph.engine.setups.has_setups(machine) {
                moves.moves_with_setups(block, selector);
            } else {
                moves.moves_at_ends(block, (is_first, is_last), selector);
            }
        }
    }
    if graph.engine.problem.has_machine_choices() {
        path.iter().for_each(|&id| reassignments(graph, id, selector));
    }
}

/// Generates the moves within the critical blocks of one machine.
struct BlockMoves<'a, S> {
    graph: &'a DisjunctiveGraph<'a>,
    setups: S,
}

impl<S: SetupFn> BlockMoves<'_, S> {
    /// Without setups, a move can shorten the path only by changing the first or last operation of
    /// a block, and not at the very start or end of the path.
    #[inline(always)]
    fn moves_at_ends<'p>(
        &self,
        block: &'p [NodeId],
        (is_first, is_last): (bool, bool),
        selector: &mut impl MoveSelector<'p>,
    ) {
        if !is_first {
            self.moves_at_front(block, selector);
        }
        if !is_last {
            // If `moves_at_front` ran, it has offered the moves that span the whole block, so the
            // first operation is left out here.
            self.moves_at_back(&block[usize::from(!is_first)..], selector);
        }
    }

    /// Offers to move the first operation after each other operation, and each other operation to
    /// the front of the block.
    fn moves_at_front<'p>(&self, block: &'p [NodeId], selector: &mut impl MoveSelector<'p>) {
        let first = self.segment(block[0]);
        let mut others = self.segment(block[1]);
        let mut prefix = first;
        self.offer_forward(&block[..2], self.concat(others, first), selector);
        for end in 2..block.len() {
            let added = self.segment(block[end]);
            prefix = self.concat(prefix, self.segment(block[end - 1]));
            others = self.concat(others, added);
            self.offer_forward(&block[..=end], self.concat(others, first), selector);
            self.offer_backward(&block[..=end], self.concat(added, prefix), selector);
        }
    }

    /// Offers to move the last operation before each other operation, and each other operation to
    /// the back of the block.
    fn moves_at_back<'p>(&self, block: &'p [NodeId], selector: &mut impl MoveSelector<'p>) {
        let Some(second_last) = block.len().checked_sub(2) else { return };
        let last = self.segment(block[second_last + 1]);
        let mut others = self.segment(block[second_last]);
        let mut suffix = last;
        self.offer_backward(&block[second_last..], self.concat(last, others), selector);
        for start in (0..second_last).rev() {
            let added = self.segment(block[start]);
            suffix = self.concat(self.segment(block[start + 1]), suffix);
            others = self.concat(added, others);
            self.offer_backward(&block[start..], self.concat(last, others), selector);
            self.offer_forward(&block[start..], self.concat(suffix, added), selector);
        }
    }

    /// With setups, any change of order can shorten the path. So this offers short moves inside the
    /// block as well as the moves at both ends.
    fn moves_with_setups<'p>(&self, block: &'p [NodeId], selector: &mut impl MoveSelector<'p>) {
        self.moves_at_front(block, selector);
        // `moves_at_front` has offered the moves that span the whole block.
        self.moves_at_back(&block[1..], selector);
        for start in 1..block.len().saturating_sub(2) {
            let end = (start + PARAMETERS.max_inner_move_span).min(block.len() - 1);
            self.moves_at_front(&block[start..end], selector);
        }
    }

    #[inline(always)]
    fn offer_forward<'p>(
        &self,
        nodes: &'p [NodeId],
        reordered: Segment,
        selector: &mut impl MoveSelector<'p>,
    ) {
        let (first, last) = (nodes[0], nodes[nodes.len() - 1]);
        let estimate = self.estimate(first, last, reordered);
        if estimate <= selector.threshold()
            && !self.graph.may_reach(self.graph.node(first).job_next, last)
        {
            selector.consider(Move::Forward(nodes), estimate);
        }
    }

    #[inline(always)]
    fn offer_backward<'p>(
        &self,
        nodes: &'p [NodeId],
        reordered: Segment,
        selector: &mut impl MoveSelector<'p>,
    ) {
        let (first, last) = (nodes[0], nodes[nodes.len() - 1]);
        let estimate = self.estimate(first, last, reordered);
        if estimate <= selector.threshold()
            && !self.graph.may_reach(first, self.graph.node(last).job_prev)
        {
            selector.consider(Move::Backward(nodes), estimate);
        }
    }

    #[inline(always)]
    fn estimate(&self, first: NodeId, last: NodeId, reordered: Segment) -> Time {
        let (prev, next) =
            (self.graph.node(first).machine_prev, self.graph.node(last).machine_next);
        reordered.longest_path_between(prev, next, self.graph, self.setups)
    }

    #[inline(always)]
    fn segment(&self, id: NodeId) -> Segment {
        Segment::of(self.graph, id, self.graph.node(id).duration)
    }

    #[inline(always)]
    fn concat(&self, a: Segment, b: Segment) -> Segment {
        a.concat(b, self.setups)
    }
}

/// Offers to move an operation to its best position on each other machine that can run it.
fn reassignments<'p>(graph: &DisjunctiveGraph, id: NodeId, selector: &mut impl MoveSelector<'p>) {
    let Some(policy) = selector.reassignment_policy(id) else { return };
    let problem = graph.engine.problem;
    let assignment = graph.assignment(id);
    let (Some(current), Some(old_machine)) = (assignment.mode, assignment.machine) else { return };
    let node = graph.node(id);
    let (job_head, job_tail) = (graph.node(node.job_prev).end, graph.node(node.job_next).tail);
    let old_machine_path = if policy.counts_old_machine {
        graph.node(node.machine_prev).end + graph.node(node.machine_next).tail
    } else {
        0
    };
    for mode in problem.operations[problem.modes[current].operation].modes.iter() {
        let (machine, duration) = (problem.modes[mode].machine, graph.engine.durations[mode]);
        let workload_penalty = ((duration - node.duration) as f32 * policy.workload_weight) as Time;
        let threshold = selector.threshold().saturating_sub(workload_penalty);
        if (job_head + duration + job_tail).max(old_machine_path) > threshold {
            break; // Modes are sorted by duration, so no later mode can do better.
        }
        if machine == old_machine || duration == 0 || problem.machines[machine].is_unlimited {
            continue;
        }
        let insertion = Insertion { id, job_head, duration, job_tail };
        let (estimate, new_prev) = match graph.engine.is_plain(machine) {
            true => insertion.best_position(graph, machine, |_, _| 0),
            false => {
                insertion.best_position(graph, machine, |from, to| graph.setup(machine, from, to))
            }
        };
        if estimate <= threshold {
            selector.consider(
                Move::Reassign { id, mode, new_prev },
                estimate.max(old_machine_path) + workload_penalty,
            );
        }
    }
}

/// An operation that is to be inserted into another machine's order.
struct Insertion {
    id: NodeId,
    /// The end of the operation's job predecessor.
    job_head: Time,
    duration: Time,
    /// The tail of the operation's job successor.
    job_tail: Time,
}

impl Insertion {
    /// Finds the best position on `machine`. Returns the length of the longest path through the
    /// operation in that position, and the node that the operation would follow.
    ///
    /// Mastrolilli and Gambardella (2000) define two sets of the machine's operations:
    ///
    /// ```text
    /// R = { x : end(x)  > job_head }    a suffix of the machine's order
    /// L = { x : tail(x) > job_tail }    a prefix of the machine's order
    /// ```
    ///
    /// No position creates a cycle if it is after all operations that are only in `L`, and before
    /// all operations that are only in `R`. Only those positions are tried.
    #[inline(always)]
    fn best_position(
        &self,
        graph: &DisjunctiveGraph,
        machine: MachineId,
        setup: impl SetupFn,
    ) -> (Time, NodeId) {
        let Self { id, job_head, duration, job_tail } = *self;
        let machine_order = &graph.machine_orders[machine];
        let node_at = |position: usize| machine_order.get(position).copied().unwrap_or(SENTINEL);
        let estimate_at = |position: usize| {
            // Position 0 wraps to an index that is out of range, which gives `SENTINEL`.
            let (prev, next) = (node_at(position.wrapping_sub(1)), node_at(position));
            let start = job_head.max(graph.node(prev).end + setup(prev, id));
            (start + duration + job_tail.max(setup(id, next) + graph.node(next).tail), prev)
        };
        let has_longer_tail = |position| graph.node(node_at(position)).tail > job_tail;
        let boundary = machine_order.partition_point(|&other| graph.node(other).end <= job_head);
        let mut best = estimate_at(boundary);
        for position in (boundary..machine_order.len()).take_while(|&it| has_longer_tail(it)) {
            best = best.min(estimate_at(position + 1));
        }
        // A position before `boundary` can be better only because of setup times.
        if graph.engine.setups.has_setups(machine) {
            for position in (0..boundary).rev().take_while(|&it| !has_longer_tail(it)) {
                best = best.min(estimate_at(position));
            }
        }
        best
    }
}
