//! What is reported of each generation.

use std::time::Duration;

use super::{Engine, population::Population};
use crate::model::Score;

#[derive(Clone, Copy, Debug)]
pub struct Progress {
    pub generation: u32,
    pub elapsed: Duration,
    pub best: Score,
    pub lower_bound: Score,
    pub mean: f64,
    pub variance: f64,
    /// The mean objectives of the best 10, 25 and 50 percent.
    pub top_means: [f64; 3],
    pub diversity: f64,
    /// How far the best objective fell in this generation.
    pub improvement: f64,
    /// Generations since the best schedule was found.
    pub stalled: u32,
    pub evaluations: u64,
}

/// Turns each population in turn into a [`Progress`].
pub struct Tracker {
    lower_bound: Score,
    last: Option<Progress>,
}

impl Tracker {
    pub fn new(lower_bound: Score) -> Self {
        Self { lower_bound, last: None }
    }

    pub fn record<E: Engine>(
        &mut self,
        population: &Population<E>,
        evaluations: u64,
        elapsed: Duration,
    ) -> Progress {
        let scores: Vec<Score> = population.scores().collect();
        let objectives: Vec<f64> = scores.iter().map(|score| score.objective).collect();
        let (best, average) = (scores[0], mean(&objectives));
        let squares: Vec<f64> = objectives.iter().map(|value| (value - average).powi(2)).collect();
        let top_mean =
            |percent: usize| mean(&objectives[..(objectives.len() * percent).div_ceil(100)]);
        let last = self.last.as_ref();
        let progress = Progress {
            generation: last.map_or(0, |last| last.generation + 1),
            elapsed,
            best,
            lower_bound: self.lower_bound,
            mean: average,
            variance: mean(&squares),
            top_means: [10, 25, 50].map(top_mean),
            diversity: population.diversity(),
            improvement: last.map_or(0.0, |last| last.best.objective - best.objective),
            stalled: last.filter(|last| last.best <= best).map_or(0, |last| last.stalled + 1),
            evaluations: last.map_or(0, |last| last.evaluations) + evaluations,
        };
        *self.last.insert(progress)
    }
}

fn mean(values: &[f64]) -> f64 {
    values.iter().sum::<f64>() / values.len() as f64
}
