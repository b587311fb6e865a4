//! The disjunctive graph of one schedule, with three arcs into and out of each node: of its lot, of
//! its machine and of its worker.

use rand::RngExt;

use super::{Assignment, DualResourceEngine, LaneId, NO_LANE, worker_demand};
use crate::{
    model::*,
    search::{
        Rng,
        decoding::Individual,
        sequence::{Sequence, sort_keeping_precedence},
    },
};

/// A working time since `now`, in the engine's unit.
pub type Time = i32;

pub type NodeId = u32;

/// Stands for a missing neighbour. Its times are always zero.
pub const SENTINEL: NodeId = 0;

// The kinds of arc. The first two are also the indexes of an assignment's lanes.
pub const MACHINE: usize = 0;
pub const WORKER: usize = 1;
pub const LOT: usize = 2;

#[derive(Clone, Copy, Debug, Default, PartialEq)]
pub struct Node {
    /// By kind of arc.
    pub prev: [NodeId; 3],
    pub next: [NodeId; 3],
    pub duration: Time,
    /// The length of its machine arc.
    pub setup: Time,
    /// The length of its lot arc: the delay before it, or its release.
    pub wait: Time,
    /// The delay after it.
    pub delay: Time,
    /// Its earliest end.
    pub end: Time,
    /// The longest path from its start to the end of the schedule.
    pub tail: Time,
}

/// Where an operation goes.
#[derive(Clone, Copy, Debug)]
pub struct Move {
    pub id: NodeId,
    pub assignment: Assignment,
    /// Its neighbours on its machine and with its worker.
    pub prev: [NodeId; 2],
    pub next: [NodeId; 2],
}

pub struct Graph<'a> {
    pub engine: &'a DualResourceEngine<'a>,
    pub nodes: Vec<Node>,
    /// By node.
    pub assignments: Vec<Assignment>,
    /// By lane.
    pub orders: Vec<Vec<NodeId>>,
    /// Every node but the sentinel, each after its predecessors.
    topological_order: Vec<NodeId>,
    /// By node: its position there.
    ranks: Vec<u32>,
    /// The last node of each lot.
    sinks: Vec<NodeId>,
    /// Working memory for repairs of the topological order.
    is_displaced: Vec<bool>,
    displaced: Vec<NodeId>,
}

impl<'a> Graph<'a> {
    pub fn build(engine: &'a DualResourceEngine<'a>, individual: &Individual) -> Self {
        let (problem, count) = (engine.shop.problem, individual.sequence.len());
        let mut graph = Self {
            engine,
            nodes: vec![Node::default(); count + 1],
            assignments: vec![engine.assignments[0][0]; count + 1],
            orders: vec![Vec::new(); engine.ready_times.len()],
            topological_order: (1..=count as NodeId).collect(),
            ranks: [0].into_iter().chain(0..count as u32).collect(),
            sinks: vec![SENTINEL; problem.lots.len()],
            is_displaced: vec![false; count + 1],
            displaced: Vec::new(),
        };
        let placements = engine.shop.schedule(individual).placements;
        for ((id, &mode), placement) in (1..).zip(&individual.sequence).zip(placements) {
            let data = &engine.shop.modes[mode];
            let worker = worker_demand(problem, &problem.modes[mode])
                .and_then(|it| engine.workers[it.resource(&placement.assignees)?]);
            let of_mode = engine.assignments[data.operation].iter().filter(|it| it.mode == mode);
            let Some(&assignment) = of_mode.min_by_key(|it| Some(it.lanes[WORKER]) != worker)
            else {
                continue;
            };
            let previous = std::mem::replace(&mut graph.sinks[data.lot], id);
            let wait = match previous {
                SENTINEL => engine.time(engine.relaxation.release(data.lot)),
                _ => graph.node(previous).delay,
            };
            // The lot's release covers the delay after work that has begun.
            let delay =
                if placement.start < problem.now { 0 } else { engine.time(data.delay.length()) };
            graph.nodes[id as usize] =
                Node { prev: [SENTINEL, SENTINEL, previous], wait, delay, ..Node::default() };
            graph.nodes[previous as usize].next[LOT] = id;
            let last = |lane| graph.order(lane).last().copied().unwrap_or(SENTINEL);
            graph.insert(Move {
                id,
                assignment,
                prev: assignment.lanes.map(last),
                next: [SENTINEL; 2],
            });
        }
        graph.update_times(0, count - 1);
        graph
    }

