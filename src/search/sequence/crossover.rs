//! The two crossovers of sequences.

use rand::RngExt;

use super::{Sequence, sort_keeping_precedence};
use crate::{model::*, search::Rng};

/// Sorts operations by a weighted mean of their ranks in the two parents, which keeps every order
/// on which the parents agree. Each lot takes its plan and machines from one parent. Half of the
/// time, one lot gets a random plan instead.
pub fn blend(problem: &Problem, parents: [&Sequence; 2], rng: &mut Rng) -> Sequence {
    let genes = parents.map(|parent| genes_by_operation(problem, parent));
    let first_weight = rng.random_range(0.3..0.7);
    let mutated_lot = (problem.has_plan_choices() && rng.random())
        .then(|| LotId::new(rng.random_range(0..problem.lots.len())));

    let mut child = Vec::with_capacity(parents[0].len());
    for lot in problem.topological_lots() {
        let donor = usize::from(rng.random::<f32>() > first_weight);
        let inherit = |operation: OperationId| {
            let donor_gene = genes[donor][operation]?;
            let [a, b] = [0, 1].map(|parent| genes[parent][operation].unwrap_or(donor_gene).rank);
            Some(RankedMode { rank: first_weight * a + (1.0 - first_weight) * b, ..donor_gene })
        };
        let mut route: Vec<RankedMode> = problem.operations_of(lot).filter_map(inherit).collect();
        if mutated_lot == Some(lot) {
            route = random_route(problem, lot, &route, rng);
        }
        child.extend(route.into_iter().map(RankedMode::keyed));
    }
    sort_keeping_precedence(problem, child)
}

/// One-point order crossover: the first parent up to the share `cut` of its length, and the
/// remaining operations in the second parent's order. A lot that has begun by then keeps the first
/// parent's plan. Unlike [`blend`], this keeps campaigns together.
pub fn splice(problem: &Problem, [first, second]: [&Sequence; 2], cut: f32) -> Sequence {
    let genes = [first, second].map(|parent| genes_by_operation(problem, parent));
    let mut child = Vec::with_capacity(first.len());
    for lot in problem.topological_lots() {
        let first_operation = problem.operations_of(lot).find_map(|operation| genes[0][operation]);
        let donor = usize::from(first_operation.is_none_or(|gene| gene.rank >= cut));
        for operation in problem.operations_of(lot) {
            let Some(donor_gene) = genes[donor][operation] else { continue };
            let kept = genes[0][operation].filter(|gene| gene.rank < cut);
            let in_second = genes[1][operation].unwrap_or(donor_gene);
            // Adding 1 to its rank puts it after all that is kept from the first parent.
            child.push(
                kept.unwrap_or(RankedMode { rank: 1.0 + in_second.rank, ..in_second }).keyed(),
            );
        }
    }
    sort_keeping_precedence(problem, child)
}

#[derive(Clone, Copy)]
struct RankedMode {
    mode: ModeId,
    /// How far through the sequence it comes, from 0 to 1.
    rank: f32,
}

impl RankedMode {
    fn keyed(self) -> (i64, ModeId) {
        // Positive floats are in the order of their bits.
        (self.rank.to_bits().into(), self.mode)
    }
}

fn genes_by_operation(problem: &Problem, sequence: &Sequence) -> Vec<Option<RankedMode>> {
    let mut genes = vec![None; problem.operations.len()];
    for (position, &mode) in sequence.iter().enumerate() {
        let rank = position as f32 / sequence.len() as f32;
        genes[problem.modes[mode].operation] = Some(RankedMode { mode, rank });
    }
    genes
}

/// A random plan on its quickest machines, spread over the same ranks as `old`.
fn random_route(
    problem: &Problem,
    lot: LotId,
    old: &[RankedMode],
    rng: &mut Rng,
) -> Vec<RankedMode> {
    let plans = problem.lots[lot].plans.indexes();
    let operations = problem.plans[rng.random_range(plans)].operations;
    let gene = |(step, operation): (usize, OperationId)| RankedMode {
        mode: problem.operations[operation].modes.first(),
        rank: old[step * old.len() / operations.len()].rank,
    };
    operations.iter().enumerate().map(gene).collect()
}
