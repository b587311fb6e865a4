//! The disjunctive graph of one schedule, with its heads and tails kept up to date after each move.
//!
//! A job arc leads to the next operation of a lot, and a machine arc to the next operation on a
//! machine. The makespan is the length of the longest path.

use super::GraphEngine;
use crate::{
    model::*,
    search::{sequence::Sequence, setup_times::SetupState},
};

/// A time since the problem's `now`, in the engine's unit.
pub type Time = i32;

/// An index into [`DisjunctiveGraph::nodes`].
pub type NodeId = u32;

/// Stands for a missing predecessor or successor. Its times are always zero, so the passes over the
/// graph need no branch for a missing arc.
pub const SENTINEL: NodeId = 0;

/// The data that a pass over the graph reads and writes. It fills half a cache line.
#[derive(Clone, Copy, Debug, Default, PartialEq)]
#[repr(align(32))]
pub struct Node {
    pub job_prev: NodeId,
    pub machine_prev: NodeId,
    pub job_next: NodeId,
    pub machine_next: NodeId,
    pub duration: Time,
    /// The setup time between `machine_prev` and this node.
    pub setup: Time,
    /// The earliest end: the node's head plus its duration.
    pub end: Time,
    /// The length of the longest path from the node's start to the end of the schedule. Unlike the
    /// tail in most papers, it includes the node's own duration.
    pub tail: Time,
}

/// The operation and machine of a node. A dummy node has neither a mode nor a machine. An operation
/// of zero duration, or on an unlimited machine, has a mode but no machine.
#[derive(Clone, Copy, Debug, Default)]
pub struct NodeAssignment {
    pub mode: Option<ModeId>,
    pub machine: Option<MachineId>,
    pub setup_state: SetupState,
}

pub struct DisjunctiveGraph<'a> {
    pub engine: &'a GraphEngine<'a>,
    pub nodes: Vec<Node>,
    pub assignments: Vec<NodeAssignment>,
    /// Every node except [`SENTINEL`], each after its predecessors.
    pub topological_order: Vec<NodeId>,
    /// The rank of each node: its position in `topological_order`.
    pub ranks: Vec<u32>,
    /// For each machine, its nodes in processing order.
    pub machine_orders: Vec<Vec<NodeId>>,
    /// The last node of each lot whose job has no successors.
    pub sinks: Vec<NodeId>,
    /// The dummy nodes that stand for deadlines, each with its deadline. They are sinks too.
    pub deadlines: Vec<(NodeId, Time)>,
    /// Scratch space of `shift_with_dependents`: the nodes that it shifts, as flags and as a list.
    pub is_displaced: Vec<bool>,
    pub displaced: Vec<NodeId>,
}

