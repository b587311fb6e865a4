//! The two passes over an order for one group of jobs. This is where a flow line's time goes.
//!
//! Every lane runs through the whole order. A lane's own job is left out by letting its neighbours
//! reach across it, so only the rows beside a job of the group need any blending.

use pulp::{Simd, WithSimd};

use super::{BLOCK, Lane, Scratch, Tables};
use crate::search::permutation::{isa::Aligned, line::Job};

pub struct Sweep<'a, T, const SETUPS: bool> {
    pub(super) tables: &'a Tables<T>,
    pub order: &'a [Job],
    pub group: usize,
    pub scratch: &'a mut Scratch,
}

impl<T: Lane, const SETUPS: bool> WithSimd for Sweep<'_, T, SETUPS> {
    type Output = ();

    #[inline(always)]
    fn with_simd<S: Simd>(self, simd: S) {
        let Self { tables, order, group, scratch } = self;
        let pass = Pass::<S, T, SETUPS> { simd, tables, order, group };
        pass.tails(scratch.tails.view_mut());
        pass.heads_and_insertions(scratch);
    }
}

struct Pass<'a, S, T, const SETUPS: bool> {
    simd: S,
    tables: &'a Tables<T>,
    order: &'a [Job],
    group: usize,
}

/// A finished row, and the setups between its job and the one that is being timed.
struct Neighbour<'a, T, V> {
    row: &'a [V],
    setups: &'a [T],
}

/// The lanes' jobs at one place, timed as far as some machine. The rows are by machine.
struct Insertion<'a, V> {
    heads: &'a [V],
    setups_before: &'a [V],
    times: &'a [V],
    setups_after: &'a [V],
    tails: &'a [V],
    end: V,
    makespan: V,
}

impl<'a, S: Simd, T: Lane, const SETUPS: bool> Pass<'a, S, T, SETUPS> {
    const LANES: usize = size_of::<T::Vector<S>>() / size_of::<T>();

    /// The longest path from each operation's start to the end.
    #[inline(always)]
    fn tails(&self, tails: &mut [T::Vector<S>]) {
        let (machines, length) = (self.tables.machines, self.order.len());
        tails[length * machines..(length + 2) * machines].fill(self.zero());
        for position in (0..length).rev() {
            let [job, next, second] =
                [self.order[position], self.job_at(position + 1), self.job_at(position + 2)];
            let (row, later) = tails[position * machines..].split_at_mut(machines);
            let near = Neighbour { row: &later[..machines], setups: self.setups(job, next) };
            let far =
                Neighbour { row: &later[machines..2 * machines], setups: self.setups(job, second) };
            self.time_row(job, self.lane_of(next), [near, far], row, (0..machines).rev(), |_| ());
        }
    }

    #[inline(always)]
    fn heads_and_insertions(&self, Scratch { heads, tails, makespans }: &mut Scratch) {
        let (machines, length) = (self.tables.machines, self.order.len());
        let [older, latest, row] = heads;
        let (mut older, mut latest, mut row) = (
            &mut older.view_mut()[..machines],
            &mut latest.view_mut()[..machines],
            &mut row.view_mut()[..machines],
        );
        latest.fill(self.zero());
        let column = self.group % (BLOCK / Self::LANES) * self.tables.column_length();
        let makespans = &mut makespans.view_mut()[column..][..length + 2];
        let mut least = T::splat(self.simd, T::MAX);
        let (mut second, mut previous) = (self.job_at(length), self.job_at(length));
        for (position, tails) in tails.view().chunks_exact(machines).enumerate().take(length + 1) {
            let job = self.job_at(position);
            let near = Neighbour { row: latest, setups: self.setups(previous, job) };
            let far = Neighbour { row: older, setups: self.setups(second, job) };
            let mut insertion = self.insertion(previous, latest, job, tails);
            let lane = self.lane_of(previous);
            self.time_row(
                job,
                lane,
                [near, far],
                row,
                0..machines,
                #[inline(always)]
                |it| self.extend(&mut insertion, it),
            );
            // On either side of where a lane's job is now, there is no move.
            let stays = self.most(self.masks(lane)[0], self.masks(self.lane_of(job))[0]);
            makespans[position] = self.most(insertion.makespan, stays);
            least = T::least(self.simd, least, makespans[position]);
            (older, latest, row) = (latest, row, older);
            (second, previous) = (previous, job);
        }
        makespans[length + 1] = least;
    }

