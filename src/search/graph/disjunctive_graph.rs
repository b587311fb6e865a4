//! The disjunctive graph of one schedule, with its heads and tails kept up to date after each move.
//!
//! A job arc leads to the next operation of a lot, and a machine arc to the next operation on a
//! machine. The makespan is the length of the longest path.

use std::ops::Range;

use super::GraphEngine;
use crate::{model::*, search::setup_times::SetupState};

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
    /// The ranks of the nodes that the search may move. `Node::end` is up to date in and before the
    /// window, and `Node::tail` is up to date in and after the window.
    pub window: Range<usize>,
    /// The rank of each node: its position in `topological_order`.
    pub ranks: Vec<u32>,
    /// For each machine, its nodes in processing order.
    pub machine_orders: Vec<Vec<NodeId>>,
    /// The last node of each lot whose job has no successors.
    pub sinks: Vec<NodeId>,
    /// The dummy nodes that stand for deadlines, each with its deadline. They are sinks too.
    pub deadlines: Vec<(NodeId, Time)>,
    /// The nodes at which a path can leave the window: first the last node of each machine in the
    /// window, then every node with a fixed arc out of the window. Unused if the window is the
    /// whole graph.
    pub window_exits: Vec<NodeId>,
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

    /// The setup time that `machine` would need if `to` directly followed `from`. For its first
    /// node, that includes the time until it is ready.
    #[inline]
    pub fn setup(&self, machine: MachineId, from: NodeId, to: NodeId) -> Time {
        let engine = self.engine;
        if to == SENTINEL {
            return 0;
        }
        let (ready, from) = match from {
            SENTINEL => (engine.ready_times[machine], engine.shop.machines[machine].setup_state),
            _ => (0, self.assignment(from).setup_state),
        };
        ready + engine.setups.between(machine, from, self.assignment(to).setup_state) as Time
    }

    /// Makes every path that misses a deadline longer than `target`, by as much as it misses it.
    /// Only for a window that is the whole graph.
    pub fn aim_for(&mut self, target: Time) {
        for &(id, deadline) in &self.deadlines {
            self.nodes[id as usize].duration = (target - deadline).max(0);
        }
        self.set_window(self.window.clone());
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

    /// Moves the window and recomputes the times inside it. The ends before the new window and the
    /// tails after it must be up to date.
    pub fn set_window(&mut self, window: Range<usize>) {
        self.window = window;
        self.update_times(self.window.start, self.window.end - 1);
        if !self.window_is_whole_graph() {
            let last_nodes =
                ids_of(&self.machine_orders).map(|machine| self.last_in_window(machine));
            let fixed_exits = self.topological_order[self.window.clone()]
                .iter()
                .filter(|&&it| self.has_fixed_exit_arc(it));
            self.window_exits = last_nodes.chain(fixed_exits.copied()).collect();
        }
    }

    /// True if the node ends its lot, or has an arc out of the window that no move can change.
    fn has_fixed_exit_arc(&self, id: NodeId) -> bool {
        let Node { job_next, machine_next, .. } = *self.node(id);
        let is_outside = |next| self.rank(next) >= self.window.end;
        // The dummy nodes of a precedence chain have no machine, but are linked by machine arcs.
        // No move changes those arcs.
        job_next == SENTINEL
            || is_outside(job_next)
            || (self.assignment(id).machine.is_none() && is_outside(machine_next))
    }

    fn last_in_window(&self, machine: MachineId) -> NodeId {
        self.machine_orders[machine][self.positions_in_window(machine)]
            .last()
            .copied()
            .unwrap_or(SENTINEL)
    }

    /// The positions in a machine's order whose nodes are in the window.
    #[inline]
    pub fn positions_in_window(&self, machine: MachineId) -> Range<usize> {
        let machine_order = &self.machine_orders[machine];
        if self.window_is_whole_graph() {
            return 0..machine_order.len();
        }
        let count_before = |rank| machine_order.partition_point(|&other| self.rank(other) < rank);
        count_before(self.window.start)..count_before(self.window.end)
    }

    pub fn window_is_whole_graph(&self) -> bool {
        self.window.len() == self.topological_order.len()
    }

    /// Copies the window's nodes and their assignments into `saved`, in topological order.
    pub fn save(&self, saved: &mut Vec<(NodeId, NodeAssignment)>) {
        saved.clear();
        saved.extend(
            self.topological_order[self.window.clone()]
                .iter()
                .map(|&id| (id, *self.assignment(id))),
        );
    }

    /// Puts the window back into the state that [`Self::save`] copied.
    pub fn restore(&mut self, saved: &[(NodeId, NodeAssignment)]) {
        saved.iter().for_each(|&(id, _)| self.unlink(id));
        for (rank, &(id, assignment)) in self.window.clone().zip(saved) {
            (self.topological_order[rank], self.ranks[id as usize]) = (id, rank as u32);
            self.assignments[id as usize] = assignment;
            if let Some((mode, machine)) = assignment.mode.zip(assignment.machine) {
                self.nodes[id as usize].duration = self.engine.durations[mode];
                let earlier =
                    self.machine_orders[machine][..self.position_after(machine, id)].last();
                self.insert(id, machine, earlier.copied().unwrap_or(SENTINEL));
            }
        }
        self.set_window(self.window.clone());
    }

    /// Moves an operation to the machine of `mode`, directly after the node `new_prev`. The caller
    /// must ensure that the move creates no cycle.
    pub fn relocate(&mut self, id: NodeId, mode: ModeId, new_prev: NodeId) {
        let old_machine = self.assignment(id).machine;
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
        if !self.window_is_whole_graph() {
            for machine in old_machine
                .into_iter()
                .filter(|&old_machine| old_machine != machine)
                .chain([machine])
            {
                self.window_exits[machine.index()] = self.last_in_window(machine);
            }
        }
        debug_assert!(self.matches_full_evaluation());
    }

    /// Recomputes the window's ends from rank `first` forward, and its tails from rank `last`
    /// backward. For a node `v` with duration `p(v)` and setup time `s(v)`:
    ///
    /// ```text
    /// end(v)  = p(v) + max(end(job_prev),  end(machine_prev) + s(v))
    /// tail(v) = p(v) + max(tail(job_next), s(machine_next) + tail(machine_next))
    /// ```
    fn update_times(&mut self, first: usize, last: usize) {
        let nodes = &mut self.nodes[..];
        for &id in &self.topological_order[first..self.window.end] {
            let node = &nodes[id as usize];
            let by_job = nodes[node.job_prev as usize].end;
            let by_machine = nodes[node.machine_prev as usize].end + node.setup;
            nodes[id as usize].end = by_job.max(by_machine) + node.duration;
        }
        for &id in self.topological_order[self.window.start..=last].iter().rev() {
            let node = &nodes[id as usize];
            let next = &nodes[node.machine_next as usize];
            let by_job = nodes[node.job_next as usize].tail;
            nodes[id as usize].tail = by_job.max(next.tail + next.setup) + node.duration;
        }
    }

    /// For debug assertions: true if the incremental updates left a valid topological order, and
    /// the same times and longest path as a full pass over the window.
    fn matches_full_evaluation(&mut self) -> bool {
        let incremental_nodes = self.nodes.clone();
        self.update_times(self.window.start, self.window.end - 1);
        let is_ordered = |&id: &NodeId| {
            let Node { job_prev, machine_prev, .. } = *self.node(id);
            [job_prev, machine_prev]
                .iter()
                .all(|&it| it == SENTINEL || self.rank(it) < self.rank(id))
        };
        let longest = self.topological_order[self.window.clone()]
            .iter()
            .map(|&id| self.longest_path_through(id))
            .max();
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
