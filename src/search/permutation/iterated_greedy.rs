//! The iterated greedy algorithm of Ruiz and Stützle (2007), and the greedy insertion that it
//! shares with NEH.

use rand::RngExt;

use super::{
    Permutation, block_insertion,
    kernel::{CHUNK_SIZE, Kernel, Scratch},
    line::{Job, Line, Time},
    parameters::PARAMETERS,
};
use crate::search::{Budget, Rng, order::move_gene, temperature::allowed_rise};

pub struct IteratedGreedy<'a> {
    line: &'a Line,
    kernel: &'a dyn Kernel,
    scratch: Scratch,
    rng: &'a mut Rng,
}

impl<'a> IteratedGreedy<'a> {
    pub fn new(line: &'a Line, kernel: &'a dyn Kernel, rng: &'a mut Rng) -> Self {
        Self { line, kernel, scratch: kernel.scratch(), rng }
    }

    /// Inserts each of `jobs` in turn at the position that gives the lowest makespan.
    pub fn insert_all(&mut self, permutation: &mut Permutation, jobs: &[Job]) {
        for &job in jobs {
            let index = job as usize;
            let makespan =
                self.kernel.scan(&permutation.order, index..index + 1, &mut self.scratch)
                    [index % CHUNK_SIZE];
            self.place_job(permutation, job, makespan);
        }
    }

    /// Repeats perturbation and local search until the budget is spent, and returns the best order.
    ///
    /// As in Ruiz and Stützle, a result that is worse by `x` replaces the current order with
    /// probability `exp(-x / T)`. The temperature `T` is a fixed share of the mean processing time.
    pub fn search(&mut self, mut current: Permutation, budget: &mut Budget) -> Permutation {
        let line = self.line;
        let mean_time = line.times.iter().sum::<Time>() as f64 / line.times.len() as f64;
        let temperature = if line.has_setups() {
            PARAMETERS.temperature_with_setups
        } else {
            PARAMETERS.temperature
        };
        self.local_search(&mut current, budget);
        let (mut best, mut candidate) = (current.clone(), current.clone());
        // A perturbation counts as one iteration for each job that it reinserts.
        while (0..PARAMETERS.removed_jobs).all(|_| budget.next_iteration()) {
            candidate.order.clone_from(&current.order);
            self.perturb(&mut candidate);
            self.local_search(&mut candidate, budget);
            let max_increase = allowed_rise(temperature * mean_time, self.rng);
            if candidate.makespan as f64 <= current.makespan as f64 + max_increase {
                std::mem::swap(&mut current, &mut candidate);
                if current.makespan <= best.makespan {
                    best.clone_from(&current);
                }
            }
        }
        best
    }

    /// Removes random jobs and reinserts them greedily. On a line with setups, it may move one
    /// block of consecutive jobs instead.
    fn perturb(&mut self, permutation: &mut Permutation) {
        let (line, order) = (self.line, &mut permutation.order);
        if line.has_setups()
            && line.jobs > PARAMETERS.max_block_length
            && self.rng.random_bool(PARAMETERS.block_move_probability)
        {
            let length = self.rng.random_range(2..=PARAMETERS.max_block_length);
            let first = self.rng.random_range(0..=line.jobs - length);
            return block_insertion::relocate(line, permutation, first..first + length);
        }
        let remove = |_| order.remove(self.rng.random_range(0..order.len()));
        let removed: Vec<_> = (0..PARAMETERS.removed_jobs.min(line.jobs)).map(remove).collect();
        self.insert_all(permutation, &removed);
    }

    /// Local search in the insertion neighbourhood. It scans one chunk of jobs after another and
    /// makes the best move of each chunk, until no chunk has an improving move. It also makes moves
    /// that leave the makespan unchanged, in order to cross plateaus.
    fn local_search(&mut self, permutation: &mut Permutation, budget: &mut Budget) {
        let (jobs, chunks) = (self.line.jobs, self.line.jobs.div_ceil(CHUNK_SIZE));
        let (mut chunk, mut chunks_without_gain) = (self.rng.random_range(0..chunks), 0);
        while chunks_without_gain < chunks && budget.next_iteration() {
            chunk = (chunk + 1) % chunks;
            let chunk_jobs = chunk * CHUNK_SIZE..jobs.min((chunk + 1) * CHUNK_SIZE);
            let min_makespans =
                self.kernel.scan(&permutation.order, chunk_jobs.clone(), &mut self.scratch);
            let first = self.rng.random_range(chunk_jobs.clone());
            let job = (first..chunk_jobs.end)
                .chain(chunk_jobs.start..first)
                .min_by_key(|job| min_makespans[job % CHUNK_SIZE])
                .unwrap_or(first);
            let makespan = min_makespans[job % CHUNK_SIZE];
            chunks_without_gain =
                if makespan < permutation.makespan { 0 } else { chunks_without_gain + 1 };
            if makespan <= permutation.makespan {
                self.place_job(permutation, job as Job, makespan);
            }
        }
    }

    /// Inserts or moves `job` to one of the positions for which the last scan found `makespan`.
    fn place_job(&mut self, permutation: &mut Permutation, job: Job, makespan: Time) {
        let order = &mut permutation.order;
        let (positions, old) = (order.len() + 1, order.iter().position(|&other| other == job));
        let first = self.rng.random_range(0..positions);
        let Some(position) = self.kernel.position(&self.scratch, job, makespan, first, positions)
        else {
            return;
        };
        match old {
            None => order.insert(position, job),
            Some(old) => move_gene(order, old, position - usize::from(old < position)),
        }
        permutation.makespan = makespan;
        debug_assert_eq!(makespan, self.line.makespan(order));
    }
}
