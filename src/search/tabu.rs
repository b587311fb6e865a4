//! What the tabu searches share.

use rand::RngExt;

use super::Rng;

const ARC_BITS: u32 = 12;

/// The iteration at which each arc between two nodes may be created again, by a hash of the arc.
/// Few arcs are tabu at once, so collisions are rare, and a collision only makes one tabu too long
/// or too short.
pub struct ArcExpiry(Box<[u32; 1 << ARC_BITS]>);

impl ArcExpiry {
    pub fn new() -> Self {
        Self(Box::new([0; _]))
    }

    #[inline]
    pub fn get(&self, from: u32, to: u32) -> u32 {
        self.0[Self::slot(from, to)]
    }

    #[inline]
    pub fn set(&mut self, from: u32, to: u32, expiry: u32) {
        self.0[Self::slot(from, to)] = expiry;
    }

    #[inline]
    fn slot(from: u32, to: u32) -> usize {
        let hash = from.wrapping_mul(0x9E37_79B1).wrapping_add(to.wrapping_mul(0x85EB_CA77));
        (hash >> (32 - ARC_BITS)) as usize
    }
}

/// The move with the lowest estimate so far. Ties are broken at random, by reservoir sampling.
pub struct BestMove<M> {
    pub candidate: Option<M>,
    pub estimate: i32,
    ties: u32,
}

impl<M> BestMove<M> {
    pub const NONE: Self = Self { candidate: None, estimate: i32::MAX, ties: 0 };

    /// `estimate` must not be above [`Self::estimate`].
    #[inline]
    pub fn offer(&mut self, candidate: M, estimate: i32, rng: &mut Rng) {
        self.ties = if estimate < self.estimate { 1 } else { self.ties + 1 };
        if self.ties == 1 || rng.random_range(0..self.ties) == 0 {
            (self.candidate, self.estimate) = (Some(candidate), estimate);
        }
    }
}
