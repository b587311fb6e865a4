//! Builds the disjunctive graph of a sequence.
//!
//! Every node has at most two arcs in and two arcs out: one job arc and one machine arc each way.
//! To keep that limit, everything else is expressed by dummy nodes, which have no operation:
//!
//! - A release time or a delay is a dummy node with that duration.
//! - A precedence between jobs makes many lots wait for many other lots. It is a chain of dummy
//!   nodes with no duration, linked by machine arcs. Lots enter and leave the chain by job arcs.
//! - A deadline is a dummy node that branches off its lot by a machine arc. Its duration is set by
//!   [`DisjunctiveGraph::aim_for`]. So is a due date, if the makespan only breaks ties.
//! - A pin in the future has a release time at its start and a deadline at its end.

use super::{
    GraphEngine,
    disjunctive_graph::{DisjunctiveGraph, Node, NodeAssignment, NodeId, SENTINEL, Time},
};
use crate::model::*;

impl<'a> DisjunctiveGraph<'a> {
    pub fn build(engine: &'a GraphEngine<'a>, sequence: &[ModeId]) -> Self {
        let problem = engine.problem;
        let mut builder = Builder {
            graph: DisjunctiveGraph {
                engine,
                nodes: vec![Node::default()],
                assignments: vec![NodeAssignment::default()],
                topological_order: Vec::new(),
                ranks: vec![0],
                machine_orders: vec![Vec::new(); problem.machines.len()],
                sinks: Vec::new(),
                deadlines: Vec::new(),
                is_displaced: Vec::new(),
                displaced: Vec::new(),
            },
            last_nodes: vec![SENTINEL; problem.lots.len()],
            start_chains: vec![SENTINEL; problem.jobs.len()],
            completion_chains: vec![SENTINEL; problem.jobs.len()],
        };
        sequence.iter().for_each(|&mode| builder.add_operation(mode));
        let mut graph = builder.graph;
        graph.sinks.extend(graph.deadlines.iter().map(|&(id, _)| id));
        graph.is_displaced.resize(graph.nodes.len(), false);
        graph.update_all_times();
        graph
    }
}

struct Builder<'a> {
    graph: DisjunctiveGraph<'a>,
    /// For each lot, the node that was added last.
    last_nodes: Vec<NodeId>,
    /// For each job, the last node so far of its *start chain*. The job's predecessors lead into
    /// this chain, and the job's lots start from it.
    start_chains: Vec<NodeId>,
    /// For each job, the last node so far of its *completion chain*. The job's lots lead into this
    /// chain, and it leads to the start chains of the job's successors.
    completion_chains: Vec<NodeId>,
}

impl Builder<'_> {
    fn add_operation(&mut self, mode: ModeId) {
        let engine = self.graph.engine;
        let problem = engine.problem;
        let operation = problem.modes[mode].operation;
        let Operation { lot, delay_after, .. } = problem.operations[operation];
        let job = problem.lots[lot].job;

        let mut previous = match self.last_nodes[lot] {
            SENTINEL => self.lot_source(lot),
            id => id,
        };
        let pin = problem.pin(operation).map(|pin| pin.placement);
        let future_pin = pin.filter(|pin| pin.start >= problem.now);
        if let Some(pin) = future_pin {
            previous = self.add_release(previous, engine.date(pin.start));
        }
        let duration = engine.durations[mode];
        let mut id = self.add_node(previous, SENTINEL, duration);
        let assignment = engine.assignment(mode);
        self.graph.assignments[id as usize] = assignment;
        if let Some(machine) = assignment.machine {
            let last = self.graph.machine_orders[machine].last().copied().unwrap_or(SENTINEL);
            self.graph.link(machine, last, id);
            self.graph.machine_orders[machine].push(id);
        }
        if let Some(pin) = future_pin {
            id = self.add_deadline(id, engine.date(pin.start) + duration);
        }
        // The lot's release time covers the delay after work that has begun.
        if delay_after.length() > 0 && pin == future_pin {
            id = self.add_node(id, SENTINEL, engine.time(delay_after.length()));
        }
        let Job { due, deadline, .. } = problem.jobs[job];
        let due = due.filter(|_| problem.objective.weights.makespan == 0.0);
        if let Some(date) = due.into_iter().chain(deadline).min()
            && problem.next_in_plan(operation).is_none()
        {
            id = self.add_deadline(id, engine.date(date));
        }
        self.last_nodes[lot] = id;
        match problem.next_in_plan(operation) {
            Some(_) => {}
            None if problem.jobs[job].successors.is_empty() => self.graph.sinks.push(id),
            None => self.completion_chains[job] = self.add_node(id, self.completion_chains[job], 0),
        }
    }

    /// Returns a node that follows `previous` in its lot, and ends no earlier than `release`.
    fn add_release(&mut self, previous: NodeId, release: Time) -> NodeId {
        let wait = self.add_node(SENTINEL, SENTINEL, release);
        self.add_node(previous, wait, 0)
    }

    /// Returns the node from which the lot goes on.
    fn add_deadline(&mut self, id: NodeId, deadline: Time) -> NodeId {
        let branch = self.add_node(id, SENTINEL, 0);
        let sink = self.add_node(SENTINEL, branch, 0);
        self.graph.deadlines.push((sink, deadline));
        branch
    }

    /// Returns the job predecessor for the first operation of a lot, adding the dummy nodes that
    /// are needed.
    fn lot_source(&mut self, lot: LotId) -> NodeId {
        let engine = self.graph.engine;
        let (job, release) =
            (engine.problem.lots[lot].job, engine.time(engine.relaxation.release(lot)));
        let predecessors = &engine.problem.jobs[job].predecessors;
        if predecessors.is_empty() {
            return if release == 0 {
                SENTINEL
            } else {
                self.add_node(SENTINEL, SENTINEL, release)
            };
        }
        if self.start_chains[job] == SENTINEL {
            // The start chain begins with the release time, and then waits for each predecessor.
            self.start_chains[job] = self.add_node(SENTINEL, SENTINEL, release);
            for &predecessor in predecessors {
                let completed = self.add_chain_exit(self.completion_chains[predecessor]);
                self.completion_chains[predecessor] = completed;
                self.start_chains[job] = self.add_node(completed, self.start_chains[job], 0);
            }
        }
        self.start_chains[job] = self.add_chain_exit(self.start_chains[job]);
        self.start_chains[job]
    }

    /// Extends a chain by a node from which a job arc can leave. A node has only one outgoing job
    /// arc, so each lot or successor job that waits for the chain needs its own exit node.
    fn add_chain_exit(&mut self, chain_end: NodeId) -> NodeId {
        self.add_node(SENTINEL, chain_end, 0)
    }

    fn add_node(&mut self, job_prev: NodeId, machine_prev: NodeId, duration: Time) -> NodeId {
        let DisjunctiveGraph { nodes, assignments, topological_order, ranks, .. } = &mut self.graph;
        let id = nodes.len() as NodeId;
        nodes.push(Node { job_prev, machine_prev, duration, ..Node::default() });
        nodes[job_prev as usize].job_next = id;
        nodes[machine_prev as usize].machine_next = id;
        assignments.push(NodeAssignment::default());
        ranks.push(topological_order.len() as u32);
        topological_order.push(id);
        id
    }
}
