//! The permutation engine: minimises the makespan of a permutation flow shop, which is a flow line
//! on which lots cannot overtake. As in the literature on flow shops, a lot is called a job here.

mod aligned;
mod beam;
mod block_insertion;
pub mod isa;
mod iterated_greedy;
pub mod kernel;
pub mod line;
mod parameters;
mod sums;
#[cfg(test)]
mod tests;

use itertools::Itertools;
use rand::RngExt;

use super::{
    Budget, Engine, Rng,
    decoding::{Individual, Shop},
    engine::{CostModel, Sections},
    order,
    relaxation::Relaxation,
    sequence::{self, Sequence},
};
use crate::model::{Id, LotId, Problem, Score, Ticks};
use beam::BeamSearch;
use isa::InstructionSet;
use iterated_greedy::IteratedGreedy;
use kernel::Kernel;
use line::{Job, Line, Time};
use parameters::PARAMETERS;
pub use sums::LineEngine;

pub struct PermutationEngine<'a> {
    shop: &'a Shop<'a>,
    relaxation: Relaxation<'a>,
    flow_shop: FlowShop<'a>,
    beam_search: Option<BeamSearch>,
}

/// A line with its kernel: what the engine shares with `mirabi`.
pub struct FlowShop<'a> {
    problem: &'a Problem,
    line: Line,
    /// The number of ticks in one [`Time`].
    unit: Ticks,
    kernel: Box<dyn Kernel>,
}

#[derive(Clone, Debug, Default)]
pub struct Permutation {
    pub order: Vec<Job>,
    makespan: Time,
}

impl Permutation {
    fn on(line: &Line, order: Vec<Job>) -> Self {
        Self { makespan: line.makespan(&order), order }
    }
}

impl<'a> FlowShop<'a> {
    pub fn new(problem: &'a Problem, line: Line, instructions: InstructionSet) -> Self {
        let kernel = kernel::for_line(&line, instructions);
        Self { problem, line, unit: problem.granularity(), kernel }
    }

    /// See [`Line::makespan_matches_decoder`].
    pub fn makespan_matches_decoder(&self) -> bool {
        self.line.makespan_matches_decoder()
    }

    pub fn sequence(&self, order: &[Job]) -> Sequence {
        sequence_of(self.problem, order)
    }

    /// The score of an order, if the line is the whole problem.
    pub fn score(&self, order: &[Job]) -> Score {
        let makespan = self.line.makespan(order) as Ticks * self.unit;
        Score::of_makespan(self.problem, self.problem.now + makespan)
    }

    pub fn permutation(&self, order: Vec<Job>) -> Permutation {
        Permutation::on(&self.line, order)
    }

    /// The jobs by decreasing total processing time. Each total is first increased by a random
    /// share of up to `noise`.
    pub fn longest_first(&self, noise: f64, rng: &mut Rng) -> Vec<Job> {
        self.by_weighted_time(|_| 1.0, noise, rng)
    }

    /// The NEH heuristic of Nawaz, Enscore and Ham (1983): starts from an empty order, and inserts
    /// each of `jobs` in turn at the position that gives the lowest makespan.
    ///
    /// NEH is too slow for a very large line. There, `jobs` is ignored and all jobs are sorted by
    /// decreasing slope index (Palmer, 1965). With machines `i = 1..=m` and processing times `p`,
    /// the index of job `j` is the sum of `(2i - m - 1) * p(j, i)`.
    pub fn neh(&self, jobs: &[Job], rng: &mut Rng) -> Permutation {
        let line = &self.line;
        if line.jobs * line.times.len() > PARAMETERS.max_neh_work {
            let slope = |machine| 2.0 * machine + 1.0 - line.machines as f64;
            return self.permutation(self.by_weighted_time(slope, PARAMETERS.palmer_noise, rng));
        }
        let mut permutation = Permutation::default();
        IteratedGreedy::new(line, &*self.kernel, rng).insert_all(&mut permutation, jobs);
        permutation
    }

    /// The jobs by decreasing weighted sum of their processing times, with `weight` giving each
    /// machine's weight. Each sum is first increased by a random share of up to `noise`.
    fn by_weighted_time(&self, weight: impl Fn(f64) -> f64, noise: f64, rng: &mut Rng) -> Vec<Job> {
        let mut key = |&job: &Job| {
            let times = (0..).zip(self.line.times_of(job));
            let total: f64 =
                times.map(|(machine, &time)| weight(machine.into()) * time as f64).sum();
            -(total * (1.0 + noise * rng.random::<f64>())) as i64
        };
        self.line.all_jobs().sorted_by_cached_key(&mut key).collect()
    }
}

/// The sequence in which the lots of a line run one after another.
pub fn sequence_of(problem: &Problem, order: &[Job]) -> Sequence {
    let operations = order.iter().flat_map(|&job| problem.operations_of(LotId::new(job as usize)));
    operations.map(|operation| problem.operations[operation].modes.first()).collect()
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
        if self.shop.problem.penalises_deviation() {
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
