//! The places to which one critical operation can go, and the longest path through it in each.
//!
//! On one lane, later gaps have later heads and shorter tails. The best pair of gaps on two lanes is
//! found by stepping through both, always on the lane with the longer tail:
//!
//! `estimate = max(heads) + duration + max(tails)`

use std::ops::Range;

use super::{
    Assignment, LaneId, NO_LANE,
    graph::{Graph, LOT, MACHINE, Move, NodeId, SENTINEL, Time, WORKER},
};

/// Chooses among moves, given the estimated makespan of each.
pub trait MoveSelector {
    /// Moves whose estimate is above this need not be offered.
    fn threshold(&self) -> Time;

    /// What to add to the estimate for a change of assignment.
    fn penalty(&self, old: &Assignment, new: &Assignment) -> Time;

    fn consider(&mut self, candidate: Move, estimate: Time, penalty: Time);
}

/// A place on a lane, as it would be without the operation that moves.
#[derive(Clone, Copy)]
struct Gap {
    prev: NodeId,
    next: NodeId,
    /// The end of `prev`.
    head: Time,
    /// The tail of `next`.
    tail: Time,
}

/// The gaps of one lane that are worth trying.
#[derive(Clone, Default)]
struct LaneGaps {
    /// They are valid only in this round.
    round: u64,
    gaps: Range<usize>,
    /// The least time before and after the operation, in any of them.
    least_path: Time,
}

/// Working memory, which is kept from one operation to the next.
pub struct Neighbourhood {
    round: u64,
    /// By lane, and then one for an operation that has none.
    lanes: Vec<LaneGaps>,
    gaps: Vec<Gap>,
}

/// The operation that moves.
#[derive(Clone, Copy)]
struct Mover {
    id: NodeId,
    assignment: Assignment,
    /// The earliest start and the longest path after its end, by its lot alone.
    head: Time,
    tail: Time,
}

impl Neighbourhood {
    pub fn new(graph: &Graph) -> Self {
        Self {
            round: 0,
            lanes: vec![LaneGaps::default(); graph.orders.len() + 1],
            gaps: Vec::new(),
        }
    }

    /// Offers the moves of one operation. `neighbours` are those on its critical path.
    pub fn evaluate(
        &mut self,
        graph: &Graph,
        id: NodeId,
        neighbours: [NodeId; 2],
        selector: &mut impl MoveSelector,
    ) {
        let (node, old) = (graph.node(id), graph.assignments[id as usize]);
        let mover = Mover {
            id,
            assignment: old,
            head: graph.arrival(node, LOT),
            tail: graph.departure(node, LOT),
        };
        let makespan = node.end - node.duration + node.tail;
        self.round += 1;
        self.gaps.clear();
        for new in &graph.engine.assignments[graph.engine.shop.modes[old.mode].operation] {
            let penalty = selector.penalty(&old, new);
            let threshold = selector.threshold().saturating_sub(penalty);
            if mover.head + new.duration + mover.tail > threshold {
                break; // The rest are no quicker.
            }
            let mut useful_gaps = |kind: usize| {
                let lane = self.gaps_on(graph, &mover, kind, new.lanes[kind]);
                (lane.least_path + new.duration <= threshold).then(|| lane.gaps.clone())
            };
            let Some(on_machine) = useful_gaps(MACHINE) else { continue };
            let Some(with_worker) = useful_gaps(WORKER) else { continue };
            let (mut on_machine, mut with_worker) =
                (&self.gaps[on_machine], &self.gaps[with_worker]);
            while let ([machine, later_on_machine @ ..], [worker, later_with_worker @ ..]) =
                (on_machine, with_worker)
            {
                let machine = with_setups(graph, *machine, new);
                let estimate = mover.head.max(machine.head).max(worker.head)
                    + new.duration
                    + mover.tail.max(machine.tail).max(worker.tail);
                if estimate <= selector.threshold().saturating_sub(penalty) && estimate != makespan
                {
                    let candidate = Move {
                        id,
                        assignment: *new,
                        prev: [machine.prev, worker.prev],
                        next: [machine.next, worker.next],
                    };
                    if can_shorten_path(graph, &candidate, neighbours)
                        && is_acyclic(graph, &candidate)
                    {
                        selector.consider(candidate, estimate, penalty);
                    }
                }
                match later_with_worker.is_empty()
                    || (machine.tail >= worker.tail && !later_on_machine.is_empty())
                {
                    true => on_machine = later_on_machine,
                    false => with_worker = later_with_worker,
                }
            }
        }
    }

