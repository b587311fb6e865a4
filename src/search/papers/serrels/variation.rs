//! Crossover and mutation of machine orders. Their results may need repair.

use rand::{RngExt, seq::IndexedRandom};

use super::encoding::{Encoding, MachineOrders};
use crate::{
    model::*,
    search::{
        Crossover, Mutation, Rng,
        papers::operators::{crossover, mutation},
        sequence::left_shift,
    },
};

impl Encoding<'_> {
    /// Gao's crossover changes every machine's order. The other crossovers change the order of one
    /// random machine.
    pub fn cross(
        &self,
        kind: Crossover,
        first: &MachineOrders,
        second: &MachineOrders,
        rng: &mut Rng,
    ) -> MachineOrders {
        if kind == Crossover::Gao {
            let is_kept: Vec<bool> = self.problem.lots.iter().map(|_| rng.random()).collect();
            return self.cross_by_lots(first, second, &is_kept);
        }
        let (mut offspring, machine) = (first.clone(), rng.random_range(0..first.len()));
        if !first[machine].is_empty() {
            offspring[machine] = kind.cross(&first[machine], &second[machine], rng);
        }
        offspring
    }

    /// On every machine, the operations of the kept lots stay at their positions in `first`, and
    /// the other operations take their order from `second`.
    pub fn cross_by_lots(
        &self,
        first: &MachineOrders,
        second: &MachineOrders,
        is_kept: &[bool],
    ) -> MachineOrders {
        let offspring = |machine: usize| {
            let lot = |gene| self.problem.operations[self.operation(machine, gene)].lot;
            crossover::keep_and_fill(&first[machine], &second[machine], |gene| is_kept[lot(gene)])
        };
        (0..first.len()).map(offspring).collect()
    }

    pub fn mutate(&self, kind: Mutation, orders: &MachineOrders, rng: &mut Rng) -> MachineOrders {
        match kind {
            Mutation::CriticalPath => self.swap_critical(orders, rng),
            // The last three are not offered for this algorithm.
            Mutation::Swap
            | Mutation::Heuristic
            | Mutation::Inversion
            | Mutation::HeuristicAndInversion => {
                let mut mutant = orders.clone();
                self.swap(&mut mutant, rng);
                mutant
            }
        }
    }

    pub fn swap(&self, orders: &mut MachineOrders, rng: &mut Rng) {
        let machine = rng.random_range(0..orders.len());
        mutation::swap(&mut orders[machine], rng);
    }

    /// Swaps two operations that are adjacent both on a machine and on a critical path.
    fn swap_critical(&self, orders: &MachineOrders, rng: &mut Rng) -> MachineOrders {
        let (mut sequence, _) = self.decode(orders);
        let (schedule, makespan) = left_shift::decode(self.problem, &sequence);
        if let Some(&[a, b]) =
            adjacent_critical_pairs(self.problem, &schedule.placements, makespan).choose(rng)
        {
            sequence.swap(a, b);
        }
        self.orders_of(&sequence)
    }
}

/// The pairs of operations that are adjacent both on a machine and on one critical path, as indexes
/// into `placements`. The placements must be in the order in which they were decoded.
fn adjacent_critical_pairs(
    problem: &Problem,
    placements: &[Placement],
    makespan: Ticks,
) -> Vec<[usize; 2]> {
    let operation = |placement: &Placement| &problem.operations[placement.operation];
    let ready = |placement: &Placement| operation(placement).delay_after.ready_after(placement.end);
    let mut pairs = Vec::new();
    let Some(mut last) = placements.iter().rposition(|it| ready(it) == makespan) else {
        return pairs;
    };
    for (index, earlier) in placements[..last].iter().enumerate().rev() {
        let later = &placements[last];
        let setup = || {
            problem.setup(later.machine, Some(operation(earlier).family), operation(later).family)
        };
        let share_machine =
            earlier.machine == later.machine && earlier.takes_time() && later.takes_time();
        if operation(earlier).lot == operation(later).lot && ready(earlier) == later.start {
            last = index;
        } else if share_machine && earlier.end + setup() == later.start {
            pairs.push([index, last]);
            last = index;
        }
    }
    pairs
}
