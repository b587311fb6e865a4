//! The selections, and the operators on orders, that the published algorithms share.

pub mod crossover;
pub mod mutation;
pub mod selection;
#[cfg(test)]
mod tests;

use std::ops::Range;

use rand::RngExt;

use crate::search::Rng;

/// A stretch of one or more positions.
pub fn substring(length: usize, rng: &mut Rng) -> Range<usize> {
    let [a, b] = [(); 2].map(|()| rng.random_range(0..length));
    a.min(b)..a.max(b) + 1
}

/// `None` where there are too few.
pub fn distinct_positions<const N: usize>(length: usize, rng: &mut Rng) -> Option<[usize; N]> {
    rand::seq::index::sample_array(rng, length)
}
