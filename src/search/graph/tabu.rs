//! Tabu search: take the best move that does not undo a recent one, even where it makes things worse.

use std::ops::RangeInclusive;

use rand::RngExt;

use super::{
    moves::{self, Judge, Move},
    network::{Link, Network, Time},
};
use crate::search::{Effort, Rng, sequence::Sequence};

/// For how many steps an arc that was reversed may not be made again.
const ARC_TENURE: RangeInclusive<u32> = 4..=12;
/// For how many steps an operation stays on the machine that it was moved to.
const MACHINE_TENURE: RangeInclusive<u32> = 8..=24;

/// Returns the best sequence met on the way.
pub fn search(mut network: Network, rng: &mut Rng, effort: &mut Effort) -> Sequence {
    let mut memory = Memory::new(network.nodes.len());
    let mut makespan = network.makespan();
    let mut record = makespan;
    let (mut best_order, mut best_labels) = (network.order.clone(), network.labels.clone());
    let mut path = Vec::new();
    while effort.step() {
        memory.now += 1;
        network.critical_path(makespan, rng, &mut path);
        let mut choice =
            Choice { memory: &memory, record, rng, allowed: Pick::NONE, forbidden: Pick::NONE };
        moves::explore(&network, &path, &mut choice);
        let Some(chosen) = choice.allowed.candidate.or(choice.forbidden.candidate) else { break };
        memory.forbid_undoing(chosen, rng);
        chosen.apply(&mut network);
        makespan = network.makespan();
        if makespan < record {
            record = makespan;
            best_order.clone_from(&network.order);
            best_labels.clone_from(&network.labels);
        }
    }
    best_order.iter().filter_map(|&link| best_labels[link as usize].mode).collect()
}

/// The step until which each arc may not be made, and each operation may not change machine.
struct Memory {
    now: u32,
    /// By a hash of the arc. Few arcs are tabu at once, so a clash is rare, and it is harmless.
    arcs: Box<[u32; 1 << Self::ARC_BITS]>,
    transfers: Vec<u32>,
}

impl Memory {
    const ARC_BITS: u32 = 12;

    fn new(nodes: usize) -> Self {
        Self { now: 0, arcs: Box::new([0; _]), transfers: vec![0; nodes] }
    }

    fn slot(from: Link, to: Link) -> usize {
        let hash = from.wrapping_mul(0x9E37_79B1).wrapping_add(to.wrapping_mul(0x85EB_CA77));
        (hash >> (32 - Self::ARC_BITS)) as usize
    }

    fn forbids(&self, candidate: Move) -> bool {
        let is_tabu = |from, to| self.arcs[Self::slot(from, to)] > self.now;
        match candidate {
            Move::Forward([moved, others @ ..]) => others.iter().any(|&it| is_tabu(it, *moved)),
            Move::Backward([others @ .., moved]) => others.iter().any(|&it| is_tabu(*moved, it)),
            Move::Transfer { link, .. } => self.transfers[link as usize] > self.now,
            Move::Forward([]) | Move::Backward([]) => false,
        }
    }

    fn forbid_undoing(&mut self, made: Move, rng: &mut Rng) {
        let until = self.now.saturating_add(rng.random_range(ARC_TENURE));
        let mut forbid = |from, to| self.arcs[Self::slot(from, to)] = until;
        match made {
            Move::Forward([moved, others @ ..]) => others.iter().for_each(|&it| forbid(*moved, it)),
            Move::Backward([others @ .., moved]) => {
                others.iter().for_each(|&it| forbid(it, *moved))
            }
            Move::Transfer { link, .. } => {
                self.transfers[link as usize] =
                    self.now.saturating_add(rng.random_range(MACHINE_TENURE));
            }
            Move::Forward([]) | Move::Backward([]) => {}
        }
    }
}

/// Picks the best allowed move, and a random forbidden one in case there is none.
struct Choice<'a, 'p> {
    memory: &'a Memory,
    /// A forbidden move that promises to beat this is allowed.
    record: Time,
    rng: &'a mut Rng,
    allowed: Pick<'p>,
    forbidden: Pick<'p>,
}

impl<'p> Judge<'p> for Choice<'_, 'p> {
    #[inline]
    fn threshold(&self) -> Time {
        self.allowed.estimate
    }

    fn consider(&mut self, candidate: Move<'p>, estimate: Time) {
        if estimate < self.record || !self.memory.forbids(candidate) {
            self.allowed.offer(candidate, estimate, self.rng);
        } else if self.allowed.candidate.is_none() {
            self.forbidden.offer(candidate, 0, self.rng);
        }
    }
}

/// The move with the lowest estimate, drawn evenly among equals.
struct Pick<'p> {
    candidate: Option<Move<'p>>,
    estimate: Time,
    equals: u32,
}

impl<'p> Pick<'p> {
    const NONE: Self = Self { candidate: None, estimate: Time::MAX, equals: 0 };

    fn offer(&mut self, candidate: Move<'p>, estimate: Time, rng: &mut Rng) {
        self.equals = if estimate < self.estimate { 1 } else { self.equals + 1 };
        if self.equals == 1 || rng.random_range(0..self.equals) == 0 {
            (self.candidate, self.estimate) = (Some(candidate), estimate);
        }
    }
}
