//! The permutation engine: makespan on a flow line where lots cannot overtake.

mod beam;
mod greedy;
pub mod isa;
pub mod kernel;
pub mod line;
#[cfg(test)]
mod tests;

use itertools::Itertools;
use rand::RngExt;

use super::{
    Effort, Engine, Rng,
    engine::Appetite,
    sequence::{self, Sequence, left_shift},
};
use crate::model::{Id, LotId, ModeId, Problem, Schedule, Score, Ticks};
use beam::{Beam, NODES_PER_STEP};
use greedy::Inserter;
use isa::InstructionSet;
use kernel::Kernel;
use line::{Job, Line, Time};

/// NEH is quadratic in the jobs. Past this many cells of work, the first orders are only sorted.
const MOST_NEH_WORK: usize = 30_000_000;
/// A beam remembers a link for each node, and may have this many: some 50 MB.
const MOST_BEAM_NODES: usize = 4_000_000;
/// On a shorter line, insertion alone does better.
const FEWEST_BEAM_JOBS: usize = 40;
const MOST_CAUTION: f32 = 0.01;

pub struct PermutationEngine<'a> {
    problem: &'a Problem,
    line: Line,
    /// The ticks in one [`Time`].
    unit: Ticks,
    instructions: InstructionSet,
    kernel: Box<dyn Kernel>,
}

#[derive(Clone, Debug, Default)]
pub struct Permutation {
    order: Vec<Job>,
    makespan: Time,
    /// Its index in the first population, until it has been improved.
    founder: Option<usize>,
}

impl<'a> PermutationEngine<'a> {
    /// For a problem that the graph engine would suit, were lots free to overtake.
    pub fn new(problem: &'a Problem, instructions: InstructionSet) -> Option<Self> {
        let line = Line::of(problem)?;
        Some(Self {
            problem,
            kernel: kernel::for_line(&line, instructions),
            line,
            unit: problem.granularity(),
            instructions,
        })
    }

    /// The recurrence makes a lot queue even for a step that takes no time, which it need not.
    pub fn is_exact(&self) -> bool {
        !self.line.times.contains(&0)
    }

    pub fn sequence(&self, permutation: &Permutation) -> Sequence {
        let operations = permutation
            .order
            .iter()
            .flat_map(|&job| self.problem.operations_of(LotId::new(job as usize)));
        operations.map(|operation| self.problem.operations[operation].modes.first()).collect()
    }

    fn permutation(&self, order: Vec<Job>) -> Permutation {
        Permutation { makespan: self.line.makespan(&order), order, founder: None }
    }

    /// Nawaz, Enscore and Ham: the longest job first, each at its best place.
    fn neh(&self, noise: f64, rng: &mut Rng) -> Permutation {
        let line = &self.line;
        let mut jobs = (0..line.edge()).collect_vec();
        let mut sort_by_weighted_time = |weight: &dyn Fn(f64) -> f64| {
            jobs.sort_by_cached_key(|&job| {
                let total: f64 = (0..)
                    .zip(line.times_of(job))
                    .map(|(step, &time)| weight(step.into()) * time as f64)
                    .sum();
                -(total * (1.0 + noise * rng.random::<f64>())) as i64
            });
        };
        if line.jobs * line.times.len() > MOST_NEH_WORK {
            // Palmer's slope: jobs whose times rise along the line go first.
            sort_by_weighted_time(&|step| 2.0 * step + 1.0 - line.machines as f64);
            return self.permutation(jobs);
        }
        sort_by_weighted_time(&|_| 1.0);
        let mut permutation = Permutation::default();
        Inserter::new(line, &*self.kernel, rng).insert_all(&mut permutation, &jobs);
        permutation
    }

    fn wants_beams(&self) -> bool {
        !self.line.has_setups() && self.line.jobs >= FEWEST_BEAM_JOBS
    }

