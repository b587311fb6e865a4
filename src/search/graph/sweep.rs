//! A sweep visits the nodes in topological order, recomputes each one's end, and tries to move it.
//!
//! The ends of the visited nodes and the tails of all others are then up to date. So a move on the
//! border between the two is judged in constant time, and one pass can make thousands of moves,
//! where tabu search makes one. A move is judged by the soft length of the paths that it changes.
//!
//! The words here suit a forward sweep. In a backward one, ends and tails trade places.

use rand::RngExt;

use super::{
    disjunctive_graph::{NodeId, SENTINEL, Time},
    parameters::PARAMETERS,
    soft_graph::{FORWARD, SoftGraph, SoftMax},
};
use crate::{model::*, search::Rng};

/// `D` is the direction. Without `SETUPS`, the code is compiled with no look-ups of setups.
pub struct Sweep<'s, 'a, const D: usize, const SETUPS: bool> {
    graph: &'s mut SoftGraph<'a>,
    soft: SoftMax,
    /// Draws of how much longer a move may make its paths.
    allowed_rises: &'s [Time; RISES],
    /// For each machine, the last node that has been visited and the first that has not. Empty if
    /// no operation has a choice of machines.
    borders: Vec<[NodeId; 2]>,
}

pub const RISES: usize = 256;

impl<'s, 'a, const D: usize, const SETUPS: bool> Sweep<'s, 'a, D, SETUPS> {
    pub fn new(
        graph: &'s mut SoftGraph<'a>,
        soft: SoftMax,
        allowed_rises: &'s [Time; RISES],
    ) -> Self {
        let first_nodes = if graph.choices.is_empty() { Vec::new() } else { graph.first_nodes(D) };
        let borders = first_nodes.into_iter().map(|first| [SENTINEL, first]).collect();
        Self { graph, soft, allowed_rises, borders }
    }

    /// Brings the ends up to date without any move.
    pub fn update_ends(mut self) {
        self.visit_all(|_, _| {});
    }

    /// The tails must be up to date. Leaves the graph's order to be sorted.
    pub fn make_moves(mut self, workload_weight: f32, rng: &mut Rng) {
        let has_choices = !self.borders.is_empty();
        self.visit_all(|sweep, id| {
            if sweep.graph.node(id).has_machine {
                if has_choices {
                    sweep.try_other_machine(id, workload_weight, rng);
                }
                let next = sweep.next(id);
                let last = sweep.try_overtaking(id, rng);
                if has_choices && let Some(machine) = sweep.graph.assignment(id).machine {
                    sweep.borders[machine] = [last, next];
                }
            }
        });
        debug_assert!(self.graph.order.iter().all(|&(_, id)| self.end(id) == self.true_end(id)));
    }

    #[inline(always)]
    fn visit_all(&mut self, mut visit: impl FnMut(&mut Self, NodeId)) {
        let count = self.graph.order.len();
        for step in 0..count {
            let (_, id) = self.graph.order[if D == FORWARD { step } else { count - 1 - step }];
            self.update_end(id);
            self.graph.nodes[id as usize].swept = Some(D as u8);
            visit(self, id);
        }
    }

    /// Tries the node ahead of each of the last few on its machine, and makes the best such move.
    /// Returns the node that is then the machine's last visited one.
    #[inline(always)]
    fn try_overtaking(&mut self, id: NodeId, rng: &mut Rng) -> NodeId {
        let (prev, next, arrival) = (self.prev(id), self.next(id), self.job_head(id));
        // Passing a node gains nothing unless it holds this one up. Once its lot's next node has
        // been visited, that node's end would be out of date, and the move might close a cycle.
        let can_pass = |other: NodeId| {
            other != SENTINEL
                && (SETUPS || arrival < self.end(other))
                && self.graph.node(self.graph.node(other).job_prev[1 - D]).swept != Some(D as u8)
        };
        if !can_pass(prev) {
            return id;
        }
        let (soft, machine, duration) = (self.soft, self.machine(id), self.graph.node(id).duration);
        let mut old = self.end(id) + self.time_after(id, machine, next);
        // The first of the passed nodes with its new tail, and the paths that enter them by a lot.
        let (mut first, mut tail, mut entering) = (next, self.tail(next), 0);
        let (mut best, mut least_rise) = (None, self.allowed_rise(rng));
        let mut passed = prev;
        for _ in 0..PARAMETERS.sweeps.max_passed {
            let before = self.prev(passed);
            old = soft.of(old, self.end(passed) + self.job_tail(passed));
            tail = soft.of(self.job_tail(passed), self.arc(machine, passed, first) + tail)
                + self.graph.node(passed).duration;
            entering = soft.of(entering, self.job_head(passed) + tail);
            let after = soft.of(self.job_tail(id), self.arc(machine, id, passed) + tail);
            let new = soft.of(entering, self.time_before(id, machine, before) + duration + after);
            if new - old < least_rise {
                (best, least_rise) = (Some(passed), new - old);
            }
            (first, passed) = (passed, before);
            if !can_pass(passed) {
                break;
            }
        }
        let Some(passed) = best else { return id };
        self.graph.link(D, prev, next);
        self.graph.link(D, self.prev(passed), id);
        self.graph.link(D, id, passed);
        let mut changed = id;
        while changed != next {
            self.update_end(changed);
            changed = self.next(changed);
        }
        prev
    }