    /// Times `job` on each machine in turn. It follows the near neighbour, except in the lane whose
    /// own job that is. Each step waits for the last, which leaves the processor room for `meanwhile`.
    #[inline(always)]
    fn time_row(
        &self,
        job: Job,
        lane: usize,
        neighbours: [Neighbour<T, T::Vector<S>>; 2],
        row: &mut [T::Vector<S>],
        machines: impl Iterator<Item = usize>,
        mut meanwhile: impl FnMut(usize),
    ) {
        let count = self.tables.machines;
        let (times, row) = (&self.tables.times[job as usize * count..][..count], &mut row[..count]);
        let [near, far] = neighbours.map(|it| Neighbour { row: &it.row[..count], ..it });
        let mut reached = self.zero();
        if lane == Self::LANES {
            for machine in machines {
                reached = self.sum(
                    self.most(reached, self.after(&near, machine)),
                    T::splat(self.simd, times[machine]),
                );
                row[machine] = reached;
                meanwhile(machine);
            }
        } else {
            let [own, others] = self.masks(lane);
            for machine in machines {
                let (near, far) = (self.after(&near, machine), self.after(&far, machine));
                let free =
                    self.most(T::least(self.simd, near, others), T::least(self.simd, far, own));
                reached = self.sum(self.most(reached, free), T::splat(self.simd, times[machine]));
                row[machine] = reached;
                meanwhile(machine);
            }
        }
    }

    /// Of each lane's job between two others, given their heads and tails.
    #[inline(always)]
    fn insertion<'b>(
        &'b self,
        previous: Job,
        heads: &'b [T::Vector<S>],
        next: Job,
        tails: &'b [T::Vector<S>],
    ) -> Insertion<'b, T::Vector<S>> {
        let (tables, machines) = (self.tables, self.tables.machines);
        let setups = |all: &'b Aligned, job: Job| match SETUPS {
            true => &all.view()[(self.group * (tables.jobs + 1) + job as usize) * machines..]
                [..machines],
            false => &[][..],
        };
        Insertion {
            heads: &heads[..machines],
            setups_before: setups(&tables.setups_into_group, previous),
            times: &tables.group_times.view()[self.group * machines..][..machines],
            setups_after: setups(&tables.setups_out_of_group, next),
            tails: &tails[..machines],
            end: self.zero(),
            makespan: self.zero(),
        }
    }

    #[inline(always)]
    fn extend(&self, insertion: &mut Insertion<T::Vector<S>>, machine: usize) {
        let (mut head, mut tail) = (insertion.heads[machine], insertion.tails[machine]);
        if SETUPS {
            head = self.sum(head, insertion.setups_before[machine]);
            tail = self.sum(tail, insertion.setups_after[machine]);
        }
        insertion.end = self.sum(self.most(insertion.end, head), insertion.times[machine]);
        insertion.makespan = self.most(insertion.makespan, self.sum(insertion.end, tail));
    }

    #[inline(always)]
    fn after(&self, neighbour: &Neighbour<T, T::Vector<S>>, machine: usize) -> T::Vector<S> {
        let time = neighbour.row[machine];
        if SETUPS { self.sum(time, T::splat(self.simd, neighbour.setups[machine])) } else { time }
    }

    #[inline(always)]
    fn setups(&self, from: Job, to: Job) -> &'a [T] {
        let Tables { jobs, machines, .. } = *self.tables;
        if SETUPS {
            &self.tables.setups[(from as usize * (jobs + 1) + to as usize) * machines..][..machines]
        } else {
            &[]
        }
    }

    /// The line's edge, past the end of the order.
    #[inline(always)]
    fn job_at(&self, position: usize) -> Job {
        self.order.get(position).copied().unwrap_or(self.tables.jobs as Job)
    }

    /// [`Self::LANES`] for a job that is not of the group.
    #[inline(always)]
    fn lane_of(&self, job: Job) -> usize {
        (job as usize).wrapping_sub(self.group * Self::LANES).min(Self::LANES)
    }

    #[inline(always)]
    fn masks(&self, lane: usize) -> [T::Vector<S>; 2] {
        let masks = self.tables.masks.view();
        [masks[2 * lane], masks[2 * lane + 1]]
    }

    #[inline(always)]
    fn zero(&self) -> T::Vector<S> {
        T::splat(self.simd, T::zeroed())
    }

    #[inline(always)]
    fn sum(&self, a: T::Vector<S>, b: T::Vector<S>) -> T::Vector<S> {
        T::sum(self.simd, a, b)
    }

    #[inline(always)]
    fn most(&self, a: T::Vector<S>, b: T::Vector<S>) -> T::Vector<S> {
        T::most(self.simd, a, b)
    }
}