    #[inline]
    pub fn node(&self, id: NodeId) -> &Node {
        &self.nodes[id as usize]
    }

    #[inline]
    pub fn order(&self, lane: LaneId) -> &[NodeId] {
        self.orders.get(lane as usize).map_or(&[], |order| order)
    }

    /// The position of a node in one of its own lanes.
    #[inline]
    pub fn position(&self, lane: LaneId, id: NodeId) -> usize {
        self.order(lane)
            .partition_point(|&other| self.ranks[other as usize] < self.ranks[id as usize])
    }

    pub fn makespan(&self) -> Time {
        self.sinks.iter().map(|&id| self.node(id).end + self.node(id).delay).max().unwrap_or(0)
    }

    /// The length of a machine arc to a node in `mode`. For the machine's first node, it includes the
    /// time until the machine is ready.
    #[inline]
    pub fn setup(&self, from: Option<ModeId>, to: ModeId) -> Time {
        let (shop, to) = (self.engine.shop, &self.engine.shop.modes[to]);
        let (ready, state) = match from {
            Some(mode) => (0, shop.modes[mode].setup_state),
            None => (self.engine.ready_times[to.machine], shop.machines[to.machine].setup_state),
        };
        ready + self.engine.setups.between(to.machine, state, to.setup_state) as Time
    }

    #[inline]
    pub fn mode(&self, id: NodeId) -> Option<ModeId> {
        (id != SENTINEL).then(|| self.assignments[id as usize].mode)
    }

    /// False only if there is certainly no path from `from` to `to`.
    #[inline]
    pub fn may_reach(&self, from: NodeId, to: NodeId) -> bool {
        let (a, b) = (self.node(from), self.node(to));
        let may_precede = a.end <= b.end - b.duration && a.tail - a.duration >= b.tail;
        from != SENTINEL && to != SENTINEL && (from == to || may_precede)
    }

    /// Fills `path` with a random longest path, from its last node to its first.
    pub fn critical_path(&self, makespan: Time, rng: &mut Rng, path: &mut Vec<NodeId>) {
        path.clear();
        path.extend(
            self.sinks.iter().filter(|&&id| self.node(id).end + self.node(id).delay == makespan),
        );
        let mut id = path[rng.random_range(0..path.len())];
        path.clear();
        while id != SENTINEL {
            path.push(id);
            let (node, first) = (self.node(id), rng.random_range(0..3));
            let is_tight = |&kind: &usize| self.arrival(node, kind) == node.end - node.duration;
            id = (first..first + 3)
                .map(|it| it % 3)
                .find(is_tight)
                .map_or(SENTINEL, |kind| node.prev[kind]);
        }
    }

    /// The earliest start that one of a node's arcs allows.
    #[inline(always)]
    pub fn arrival(&self, node: &Node, kind: usize) -> Time {
        self.node(node.prev[kind]).end + [node.setup, 0, node.wait][kind]
    }

    /// The longest path from a node's end that leaves by one of its arcs.
    #[inline(always)]
    pub fn departure(&self, node: &Node, kind: usize) -> Time {
        let next = self.node(node.next[kind]);
        next.tail + [next.setup, 0, node.delay][kind]
    }

    /// The caller must ensure that the move makes no cycle.
    pub fn apply(&mut self, chosen: Move) {
        let old = *self.node(chosen.id);
        for (kind, lane) in self.assignments[chosen.id as usize].lanes.into_iter().enumerate() {
            if lane != NO_LANE {
                let position = self.position(lane, chosen.id);
                self.orders[lane as usize].remove(position);
                self.link(kind, old.prev[kind], old.next[kind]);
            }
        }
        self.insert(chosen);
        let (first, last) = self.repair_order(chosen.id);
        self.update_times(first, last);
        debug_assert!(self.matches_full_evaluation());
    }

