//! How large a population, and how long a local search, the problem and the time limit allow.

use std::time::Duration;

use super::parameters::PARAMETERS;
use crate::search::{
    Generation, IterationLimit, Options,
    engine::{CostModel, Sections},
};

/// Lengths are in seconds of one core, which are the same for all engines. Without a time limit
/// they are only nominal: each engine's estimated speed turns them into iterations.
#[derive(Clone, Copy)]
pub struct Sizes {
    pub population: usize,
    /// The number of offspring in each generation.
    pub offspring: usize,
    /// The length of each offspring's local search.
    pub seconds: f64,
    /// The length of the local search for each member of the initial population.
    initial_seconds: f64,
}

impl Sizes {
    /// A population of `n` needs about `generations_per_member * n` generations of `n` offspring
    /// each, so
    ///
    /// `n = sqrt(all seconds / seconds per offspring / generations_per_member)`
    pub fn new(model: CostModel, options: &Options) -> Self {
        let (all_seconds, threads, max_population) = match options.stopping.time_limit {
            Some(limit) => (
                limit.as_secs_f64() * options.threads as f64,
                options.threads,
                PARAMETERS.max_population,
            ),
            None => (
                PARAMETERS.assumed_core_seconds,
                PARAMETERS.assumed_threads,
                PARAMETERS.max_open_ended_population,
            ),
        };
        let useful_seconds = model.iterations_per_offspring / model.iterations_per_second;
        let affordable = (all_seconds / useful_seconds / PARAMETERS.generations_per_member).sqrt();
        let affordable = affordable.clamp(1.0, max_population).round() as usize;
        let splits = model.sections == Sections::ByPosition
            && affordable < PARAMETERS.min_unsplit_population;
        let population =
            options.parameters.population.unwrap_or(if splits { 1 } else { affordable });
        // A multiple of the threads, so that none is idle at the end of a generation.
        let offspring = population.next_multiple_of(threads);

        let seconds = useful_seconds.min(all_seconds / model.min_offspring);
        let max_initial = PARAMETERS.max_initial_share * all_seconds / offspring as f64;
        let useful_initial = model.iterations_per_initial_member / model.iterations_per_second;
        let initial_seconds = useful_initial.min(max_initial).max(seconds);
        Self { population, offspring, seconds, initial_seconds }
    }

    /// The length of the next round of the warm-up, and whether it is the last.
    pub fn warm_up_round(
        self,
        rounds_done: u32,
        operations: usize,
        options: &Options,
    ) -> (f64, bool) {
        if options.stopping.time_limit.is_none() || options.parameters.local_search_steps.is_some()
        {
            return (self.initial_seconds, true);
        }
        // The first round is the same share of every time limit, unless that is too short to pay
        // for decoding.
        let growth = PARAMETERS.warm_up_growth;
        let first = (self.seconds / growth.powi(2))
            .max(operations as f64 * PARAMETERS.min_seconds_per_operation);
        let seconds = first * growth.powi(rounds_done as i32);
        match seconds * growth.sqrt() < self.initial_seconds {
            true => (seconds, false),
            false => (self.initial_seconds, true),
        }
    }

    /// Shortens the last generation, since annealing that is cut off while it is hot gains nothing.
    pub fn seconds_within_time_limit(self, generation: &Generation) -> f64 {
        let options = &generation.options;
        let Some(limit) = options.stopping.time_limit else { return self.seconds };
        let left = limit.saturating_sub(generation.elapsed()).as_secs_f64();
        let share = left * options.threads as f64 / self.offspring as f64;
        share.clamp(self.seconds * PARAMETERS.min_last_generation, self.seconds)
    }
}

pub fn iteration_limit(cost_model: CostModel, seconds: f64, options: &Options) -> IterationLimit {
    let CostModel { iterations_per_second, .. } = cost_model;
    let planned = (seconds * iterations_per_second).ceil() as u32;
    let given = options.parameters.local_search_steps;
    let is_timed = options.stopping.time_limit.is_some() && given.is_none();
    let max_time =
        Duration::try_from_secs_f64(seconds * PARAMETERS.max_overrun).ok().filter(|_| is_timed);
    IterationLimit { iterations: given.unwrap_or(planned), iterations_per_second, max_time }
}
