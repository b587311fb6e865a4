//! The hybrid genetic algorithm: one loop, over the engine that suits the problem.
//!
//! Nothing here reads a clock, prints or waits for anyone: the [`Host`] does what is needed of that.

mod engine;
mod genetic;
pub mod graph;
mod host;
mod overtaking;
pub mod permutation;
mod population;
mod sequence;
mod setup_times;
mod sizing;
mod statistics;
mod stopping;
#[cfg(test)]
mod tests;
mod timeline;

pub use engine::{Effort, Engine, Rng};
pub use host::{Host, Turn};
pub use sizing::{Parameters, Sizing};
pub use statistics::Progress;
pub use stopping::{StopReason, StoppingRule};

use crate::model::{Problem, Schedule};
use genetic::evolve;
use graph::GraphEngine;
use overtaking::OvertakingEngine;
use permutation::{PermutationEngine, isa::InstructionSet};
use timeline::TimelineEngine;

#[derive(Clone, Debug, Default)]
pub struct Options {
    pub seed: u64,
    pub threads: usize,
    pub stopping: StoppingRule,
    pub parameters: Parameters,
}

#[derive(Clone, Debug)]
pub struct Outcome {
    pub schedule: Schedule,
    pub reason: StopReason,
    pub progress: Progress,
}

/// Searches on the current rayon pool until a stopping rule is met.
pub fn solve(problem: &Problem, options: &Options, host: &dyn Host) -> Outcome {
    let is_plain = GraphEngine::suits(problem);
    let line =
        is_plain.then(|| PermutationEngine::new(problem, InstructionSet::widest())).flatten();
    match (line, problem.same_job_order) {
        (Some(line), true) if line.is_exact() => evolve(problem, &line, options, host),
        (Some(line), false) => evolve(
            problem,
            &OvertakingEngine { line, graph: GraphEngine::new(problem) },
            options,
            host,
        ),
        (None, false) if is_plain => evolve(problem, &GraphEngine::new(problem), options, host),
        _ => evolve(problem, &TimelineEngine::new(problem), options, host),
    }
}