    /// Spends most of the effort on beams that grow, each pruned by the best order so far.
    fn beams(&self, mut best: Permutation, founder: usize, effort: &mut Effort) -> Permutation {
        // A short line needs more daring. Each founder takes its own view of how much.
        let caution = (MOST_CAUTION * (self.line.jobs as f32 / 200.0).powi(2)).min(MOST_CAUTION);
        let temper = [1.0, 2.0, 0.5, 3.0][founder % 4] * (1.0 + 0.1 * (founder / 4) as f32);
        let beam = Beam::new(&self.line, self.instructions, caution * temper);
        let nodes = (effort.left() as usize * NODES_PER_STEP * 3 / 4).min(MOST_BEAM_NODES);
        for width in [64, 16, 5, 1]
            .map(|share| nodes / self.line.jobs / share)
            .into_iter()
            .filter(|&width| width > 0)
        {
            let found =
                beam.search(width, best.makespan, effort).map(|order| self.permutation(order));
            best = found.filter(|found| found.makespan < best.makespan).unwrap_or(best);
        }
        best
    }
}

impl Engine for PermutationEngine<'_> {
    type Individual = Permutation;

    const NAME: &'static str = "permutation";

    fn found(&self, index: usize, rng: &mut Rng) -> Permutation {
        let problem = self.problem;
        let permutation = if index == 0 && !problem.baseline.is_empty() {
            let job =
                |mode: ModeId| problem.operations[problem.modes[mode].operation].lot.index() as Job;
            self.permutation(
                sequence::found(problem, 0, rng).into_iter().map(job).unique().collect(),
            )
        } else {
            self.neh(if index == 0 { 0.0 } else { 0.3 }, rng)
        };
        Permutation { founder: Some(index), ..permutation }
    }

    /// Runs of jobs that follow one another in both parents stay whole, and are sorted by a blend of
    /// their positions.
    fn cross(&self, [first, second]: [&Permutation; 2], rng: &mut Rng) -> Permutation {
        let ([own, other], share) = ([first, second].map(positions), rng.random_range(0.3..0.7));
        let blocks = first.order.chunk_by(|&a, &b| other[a as usize] + 1 == other[b as usize]);
        let place = |block: &[Job]| {
            let middle = block[block.len() / 2] as usize;
            share * own[middle] as f64 + (1.0 - share) * other[middle] as f64
        };
        self.permutation(
            blocks.sorted_by(|a, b| place(a).total_cmp(&place(b))).flatten().copied().collect(),
        )
    }

    fn improve(&self, mut start: Permutation, rng: &mut Rng, effort: &mut Effort) -> Permutation {
        if let Some(founder) = start.founder.take().filter(|_| self.wants_beams()) {
            start = self.beams(start, founder, effort);
        }
        Inserter::new(&self.line, &*self.kernel, rng).iterate(start, effort)
    }

    /// Moving through a quarter of the order counts as much as moving through all of it.
    fn distance(&self, a: &Permutation, b: &Permutation) -> f64 {
        let far = self.line.jobs.div_ceil(4);
        let apart = positions(a).into_iter().zip(positions(b)).map(|(a, b)| a.abs_diff(b).min(far));
        apart.sum::<usize>() as f64 / (far * self.line.jobs) as f64
    }

    fn score(&self, permutation: &Permutation) -> Score {
        Score::of_makespan(
            self.problem,
            self.problem.now + permutation.makespan as Ticks * self.unit,
        )
    }

    fn schedule(&self, permutation: &Permutation) -> Schedule {
        left_shift::decode(self.problem, &self.sequence(permutation)).0
    }

    fn appetite(&self) -> Appetite {
        let (jobs, cells) = (self.line.jobs as f64, self.line.times.len() as f64);
        let slowdown = if self.line.has_setups() { 1.5 } else { 1.0 };
        Appetite {
            steps_per_second: 5e8 / (cells + 10.0 * jobs) / slowdown,
            steps_per_child: 2.0 * jobs * jobs,
            steps_per_founder: if self.wants_beams() { MOST_BEAM_NODES as f64 / 5.0 } else { 0.0 },
            patience: (self.line.jobs as u32).max(12),
        }
    }
}

fn positions(permutation: &Permutation) -> Vec<usize> {
    let mut positions = vec![0; permutation.order.len()];
    permutation
        .order
        .iter()
        .enumerate()
        .for_each(|(position, &job)| positions[job as usize] = position);
    positions
}