    /// In the order of the starts.
    pub fn sequence(&self) -> Sequence {
        let keyed = |&id: &NodeId| {
            (
                Ticks::from(self.node(id).end - self.node(id).duration),
                self.assignments[id as usize].mode,
            )
        };
        sort_keeping_precedence(
            self.engine.shop.problem,
            self.topological_order.iter().map(keyed).collect(),
        )
    }

    fn insert(&mut self, Move { id, assignment, prev, next }: Move) {
        self.assignments[id as usize] = assignment;
        let node = &mut self.nodes[id as usize];
        (node.duration, node.setup) = (assignment.duration, 0);
        for (kind, lane) in assignment.lanes.into_iter().enumerate() {
            let node = &mut self.nodes[id as usize];
            (node.prev[kind], node.next[kind]) = (SENTINEL, SENTINEL);
            if lane != NO_LANE {
                let position =
                    if prev[kind] == SENTINEL { 0 } else { self.position(lane, prev[kind]) + 1 };
                self.orders[lane as usize].insert(position, id);
                self.link(kind, prev[kind], id);
                self.link(kind, id, next[kind]);
            }
        }
    }

    fn link(&mut self, kind: usize, from: NodeId, to: NodeId) {
        self.nodes[from as usize].next[kind] = to;
        self.nodes[to as usize].prev[kind] = from;
        if let Some(mode) = self.mode(to).filter(|_| kind == MACHINE) {
            self.nodes[to as usize].setup = self.setup(self.mode(from), mode);
        }
    }

    /// Gives a moved node its place in the topological order. Returns the first and the last rank
    /// that changed.
    fn repair_order(&mut self, id: NodeId) -> (usize, usize) {
        let rank = |id: &NodeId| (*id != SENTINEL).then(|| self.ranks[*id as usize] as usize);
        let own = self.ranks[id as usize] as usize;
        let first = self.node(id).next.iter().filter_map(rank).fold(own, usize::min);
        let last = self.node(id).prev.iter().filter_map(rank).fold(own, usize::max);
        // The node and all that follows from it go behind the rest, each part in its old order.
        self.displaced.push(id);
        self.is_displaced[id as usize] = true;
        let mut free_rank = first;
        for rank in (first..=last).filter(|&rank| rank != own) {
            let other = self.topological_order[rank];
            if self.node(other).prev.iter().any(|&it| self.is_displaced[it as usize]) {
                self.is_displaced[other as usize] = true;
                self.displaced.push(other);
            } else {
                (self.topological_order[free_rank], self.ranks[other as usize]) =
                    (other, free_rank as u32);
                free_rank += 1;
            }
        }
        for (rank, other) in (free_rank..).zip(self.displaced.drain(..)) {
            (self.topological_order[rank], self.ranks[other as usize]) = (other, rank as u32);
            self.is_displaced[other as usize] = false;
        }
        (first, last)
    }

    /// Recomputes the ends from rank `first` forward, and the tails from rank `last` backward.
    fn update_times(&mut self, first: usize, last: usize) {
        for rank in first..self.topological_order.len() {
            let id = self.topological_order[rank];
            let node = self.node(id);
            let start = self
                .arrival(node, MACHINE)
                .max(self.arrival(node, WORKER))
                .max(self.arrival(node, LOT));
            self.nodes[id as usize].end = start + node.duration;
        }
        for rank in (0..=last).rev() {
            let id = self.topological_order[rank];
            let node = self.node(id);
            let after = self
                .departure(node, MACHINE)
                .max(self.departure(node, WORKER))
                .max(self.departure(node, LOT));
            self.nodes[id as usize].tail = node.duration + after;
        }
    }

    /// For debug assertions: true if the order is topological, and a full pass changes no time.
    fn matches_full_evaluation(&mut self) -> bool {
        let incremental = self.nodes.clone();
        self.update_times(0, self.topological_order.len() - 1);
        let is_ordered = |&id: &NodeId| {
            self.node(id)
                .prev
                .iter()
                .all(|&it| it == SENTINEL || self.ranks[it as usize] < self.ranks[id as usize])
        };
        incremental == self.nodes && self.topological_order.iter().all(is_ordered)
    }
}