impl DisjunctiveGraph<'_> {
    #[inline]
    pub fn node(&self, id: NodeId) -> &Node {
        &self.nodes[id as usize]
    }

    #[inline]
    pub fn assignment(&self, id: NodeId) -> &NodeAssignment {
        &self.assignments[id as usize]
    }

    #[inline]
    pub fn rank(&self, id: NodeId) -> usize {
        self.ranks[id as usize] as usize
    }

    #[inline]
    pub fn setup(&self, machine: MachineId, from: NodeId, to: NodeId) -> Time {
        self.engine.setup(&self.assignments, machine, from, to)
    }

    /// Makes every path that misses a deadline longer than `target`, by as much as it misses it.
    pub fn aim_for(&mut self, target: Time) {
        for &(id, deadline) in &self.deadlines {
            self.nodes[id as usize].duration = (target - deadline).max(0);
        }
        self.update_all_times();
    }

    /// The longest path that does not end in a deadline.
    pub fn makespan(&self) -> Time {
        let lots = &self.sinks[..self.sinks.len() - self.deadlines.len()];
        lots.iter().map(|&id| self.node(id).end).max().unwrap_or(0)
    }

    /// Returns false only if there is certainly no path from `from` to `to`. Such a path implies
    /// both `end(from) <= start(to)` and `tail(from) - duration(from) >= tail(to)`.
    #[inline]
    pub fn may_reach(&self, from: NodeId, to: NodeId) -> bool {
        let (a, b) = (self.node(from), self.node(to));
        from == to
            || (a.end <= b.end - b.duration
                && a.tail - a.duration >= b.tail
                && from != SENTINEL
                && to != SENTINEL)
    }

    /// The modes in topological order.
    pub fn sequence(&self) -> Sequence {
        self.topological_order.iter().filter_map(|&id| self.assignment(id).mode).collect()
    }

    /// Moves an operation to the machine of `mode`, directly after the node `new_prev`. The caller
    /// must ensure that the move creates no cycle.
    pub fn relocate(&mut self, id: NodeId, mode: ModeId, new_prev: NodeId) {
        self.unlink(id);
        let machine = self.engine.problem.modes[mode].machine;
        let assignment = &mut self.assignments[id as usize];
        let setup_state = self.engine.shop.modes[mode].setup_state;
        *assignment = NodeAssignment { mode: Some(mode), machine: Some(machine), setup_state };
        self.nodes[id as usize].duration = self.engine.durations[mode];
        let new_next = self.insert(id, machine, new_prev);

        // Repair the topological order if one of the two new machine arcs points backward in it.
        let rank = self.rank(id);
        let (first, last) = if new_prev != SENTINEL && self.rank(new_prev) > rank {
            self.reorder_forward(rank, self.rank(new_prev))
        } else if new_next != SENTINEL && self.rank(new_next) < rank {
            self.reorder_backward(self.rank(new_next), rank)
        } else {
            (rank, rank)
        };
        self.update_times(first, last);
        debug_assert!(self.matches_full_evaluation());
    }

    pub fn update_all_times(&mut self) {
        self.update_times(0, self.topological_order.len() - 1);
    }

    /// Recomputes the ends from rank `first` forward, and the tails from rank `last`
    /// backward. For a node `v` with duration `p(v)` and setup time `s(v)`:
    ///
    /// ```text
    /// end(v)  = p(v) + max(end(job_prev),  end(machine_prev) + s(v))
    /// tail(v) = p(v) + max(tail(job_next), s(machine_next) + tail(machine_next))
    /// ```
    fn update_times(&mut self, first: usize, last: usize) {
        let nodes = &mut self.nodes[..];
        for &id in &self.topological_order[first..] {
            let node = &nodes[id as usize];
            let by_job = nodes[node.job_prev as usize].end;
            let by_machine = nodes[node.machine_prev as usize].end + node.setup;
            nodes[id as usize].end = by_job.max(by_machine) + node.duration;
        }
        for &id in self.topological_order[..=last].iter().rev() {
            let node = &nodes[id as usize];
            let next = &nodes[node.machine_next as usize];
            let by_job = nodes[node.job_next as usize].tail;
            nodes[id as usize].tail = by_job.max(next.tail + next.setup) + node.duration;
        }
    }

    /// For debug assertions: true if the incremental updates left a valid topological order, and
    /// the same times and longest path as a full pass.
    fn matches_full_evaluation(&mut self) -> bool {
        let incremental_nodes = self.nodes.clone();
        self.update_all_times();
        let is_ordered = |&id: &NodeId| {
            let Node { job_prev, machine_prev, .. } = *self.node(id);
            [job_prev, machine_prev]
                .iter()
                .all(|&it| it == SENTINEL || self.rank(it) < self.rank(id))
        };
        let longest = self.topological_order.iter().map(|&id| self.node(id).end).max();
        incremental_nodes == self.nodes
            && self.topological_order.iter().all(is_ordered)
            && longest == Some(self.longest_path())
    }

    fn unlink(&mut self, id: NodeId) {
        let Some(machine) = self.assignment(id).machine else { return };
        let Node { machine_prev, machine_next, .. } = *self.node(id);
        self.link(machine, machine_prev, machine_next);
        let position = self.position_after(machine, machine_prev);
        self.machine_orders[machine].remove(position);
    }

    /// Inserts a node into a machine's order, and returns the node that now follows it.
    fn insert(&mut self, id: NodeId, machine: MachineId, new_prev: NodeId) -> NodeId {
        let position = self.position_after(machine, new_prev);
        let new_next = self.machine_orders[machine].get(position).copied().unwrap_or(SENTINEL);
        self.machine_orders[machine].insert(position, id);
        self.link(machine, new_prev, id);
        self.link(machine, id, new_next);
        new_next
    }

    fn position_after(&self, machine: MachineId, id: NodeId) -> usize {
        match id {
            SENTINEL => 0,
            _ => self.machine_orders[machine]
                .partition_point(|&other| self.rank(other) <= self.rank(id)),
        }
    }

    /// Sets the machine arc from `from` to `to`, with its setup time.
    pub fn link(&mut self, machine: MachineId, from: NodeId, to: NodeId) {
        let setup = self.setup(machine, from, to);
        self.nodes[from as usize].machine_next = to;
        let to = &mut self.nodes[to as usize];
        (to.machine_prev, to.setup) = (from, setup);
    }

    /// Repairs the topological order when the node at rank `first` must follow the node at rank
    /// `last`. Returns the first and last rank that changed.
    fn reorder_forward(&mut self, first: usize, last: usize) -> (usize, usize) {
        self.shift_with_dependents(first..=last, |node| [node.job_prev, node.machine_prev]);
        (first, last)
    }

    /// Repairs the topological order when the node at rank `last` must precede the node at rank
    /// `first`. Returns the first and last rank that changed.
    fn reorder_backward(&mut self, first: usize, last: usize) -> (usize, usize) {
        self.shift_with_dependents((first..=last).rev(), |node| [node.job_next, node.machine_next]);
        (first, last)
    }

    /// Shifts the node at the first of `ranks` to the far end of `ranks`, together with its
    /// dependents. A node is a dependent if one of its `neighbours` is shifted. The shifted nodes
    /// keep their relative order, and so do the other nodes.
    fn shift_with_dependents(
        &mut self,
        ranks: impl Iterator<Item = usize> + Clone,
        neighbours: impl Fn(&Node) -> [NodeId; 2],
    ) {
        let Self { nodes, topological_order, ranks: rank_of, is_displaced, displaced, .. } = self;
        let mut free_ranks = ranks.clone();
        let mut place = |id: NodeId, topological_order: &mut [NodeId]| {
            if let Some(rank) = free_ranks.next() {
                topological_order[rank] = id;
                rank_of[id as usize] = rank as u32;
            }
        };
        for rank in ranks {
            let id = topological_order[rank];
            let [a, b] = neighbours(&nodes[id as usize]);
            // The first node visited is the moved node, which is always shifted.
            let is_moved_node = displaced.is_empty();
            if is_moved_node | is_displaced[a as usize] | is_displaced[b as usize] {
                is_displaced[id as usize] = true;
                displaced.push(id);
            } else {
                place(id, topological_order);
            }
        }
        for id in displaced.drain(..) {
            is_displaced[id as usize] = false;
            place(id, topological_order);
        }
    }
}