    /// Tries the node on the border of a random one of its machines.
    #[inline(always)]
    fn try_other_machine(&mut self, id: NodeId, workload_weight: f32, rng: &mut Rng) {
        let range = self.graph.choice_ranges[id as usize].clone();
        if range.is_empty() {
            return;
        }
        let choice = &self.graph.choices[rng.random_range(range) as usize];
        let (machine, duration, assignment) = (choice.machine, choice.duration, choice.assignment);
        let old_assignment = *self.graph.assignment(id);
        let Some(old_machine) = old_assignment.machine.filter(|&it| it != machine) else { return };
        let (prev, next, old_duration) =
            (self.prev(id), self.next(id), self.graph.node(id).duration);
        let ([new_prev, new_next], [from, to]) =
            (self.borders[machine], [old_machine, machine].map(Some));
        let old_setups = self.added_setups(from, [prev, id, next]);
        let old_path = self.end(id) + self.time_after(id, from, next);
        let old = self.soft.of(old_path, self.path_across(to, new_prev, new_next));

        // The setups are looked up by the node's assignment.
        self.graph.assignments[id as usize] = assignment;
        let end = self.time_before(id, to, new_prev) + duration;
        let new_path = end + self.time_after(id, to, new_next);
        let new = self.soft.of(new_path, self.path_across(from, prev, next));
        let work =
            duration - old_duration + self.added_setups(to, [new_prev, id, new_next]) - old_setups;
        if new - old + (work as f32 * workload_weight) as Time >= self.allowed_rise(rng) {
            self.graph.assignments[id as usize] = old_assignment;
            return;
        }
        self.graph.link(D, prev, next);
        self.graph.link(D, new_prev, id);
        self.graph.link(D, id, new_next);
        self.borders[old_machine] = [prev, next];
        let node = &mut self.graph.nodes[id as usize];
        (node.duration, node.end[D]) = (duration, end);
    }

    #[inline(always)]
    fn update_end(&mut self, id: NodeId) {
        self.graph.nodes[id as usize].end[D] = self.true_end(id);
    }

    /// The end that the node's arcs give it.
    #[inline(always)]
    fn true_end(&self, id: NodeId) -> Time {
        self.time_before(id, self.machine(id), self.prev(id)) + self.graph.node(id).duration
    }

    /// The node's start, if it followed `prev` on `machine`.
    #[inline(always)]
    fn time_before(&self, id: NodeId, machine: Option<MachineId>, prev: NodeId) -> Time {
        self.soft.of(self.job_head(id), self.end(prev) + self.arc(machine, prev, id))
    }

    /// The longest path from the node's end, if `next` followed it on `machine`.
    #[inline(always)]
    fn time_after(&self, id: NodeId, machine: Option<MachineId>, next: NodeId) -> Time {
        self.soft.of(self.job_tail(id), self.arc(machine, id, next) + self.tail(next))
    }

    #[inline(always)]
    fn path_across(&self, machine: Option<MachineId>, prev: NodeId, next: NodeId) -> Time {
        self.end(prev) + self.arc(machine, prev, next) + self.tail(next)
    }

    #[inline(always)]
    fn added_setups(&self, machine: Option<MachineId>, [prev, id, next]: [NodeId; 3]) -> Time {
        self.arc(machine, prev, id) + self.arc(machine, id, next) - self.arc(machine, prev, next)
    }

    #[inline(always)]
    fn allowed_rise(&self, rng: &mut Rng) -> Time {
        self.allowed_rises[rng.random::<u32>() as usize % RISES]
    }

    #[inline(always)]
    fn arc(&self, machine: Option<MachineId>, from: NodeId, to: NodeId) -> Time {
        if SETUPS { self.graph.arc(D, machine, [from, to]) } else { 0 }
    }

    /// Only [`Self::arc`] needs it.
    #[inline(always)]
    fn machine(&self, id: NodeId) -> Option<MachineId> {
        if SETUPS { self.graph.assignment(id).machine } else { None }
    }

    #[inline(always)]
    fn prev(&self, id: NodeId) -> NodeId {
        self.graph.node(id).machine_prev[D]
    }

    #[inline(always)]
    fn next(&self, id: NodeId) -> NodeId {
        self.graph.node(id).machine_prev[1 - D]
    }

    #[inline(always)]
    fn end(&self, id: NodeId) -> Time {
        self.graph.node(id).end[D]
    }

    #[inline(always)]
    fn tail(&self, id: NodeId) -> Time {
        self.graph.node(id).end[1 - D]
    }

    #[inline(always)]
    fn job_head(&self, id: NodeId) -> Time {
        self.end(self.graph.node(id).job_prev[D])
    }

    #[inline(always)]
    fn job_tail(&self, id: NodeId) -> Time {
        self.tail(self.graph.node(id).job_prev[1 - D])
    }
}
