//! The permutation engine: minimises the makespan of a permutation flow shop, which is a flow line
//! on which lots cannot overtake. As in the literature on flow shops, a lot is called a job here.

mod aligned;
mod beam;
mod block_insertion;
mod flow_shop;
pub mod isa;
mod iterated_greedy;
pub mod kernel;
pub mod line;
mod parameters;
mod sums;
#[cfg(test)]
mod tests;

use rand::RngExt;

use super::{
    Budget, Engine, Rng,
    decoding::{Individual, Shop},
    engine::{CostModel, Sections},
    order,
    relaxation::Relaxation,
    sequence,
};
use crate::model::Score;
use beam::BeamSearch;
use flow_shop::Permutation;
pub use flow_shop::{FlowShop, sequence_of};
use isa::InstructionSet;
use iterated_greedy::IteratedGreedy;
use line::{Job, Line};
use parameters::PARAMETERS;
pub use sums::LineEngine;

pub struct PermutationEngine<'a> {
    shop: &'a Shop<'a>,
    relaxation: Relaxation<'a>,
    flow_shop: FlowShop<'a>,
    beam_search: Option<BeamSearch>,
}

impl<'a> PermutationEngine<'a> {
    /// `None` if the makespan never counts, or the problem is not a [`Line`].
    pub fn new(shop: &'a Shop<'a>, instructions: InstructionSet) -> Option<Self> {
        let (line, relaxation) = (Line::relaxing(shop.problem)?, Relaxation::new(shop));
        relaxation.counts_makespan(Score::default()).then(|| Self {
            shop,
            relaxation,
            beam_search: BeamSearch::for_line(&line, instructions),
            flow_shop: FlowShop::new(shop.problem, line, instructions),
        })
    }

    /// True if the best order of the line is the best schedule.
    pub fn is_enough(&self) -> bool {
        self.shop.problem.same_job_order
            && self.shop.features.are_within(Line::EXACT)
            && self.flow_shop.makespan_matches_decoder()
    }

    fn individual(&self, order: &[Job]) -> Individual {
        self.relaxation.individual(sequence_of(self.shop.problem, order))
    }
}

impl Engine for PermutationEngine<'_> {
    fn name(&self) -> &'static str {
        "permutation"
    }

    fn can_improve(&self, best: Score) -> bool {
        self.relaxation.counts_makespan(best)
    }

    fn construct(&self, index: usize, rng: &mut Rng) -> Option<Individual> {
        if self.shop.problem.rewards_stability() {
            return None;
        }
        let noise = if index == 0 { 0.0 } else { PARAMETERS.neh_noise };
        let jobs = self.flow_shop.longest_first(noise, rng);
        Some(self.individual(&self.flow_shop.neh(&jobs, rng).order))
    }

    fn cross(&self, parents @ [first, second]: [&Individual; 2], rng: &mut Rng) -> Individual {
        if self.flow_shop.line.has_setups() && rng.random_bool(PARAMETERS.copy_probability) {
            return if first.score <= second.score { first } else { second }.clone();
        }
        let [first, second] =
            parents.map(|it| sequence::lot_order(self.shop.problem, &it.sequence));
        self.individual(&order::blend([&first, &second], rng))
    }

    fn improve(&self, start: &Individual, rng: &mut Rng, budget: &mut Budget) -> Individual {
        let FlowShop { problem, line, kernel, .. } = &self.flow_shop;
        let mut start = Permutation::on(line, sequence::lot_order(problem, &start.sequence));
        if let Some((index, beam_search)) = budget.initial_member.zip(self.beam_search.as_ref()) {
            start = beam_search.improve(line, start, index, rng, budget);
        }
        self.individual(&IteratedGreedy::new(line, &**kernel, rng).search(start, budget).order)
    }

    fn cost_model(&self) -> CostModel {
        let line = &self.flow_shop.line;
        let (jobs, operations) = (line.jobs as f64, line.times.len() as f64);
        let slowdown = if line.has_setups() { PARAMETERS.setup_slowdown } else { 1.0 };
        CostModel {
            iterations_per_second: PARAMETERS.operations_per_second
                / (operations + PARAMETERS.job_overhead_operations * jobs)
                / slowdown,
            iterations_per_offspring: PARAMETERS.offspring_iterations_per_job_pair * jobs * jobs,
            sections: Sections::None,
            min_offspring: PARAMETERS.min_offspring,
            iterations_per_initial_member: self
                .beam_search
                .as_ref()
                .map_or(0.0, |_| BeamSearch::useful_iterations(line)),
            stall_limit: line.jobs as u32,
        }
    }
}
