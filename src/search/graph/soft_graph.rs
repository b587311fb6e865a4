//! A disjunctive graph whose heads and tails are *soft*: where two paths meet, the result is a
//! little longer than the longer one, and more so the closer the other is.
//!
//! The makespan of a large shop has thousands of nearly critical paths, and shortening one of them
//! does not change it. Every such gain shows in the soft times.

use std::ops::Range;

use super::{
    GraphEngine, MAX_HORIZON,
    disjunctive_graph::{DisjunctiveGraph, NodeAssignment, NodeId, SENTINEL, Time},
    parameters::PARAMETERS,
};
use crate::{model::*, search::sequence::Sequence};

/// Directions of time. They index a [`Node`]'s pairs, so that one function serves both.
pub const FORWARD: usize = 0;
pub const BACKWARD: usize = 1;

/// ```text
/// of(a, b) = max(a, b) + max(0, width - |a - b|)² / (4 * width)
/// ```
#[derive(Clone, Copy)]
pub struct SoftMax {
    width: Time,
    /// `2³² / (4 * width)`
    reciprocal: u64,
}

impl SoftMax {
    pub fn new(width: Time) -> Self {
        Self { width, reciprocal: (1 << 30) / width.max(1) as u64 }
    }

    #[inline(always)]
    pub fn of(self, a: Time, b: Time) -> Time {
        let closeness = (self.width - (a - b).abs()).max(0) as u64;
        a.max(b) + ((closeness * closeness * self.reciprocal) >> 32) as Time
    }
}

#[derive(Clone, Copy, Default)]
#[repr(align(32))]
pub struct Node {
    /// The node before this one in its lot, in each direction.
    pub job_prev: [NodeId; 2],
    pub machine_prev: [NodeId; 2],
    /// The longest path up to and including this node, in each direction: its end and its tail.
    pub end: [Time; 2],
    pub duration: Time,
    /// The direction of the last sweep that visited it. `None` for the [`SENTINEL`].
    pub swept: Option<u8>,
    pub has_machine: bool,
}

/// A mode that a node can change to.
pub struct Choice {
    pub machine: MachineId,
    pub duration: Time,
    pub assignment: NodeAssignment,
}

pub struct SoftGraph<'a> {
    pub engine: &'a GraphEngine<'a>,
    pub nodes: Vec<Node>,
    pub assignments: Vec<NodeAssignment>,
    /// The nodes in topological order, each with the key that it was sorted by.
    pub order: Vec<(u32, NodeId)>,
    /// By node: its part of `choices`, quickest first. Empty if it has only one.
    pub choice_ranges: Vec<Range<u32>>,
    pub choices: Vec<Choice>,
    /// Times are multiplied by this, so that short operations have room for soft differences.
    scale: Time,
    pub mean_duration: f64,
    lot_sinks: Vec<NodeId>,
    deadlines: Vec<(NodeId, Time)>,
}

/// A schedule's exact figures. Less is better.
#[derive(Clone, Copy, PartialEq, PartialOrd)]
pub struct Outcome {
    /// By how much the worst deadline is missed.
    pub overrun: Time,
    pub makespan: Time,
}

impl<'a> SoftGraph<'a> {
    pub fn new(graph: DisjunctiveGraph<'a>) -> Self {
        let DisjunctiveGraph { engine, nodes, assignments, mut sinks, deadlines, .. } = graph;
        let work = nodes.iter().zip(&assignments).filter(|(_, it)| it.machine.is_some());
        let (count, work) =
            work.fold((0.0, 0.0), |(count, sum), (it, _)| (count + 1.0, sum + it.duration as f64));
        let mean_duration = (work / count).max(1.0);
        let wanted_scale = (PARAMETERS.sweeps.min_mean_duration / mean_duration).ceil() as Time;
        let scale = wanted_scale.min(MAX_HORIZON as Time / engine.horizon.max(1)).max(1);
        let soft_nodes = nodes.iter().zip(&assignments).map(|(node, assignment)| Node {
            job_prev: [node.job_prev, node.job_next],
            machine_prev: [node.machine_prev, node.machine_next],
            end: [node.end * scale, node.tail * scale],
            duration: node.duration * scale,
            swept: None,
            has_machine: assignment.machine.is_some(),
        });
        sinks.truncate(sinks.len() - deadlines.len());
        let mut soft = Self {
            engine,
            nodes: soft_nodes.collect(),
            assignments,
            order: graph.topological_order.into_iter().map(|id| (0, id)).collect(),
            choice_ranges: Vec::new(),
            choices: Vec::new(),
            scale,
            mean_duration: mean_duration * scale as f64,
            lot_sinks: sinks,
            deadlines: deadlines.into_iter().map(|(id, date)| (id, date * scale)).collect(),
        };
        soft.choice_ranges = (0..nodes.len()).map(|id| soft.add_choices(id as NodeId)).collect();
        soft
    }

