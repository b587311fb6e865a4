//! Joins offspring that have each improved one section of the same schedule. They come in the order
//! of their sections.

use super::parameters::PARAMETERS;
use crate::search::{
    Generation, IterationLimit,
    decoding::{Individual, Shop},
    sequence,
};

/// The result may be a little worse than the parent. It has the gains of all sections, and the next
/// generation soon repairs the joins.
pub fn join_evenly(
    shop: &Shop,
    offspring: &[Individual],
    generation: &mut Generation,
) -> Option<Individual> {
    let mut joined = generation.make_in_parallel(1, IterationLimit::NONE, |_, _, _| {
        let (first, later) = offspring.split_first()?;
        let add = |early: Individual, (index, late): (usize, &Individual)| {
            join(shop, [&early, late], index as f32 / offspring.len() as f32)
        };
        Some((1..).zip(later).fold(first.clone(), add))
    });
    joined.pop()?
}

/// The result is no worse than any of the offspring.
pub fn join_at_best_cuts(
    shop: &Shop,
    offspring: Vec<Individual>,
    generation: &mut Generation,
) -> Option<Individual> {
    let cuts =
        (PARAMETERS.max_operations_in_joins / shop.operation_count).clamp(1, PARAMETERS.max_cuts);
    offspring.into_iter().reduce(|early, late| {
        // Delay is dearest early in a sequence, so most cuts are there.
        let cut = |index: usize| ((index + 1) as f32 / (cuts + 1) as f32).powi(2);
        let joined = generation.make_in_parallel(cuts, IterationLimit::NONE, |index, _, _| {
            join(shop, [&early, &late], cut(index))
        });
        joined
            .into_iter()
            .chain([late])
            .fold(early, |best, it| if it.score < best.score { it } else { best })
    })
}

fn join(shop: &Shop, [early, late]: [&Individual; 2], cut: f32) -> Individual {
    let sequence = sequence::splice(shop.problem, [&early.sequence, &late.sequence], cut);
    shop.individual_with(sequence, early.not_before.clone())
}
