//! Who survives, and who mates.

use itertools::Itertools;
use rand::RngExt;

use super::{Engine, Rng};
use crate::model::Score;

pub struct Population<'a, E: Engine> {
    engine: &'a E,
    /// Best first.
    members: Vec<E::Individual>,
}

impl<'a, E: Engine> Population<'a, E> {
    pub fn new(engine: &'a E, mut members: Vec<E::Individual>) -> Self {
        members.sort_by_key(|member| engine.score(member));
        Self { engine, members }
    }

    pub fn best(&self) -> &E::Individual {
        &self.members[0]
    }

    /// Counts from the best, and wraps around.
    pub fn member(&self, rank: usize) -> &E::Individual {
        &self.members[rank % self.members.len()]
    }

    /// Best first.
    pub fn scores(&self) -> impl Iterator<Item = Score> {
        self.members.iter().map(|member| self.engine.score(member))
    }

    /// The mean distance between two members.
    pub fn diversity(&self) -> f64 {
        let pairs = self.members.iter().tuple_combinations();
        let distances = pairs.map(|(a, b)| self.engine.distance(a, b)).collect_vec();
        distances.iter().fold(0.0, |sum, distance| sum + distance) / distances.len().max(1) as f64
    }

    /// A child of two different members. A lone member is copied.
    pub fn mate(&self, rng: &mut Rng) -> E::Individual {
        let size = self.members.len();
        if size == 1 {
            return self.best().clone();
        }
        let first = rng.random_range(0..size);
        let second = first + rng.random_range(1..size);
        self.engine.cross([self.member(first), self.member(second)], rng)
    }

    /// Keeps `size` of the members and `children`: best first, passing over any that is within
    /// `spacing` of one already kept. When only such are left, the most distant is taken.
    pub fn admit(&mut self, children: Vec<E::Individual>, size: usize, spacing: f64) {
        let engine = self.engine;
        // Children come first among equals, so the population can drift across a plateau.
        let everyone = children.into_iter().chain(self.members.drain(..));
        let mut candidates = everyone.map(|individual| (individual, f64::INFINITY)).collect_vec();
        candidates.sort_by_key(|(individual, _)| engine.score(individual));
        while self.members.len() < size
            && let Some(most_distant) =
                candidates.iter().position_max_by(|a, b| a.1.total_cmp(&b.1))
        {
            let chosen = candidates.iter().position(|&(_, distance)| distance > spacing);
            let (survivor, _) = candidates.remove(chosen.unwrap_or(most_distant));
            for (other, distance) in &mut candidates {
                *distance = distance.min(engine.distance(&survivor, other));
            }
            self.members.push(survivor);
        }
        self.members.sort_by_key(|member| engine.score(member));
    }
}