    /// The gaps from the last whose head is no later than the lot's, to the first whose tail is no
    /// longer than the lot's.
    #[inline]
    fn gaps_on(&mut self, graph: &Graph, mover: &Mover, kind: usize, lane: LaneId) -> &LaneGaps {
        let index = (lane as usize).min(self.lanes.len() - 1);
        if self.lanes[index].round != self.round {
            let first = self.gaps.len();
            match lane == mover.assignment.lanes[kind] && lane != NO_LANE {
                true => self.add_own_gaps(graph, mover, kind),
                false => self.add_gaps(graph, mover, graph.order(lane)),
            }
            let paths = self.gaps[first..]
                .iter()
                .map(|it| it.head.max(mover.head) + it.tail.max(mover.tail));
            self.lanes[index] = LaneGaps {
                round: self.round,
                gaps: first..self.gaps.len(),
                least_path: paths.min().unwrap_or(0),
            };
        }
        &self.lanes[index]
    }

    fn add_gaps(&mut self, graph: &Graph, mover: &Mover, order: &[NodeId]) {
        let first = order.partition_point(|&other| graph.node(other).end <= mover.head);
        let mut prev = first.checked_sub(1).map_or(SENTINEL, |it| order[it]);
        for &next in order[first..].iter().chain(&[SENTINEL]) {
            let tail = graph.node(next).tail;
            self.gaps.push(Gap { prev, next, head: graph.node(prev).end, tail });
            if tail <= mover.tail {
                break;
            }
            prev = next;
        }
    }

    /// Without the operation, those before it on its own lane have shorter tails, and those after it
    /// end sooner.
    fn add_own_gaps(&mut self, graph: &Graph, mover: &Mover, kind: usize) {
        let (node, other_kind) = (graph.node(mover.id), 1 - kind);
        let own = Gap {
            prev: node.prev[kind],
            next: node.next[kind],
            head: graph.node(node.prev[kind]).end,
            tail: graph.node(node.next[kind]).tail,
        };
        let has_setups =
            kind == MACHINE && !graph.engine.is_plain[mover.assignment.lanes[kind] as usize];
        let setup = |from: NodeId, to: NodeId| {
            graph.mode(to).filter(|_| has_setups).map_or(0, |to| graph.setup(graph.mode(from), to))
        };
        let (first, mut gap) = (self.gaps.len(), own);
        self.gaps.push(own);
        while gap.head > mover.head && gap.prev != node.prev[LOT] {
            let passed = graph.node(gap.prev);
            let by_other_lane = graph.departure(
                if passed.next[other_kind] == mover.id { node } else { passed },
                other_kind,
            );
            let after = (setup(gap.prev, gap.next) + gap.tail)
                .max(by_other_lane)
                .max(graph.departure(passed, LOT));
            gap = Gap {
                prev: passed.prev[kind],
                next: gap.prev,
                head: graph.node(passed.prev[kind]).end,
                tail: passed.duration + after,
            };
            self.gaps.push(gap);
        }
        self.gaps[first..].reverse();
        gap = own;
        while gap.tail > mover.tail && gap.next != node.next[LOT] {
            let passed = graph.node(gap.next);
            let by_other_lane = graph.arrival(
                if passed.prev[other_kind] == mover.id { node } else { passed },
                other_kind,
            );
            let start = (gap.head + setup(gap.prev, gap.next))
                .max(by_other_lane)
                .max(graph.arrival(passed, LOT));
            gap = Gap {
                prev: gap.next,
                next: passed.next[kind],
                head: start + passed.duration,
                tail: graph.node(passed.next[kind]).tail,
            };
            self.gaps.push(gap);
        }
    }
}

/// Adds the setups before and after the operation.
#[inline(always)]
fn with_setups(graph: &Graph, gap: Gap, new: &Assignment) -> Gap {
    let lane = new.lanes[MACHINE];
    if lane == NO_LANE || graph.engine.is_plain[lane as usize] {
        return gap;
    }
    let after = graph.mode(gap.next).map_or(0, |next| graph.setup(Some(new.mode), next));
    Gap {
        head: gap.head + graph.setup(graph.mode(gap.prev), new.mode),
        tail: gap.tail + after,
        ..gap
    }
}

/// False if the operation gets no quicker, and stays next to both its neighbours on the critical
/// path. There are many such moves, and they would keep the search from ever going uphill.
fn can_shorten_path(graph: &Graph, candidate: &Move, [before, after]: [NodeId; 2]) -> bool {
    let node = graph.node(candidate.id);
    let stays_after =
        before == node.prev[LOT] || before == SENTINEL || candidate.prev.contains(&before);
    let stays_before =
        after == node.next[LOT] || after == SENTINEL || candidate.next.contains(&after);
    candidate.assignment.duration < node.duration || !(stays_after && stays_before)
}

/// A cycle would need a path from one of the operation's new successors to one of its new
/// predecessors.
fn is_acyclic(graph: &Graph, Move { id, prev, next, .. }: &Move) -> bool {
    let node = graph.node(*id);
    let (prev, next) = (
        [prev[MACHINE], prev[WORKER], node.prev[LOT]],
        [next[MACHINE], next[WORKER], node.next[LOT]],
    );
    !next.iter().any(|&from| prev.iter().any(|&to| graph.may_reach(from, to)))
}
