//! A permutation flow shop: its orders of jobs, their makespans, and the heuristics that build one.

use itertools::Itertools;
use rand::RngExt;

use super::{
    isa::InstructionSet,
    iterated_greedy::IteratedGreedy,
    kernel::{self, Kernel},
    line::{Job, Line, Time},
    parameters::PARAMETERS,
};
use crate::{
    model::{Id, LotId, Problem, Score, Ticks},
    search::{Rng, sequence::Sequence},
};

/// A line with its kernel: what the engine shares with `mirabi`.
pub struct FlowShop<'a> {
    pub(super) problem: &'a Problem,
    pub(super) line: Line,
    /// The number of ticks in one [`Time`].
    unit: Ticks,
    pub(super) kernel: Box<dyn Kernel>,
}

#[derive(Clone, Debug, Default)]
pub struct Permutation {
    pub order: Vec<Job>,
    pub(super) makespan: Time,
}

impl Permutation {
    pub(super) fn on(line: &Line, order: Vec<Job>) -> Self {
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
