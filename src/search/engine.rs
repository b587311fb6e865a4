//! An engine is one way to improve a schedule: a local search, with the crossover that suits it.

use super::{Budget, decoding::Individual};
use crate::model::Score;

pub type Rng = rand_xoshiro::Xoshiro256PlusPlus;

/// Every method is a pure function of its arguments, so a search does not depend on its threads.
pub trait Engine: Sync {
    fn name(&self) -> &'static str;

    /// False while it has nothing to offer to a population whose best member has this score.
    fn can_improve(&self, _best: Score) -> bool {
        true
    }

    /// The member of the initial population with this index, if the engine has its own way to build
    /// one. It must be quick, and must not ignore a baseline that it costs something to leave.
    fn construct(&self, _index: usize, _: &mut Rng) -> Option<Individual> {
        None
    }

    fn cross(&self, parents: [&Individual; 2], rng: &mut Rng) -> Individual;

    /// Searches from `start` for as long as `budget` allows. The result may be worse than `start`
    /// if the engine searches a relaxation.
    fn improve(&self, start: &Individual, rng: &mut Rng, budget: &mut Budget) -> Individual;

    fn cost_model(&self) -> CostModel;
}

/// The work that an engine's local search needs on one problem, estimated from the problem's size.
#[derive(Clone, Copy, Debug)]
pub struct CostModel {
    /// On one core. With a time limit, the measured speed soon replaces it.
    pub iterations_per_second: f64,
    /// The iterations after which an offspring improves little more.
    pub iterations_per_offspring: f64,
    /// The iterations that a member of the initial population can use well. If this is less than
    /// `iterations_per_offspring`, that applies instead.
    pub iterations_per_initial_member: f64,
    /// Local searches are shortened so that a whole search has at least this many offspring. An
    /// engine that anneals needs few long ones.
    pub min_offspring: f64,
    /// The number of generations with no better schedule after which the search has converged.
    pub stall_limit: u32,
    pub sections: Sections,
}

/// How the offspring of one schedule can each improve a [section](Budget::section) of it.
#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Sections {
    None,
    /// Each has an equal share of the sequence, and keeps to it.
    ByPosition,
    /// Each has an equal share of the cost of delay, so the sections have no fixed ends.
    ByCost,
}
