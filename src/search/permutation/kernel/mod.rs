//! The insertion kernel: the makespan of every place for many jobs at once.
//!
//! Each lane of a vector takes another job out of the same order, and tries it everywhere by
//! Taillard's heads and tails. The lanes hold jobs with consecutive numbers, so their times and
//! setups are plain loads, and the order's own are broadcasts: nothing is gathered.

mod lane;
mod sweep;
#[cfg(test)]
mod tests;

use std::ops::Range;

use itertools::iproduct;

use super::{
    isa::{Aligned, InstructionSet},
    line::{Job, Line, Time},
};
use lane::Lane;
use sweep::Sweep;

/// The jobs that one scan covers. It is the same whatever a vector holds, so that a search takes
/// the same course on every processor.
pub const BLOCK: usize = 32;

pub trait Kernel: Sync {
    fn scratch(&self) -> Scratch;

    /// Tries each of `jobs`, which lie in one block, at every other place in `order`; they need not
    /// be in it. Returns the least makespan of each, by its number modulo [`BLOCK`].
    fn scan(&self, order: &[Job], jobs: Range<usize>, scratch: &mut Scratch) -> [Time; BLOCK];

    /// After a scan: a position in the order, before which `job` gives `makespan`. The search goes
    /// round from `first`, and `positions` is one more than the order's length.
    fn position(
        &self,
        scratch: &Scratch,
        job: Job,
        makespan: Time,
        first: usize,
        positions: usize,
    ) -> Option<usize>;
}

/// With the narrowest lanes that no order can overflow.
pub fn for_line(line: &Line, instructions: InstructionSet) -> Box<dyn Kernel> {
    match line.horizon() {
        horizon if horizon < u16::MAX.into() => Box::new(Tables::<u16>::new(line, instructions)),
        horizon if horizon < u32::MAX.into() => Box::new(Tables::<u32>::new(line, instructions)),
        _ => Box::new(Tables::<u64>::new(line, instructions)),
    }
}

pub struct Scratch {
    /// Three rows that take turns.
    heads: [Aligned; 3],
    /// By position and machine.
    tails: Aligned,
    /// By group within the block: one vector for each position, and then the least of them.
    makespans: Aligned,
}

/// A line's times at one width. A group is the jobs of one vector.
struct Tables<T> {
    instructions: InstructionSet,
    jobs: usize,
    machines: usize,
    lanes: usize,
    /// As in [`Line`], with zeros for its edge.
    times: Vec<T>,
    setups: Vec<T>,
    /// Vectors, by group and machine.
    group_times: Aligned,
    /// Vectors, by group, the job before it, and machine.
    setups_into_group: Aligned,
    /// Vectors, by group, the job after it, and machine.
    setups_out_of_group: Aligned,
    /// For each lane, and then for none: a vector that is all ones there, and one that is all ones elsewhere.
    masks: Aligned,
}

impl<T: Lane> Tables<T> {
    fn new(line: &Line, instructions: InstructionSet) -> Self {
        let Line { jobs, machines, .. } = *line;
        let lanes = instructions.vector_bytes() / size_of::<T>();
        let vectors = |others: usize, time: &dyn Fn(Job, Job, usize) -> Time| {
            let cells =
                iproduct!((0..jobs).step_by(lanes), 0..others as Job, 0..machines, 0..lanes);
            Aligned::of(cells.map(|(first, other, machine, lane)| match first + lane {
                job if job < jobs => T::of(time(job as Job, other, machine)),
                _ => T::zeroed(),
            }))
        };
        let neighbours = if line.has_setups() { jobs + 1 } else { 0 };
        let masks = iproduct!(0..=lanes, [true, false], 0..lanes);
        Self {
            instructions,
            jobs,
            machines,
            lanes,
            times: line
                .times
                .iter()
                .map(|&time| T::of(time))
                .chain(vec![T::zeroed(); machines])
                .collect(),
            setups: line.setups.iter().map(|&time| T::of(time)).collect(),
            group_times: vectors(1, &|job, _, machine| line.times_of(job)[machine]),
            setups_into_group: vectors(neighbours, &|job, before, machine| {
                line.setup(before, job, machine)
            }),
            setups_out_of_group: vectors(neighbours, &|job, after, machine| {
                line.setup(job, after, machine)
            }),
            masks: Aligned::of(masks.map(|(own, is_there, lane)| {
                if (lane == own) == is_there { T::MAX } else { T::zeroed() }
            })),
        }
    }

    /// The vectors that each group has in [`Scratch::makespans`].
    fn column_length(&self) -> usize {
        self.jobs + 2
    }

    /// Where a job's lane is in the first of them.
    fn column(&self, job: usize) -> usize {
        job % BLOCK / self.lanes * self.column_length() * self.lanes + job % self.lanes
    }
}

impl<T: Lane> Kernel for Tables<T> {
    fn scratch(&self) -> Scratch {
        let row = self.machines * self.lanes;
        Scratch {
            heads: [(); 3].map(|()| Aligned::zeros::<T>(row)),
            tails: Aligned::zeros::<T>((self.jobs + 2) * row),
            makespans: Aligned::zeros::<T>(self.column_length() * BLOCK),
        }
    }

    fn scan(&self, order: &[Job], jobs: Range<usize>, scratch: &mut Scratch) -> [Time; BLOCK] {
        let mut least = [Time::MAX; BLOCK];
        for group in jobs.start / self.lanes..jobs.end.div_ceil(self.lanes) {
            match self.setups.is_empty() {
                true => {
                    self.instructions.run(Sweep::<T, false> { tables: self, order, group, scratch })
                }
                false => {
                    self.instructions.run(Sweep::<T, true> { tables: self, order, group, scratch })
                }
            }
            let first = group * self.lanes;
            let row = &scratch.makespans.view::<T>()
                [self.column(first) + (order.len() + 1) * self.lanes..];
            for job in first.max(jobs.start)..(first + self.lanes).min(jobs.end) {
                least[job % BLOCK] =
                    Some(row[job - first]).filter(|&it| it < T::MAX).map_or(Time::MAX, T::into);
            }
        }
        least
    }

    fn position(
        &self,
        scratch: &Scratch,
        job: Job,
        makespan: Time,
        first: usize,
        positions: usize,
    ) -> Option<usize> {
        let column = &scratch.makespans.view::<T>()[self.column(job as usize)..];
        (first..positions)
            .chain(0..first)
            .find(|position| column[position * self.lanes].into() == makespan)
    }
}
