//! The algorithms. One loop, in [`evolution`], runs them all: the hybrid genetic algorithm, which
//! is the default, the published algorithms, and the dispatching rules.
//!
//! Nothing here reads a clock, prints or blocks. The [`Host`] does those things for a search.

mod blocking;
mod budget;
pub mod decoding;
mod dual_resource;
mod engine;
mod evolution;
#[cfg(test)]
mod fuzz;
mod generation;
pub mod graph;
mod host;
mod hybrid;
mod no_wait;
mod non_delay;
mod options;
mod order;
mod papers;
pub mod permutation;
mod pushing;
mod queues;
mod reinsertion;
mod relaxation;
mod rules;
mod sequence;
mod setup_times;
mod stages;
mod statistics;
mod stopping;
mod support;
mod tabu;
mod temperature;
#[cfg(test)]
mod tests;
mod tidy;
mod timeline;
mod working_clock;

pub use budget::Budget;
pub use engine::{Engine, Rng};
pub use generation::Generation;
pub use host::{Checkpoint, CorePermit, Host};
pub use options::{Algorithm, Initialization, Options, Parameters, Sizing};
pub use papers::{Crossover, Mutation, Selection};
pub use pushing::{Move, Pusher};
pub use rules::{BestRule, Rule};
pub use sequence::Scheme;

pub use statistics::Progress;
#[cfg(feature = "server")]
pub use stopping::WIND_DOWN_PER_OPERATION;
pub use stopping::{StopReason, StoppingRule};
pub use support::Obstacle;

use crate::model::{Problem, Schedule};
use budget::IterationLimit;
use decoding::Shop;
use evolution::{Member, Method, evolve};
use hybrid::Hybrid;
use papers::{Maqsood, Mirabi, Serrels, Soares};
use rules::Dispatcher;

#[derive(Clone, Debug)]
pub struct Outcome {
    pub schedule: Schedule,
    pub reason: StopReason,
    pub progress: Progress,
    /// For the default algorithm: the best of the dispatching rules.
    pub best_rule: Option<BestRule>,
}

/// Searches on the current rayon pool until a stopping rule is met. The problem must have
/// no [obstacles](Algorithm::obstacles) for the algorithm.
pub fn solve(problem: &Problem, options: &Options, host: &dyn Host) -> Outcome {
    match options.algorithm {
        Algorithm::Hybrid => evolve(problem, Hybrid::new(&Shop::new(problem)), options, host),
        Algorithm::Soares => evolve(problem, Soares::new(problem), options, host),
        Algorithm::Mirabi => evolve(problem, Mirabi::new(problem), options, host),
        Algorithm::Maqsood => evolve(problem, Maqsood::new(problem), options, host),
        Algorithm::Serrels => evolve(problem, Serrels::new(problem), options, host),
        Algorithm::Rule(rule) => evolve(problem, Dispatcher::new(problem, rule), options, host),
    }
}