    fn add_choices(&mut self, id: NodeId) -> Range<u32> {
        let (engine, problem, first) = (self.engine, self.engine.problem, self.choices.len());
        if let NodeAssignment { mode: Some(mode), machine: Some(_), .. } = *self.assignment(id) {
            let modes = problem.operations[problem.modes[mode].operation].modes.iter();
            self.choices.extend(modes.filter_map(|mode| {
                let assignment = engine.assignment(mode);
                let duration = engine.durations[mode] * self.scale;
                Some(Choice { machine: assignment.machine?, duration, assignment })
            }));
        }
        if self.choices.len() == first + 1 {
            self.choices.pop();
        }
        first as u32..self.choices.len() as u32
    }

    #[inline(always)]
    pub fn node(&self, id: NodeId) -> &Node {
        &self.nodes[id as usize]
    }

    #[inline(always)]
    pub fn assignment(&self, id: NodeId) -> &NodeAssignment {
        &self.assignments[id as usize]
    }

    /// The length of the machine arc from `from` to `to` in `direction`. The arcs between dummy
    /// nodes have no machine.
    #[inline(always)]
    pub fn arc(&self, direction: usize, machine: Option<MachineId>, ends: [NodeId; 2]) -> Time {
        let (from, to) = (ends[direction], ends[1 - direction]);
        machine.map_or(0, |it| self.engine.setup(&self.assignments, it, from, to) * self.scale)
    }

    /// Sorts the nodes by a point that lies `share` of the way back from each one's end in
    /// `direction`. With a share below one, that is a topological order again: only a node with no
    /// duration can tie with one before it, such a node's arcs never change, and the sort is stable.
    pub fn sort(&mut self, direction: usize, share: f32) {
        let share = (share * 256.0) as i64 & 255;
        for (key, id) in &mut self.order {
            let node = &self.nodes[*id as usize];
            let point = node.end[direction] - ((i64::from(node.duration) * share) >> 8) as Time;
            *key = if direction == FORWARD { point as u32 } else { !(point as u32) };
        }
        radsort::sort_by_key(&mut self.order, |&(key, _)| key);
        debug_assert!(self.is_in_topological_order());
    }

    fn is_in_topological_order(&self) -> bool {
        let mut is_seen = vec![false; self.nodes.len()];
        is_seen[SENTINEL as usize] = true;
        self.order.iter().all(|&(_, id)| {
            let Node { job_prev: [job, _], machine_prev: [machine, _], .. } = *self.node(id);
            is_seen[id as usize] = true;
            is_seen[job as usize] && is_seen[machine as usize]
        })
    }

    /// Uses `ends` as scratch space.
    pub fn outcome(&self, ends: &mut Vec<Time>) -> Outcome {
        ends.resize(self.nodes.len(), 0);
        let has_setups = !self.engine.are_all_machines_plain;
        for &(_, id) in &self.order {
            let Node { job_prev: [job, _], machine_prev: [prev, _], duration, .. } = *self.node(id);
            let machine = if has_setups { self.assignment(id).machine } else { None };
            let by_machine = ends[prev as usize] + self.arc(FORWARD, machine, [prev, id]);
            ends[id as usize] = ends[job as usize].max(by_machine) + duration;
        }
        let overrun =
            |&(id, date): &(NodeId, Time)| ends[id as usize] - self.node(id).duration - date;
        Outcome {
            overrun: self.deadlines.iter().map(overrun).fold(0, Time::max),
            makespan: self.lot_sinks.iter().map(|&id| ends[id as usize]).fold(0, Time::max),
        }
    }

    /// As [`DisjunctiveGraph::aim_for`]. It takes effect in the next sweep.
    pub fn aim_for(&mut self, target: Time) {
        for &(id, deadline) in &self.deadlines {
            self.nodes[id as usize].duration = (target - deadline).max(0);
        }
    }

    pub fn has_deadlines(&self) -> bool {
        !self.deadlines.is_empty()
    }

    pub fn sequence(&self) -> Sequence {
        self.order.iter().filter_map(|&(_, id)| self.assignment(id).mode).collect()
    }

    /// Sets the machine arc from `from` to `to` in `direction`.
    #[inline(always)]
    pub fn link(&mut self, direction: usize, from: NodeId, to: NodeId) {
        self.nodes[from as usize].machine_prev[1 - direction] = to;
        self.nodes[to as usize].machine_prev[direction] = from;
    }

    /// For each machine, its first node in `direction`.
    pub fn first_nodes(&self, direction: usize) -> Vec<NodeId> {
        let mut first = vec![SENTINEL; self.engine.problem.machines.len()];
        for (id, (node, assignment)) in (0..).zip(self.nodes.iter().zip(&self.assignments)) {
            if node.machine_prev[direction] == SENTINEL
                && let Some(machine) = assignment.machine
            {
                first[machine] = id;
            }
        }
        first
    }
}
