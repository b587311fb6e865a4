//! A flow line as tables of numbers. On a flow line, every lot visits the same machines in the same
//! order.

use std::ops::Range;

use itertools::Itertools;

use crate::{model::*, search::setup_times::SetupTimes};

/// The limit on jobs² × machines, which is the size of the setup table. A line with setups that
/// exceeds it is left to the other engines.
const MAX_SETUP_TIMES: usize = 6_000_000;

/// A time in units of the greatest common divisor of the problem's times.
pub type Time = u64;

/// The index of a lot, or [`Line::dummy_job`].
pub type Job = u32;

pub struct Line {
    pub jobs: usize,
    pub machines: usize,
    /// The processing times, indexed by job and then machine.
    pub times: Vec<Time>,
    /// The setup times, indexed by previous job, next job and machine. Both job indexes include
    /// [`Line::dummy_job`]. Empty if the line has no setups.
    pub setups: Vec<Time>,
}

/// The machines that every lot visits, in order. `None` if the lots' routes differ, or visit a
/// machine twice.
pub fn common_route(problem: &Problem) -> Option<Vec<MachineId>> {
    let route = |lot: LotId| problem.operations_of(lot).map(|id| problem.modes_of(id)[0].machine);
    let machines = route(LotId::new(0)).collect_vec();
    let is_line = machines.iter().all_unique()
        && ids_of(&problem.lots).all(|lot| route(lot).eq(machines.iter().copied()));
    is_line.then_some(machines)
}

impl Line {
    /// With only these, the line is the whole problem. `Baseline` is then only a starting point for
    /// the search, and only a calendar could interrupt an operation.
    pub const EXACT: &[Feature] = {
        use Feature::*;
        &[Baseline, OneJobOrder, Setups, Uninterrupted]
    };

    /// With these, the line is a relaxation of the problem.
    const SUPPORTED: &[Feature] = {
        use Feature::*;
        &[
            OtherObjective, Deadlines, Calendars, Resources, Pins, Baseline, OneJobOrder, Releases,
            Delays, Setups, Uninterrupted, OwnSetups, SetupNeedsLot, SetupProgress, SetupDemands,
            ModeDemands, Skills, Staffing, FreeInPauses, Costs, SecondaryObjective, Rests,
        ]
    };

    /// `None` unless the line is the whole problem.
    pub fn of(problem: &Problem) -> Option<Self> {
        Self::relaxing(problem).filter(|_| problem.features().are_within(Self::EXACT))
    }

    /// `None` if the problem has an unsupported feature, or its lots take different routes.
    pub fn relaxing(problem: &Problem) -> Option<Self> {
        if !problem.features().are_within(Self::SUPPORTED) {
            return None;
        }
        let machines = common_route(problem)?;
        let (unit, jobs) = (problem.granularity(), problem.lots.len());
        let operations = ids_of(&problem.lots).flat_map(|lot| problem.operations_of(lot));
        let times = operations.map(|id| (problem.shortest_duration(id) / unit) as Time).collect();
        let mut line = Self { jobs, machines: machines.len(), times, setups: Vec::new() };
        let has_table = |&machine: &MachineId| problem.machines[machine].setup_table.is_some();
        if machines.iter().any(has_table) || problem.modes.iter().any(|mode| mode.setup > 0) {
            line.setups = (jobs * jobs * machines.len() <= MAX_SETUP_TIMES)
                .then(|| setups(problem, &machines, unit))?;
        }
        Some(line)
    }

    /// True if [`Self::makespan`] equals the makespan of the decoded schedule. It may not if a
    /// processing time is zero: the recurrence makes such an operation wait for its machine, and
    /// the decoder does not.
    pub fn makespan_matches_decoder(&self) -> bool {
        !self.times.contains(&0)
    }

    pub fn all_jobs(&self) -> Range<Job> {
        0..self.jobs as Job
    }

    /// Stands before the first job and after the last job of an order. It has no processing times.
    pub fn dummy_job(&self) -> Job {
        self.jobs as Job
    }

    pub fn has_setups(&self) -> bool {
        !self.setups.is_empty()
    }

    pub fn times_of(&self, job: Job) -> &[Time] {
        &self.times[job as usize * self.machines..][..self.machines]
    }

    pub fn setup(&self, from: Job, to: Job, machine: usize) -> Time {
        let pair = from as usize * (self.jobs + 1) + to as usize;
        self.setups.get(pair * self.machines + machine).copied().unwrap_or(0)
    }

    /// The makespan of an order of some or all of the jobs. With processing times `p` and setup
    /// times `s`, job `j` that follows job `k` ends on machine `i` at
    ///
    /// ```text
    /// C(j, i) = max(C(k, i) + s(k, j, i), C(j, i - 1)) + p(j, i)
    /// ```
    pub fn makespan(&self, order: &[Job]) -> Time {
        let (mut ends, mut previous) = (vec![0; self.machines], self.dummy_job());
        for &job in order {
            self.append(&mut ends, previous, job);
            previous = job;
        }
        ends[self.machines - 1]
    }

    /// Appends `job` after `previous`: replaces each machine's end of `previous` with that of
    /// `job`.
    #[inline]
    pub fn append(&self, ends: &mut [Time], previous: Job, job: Job) {
        let mut ready = 0;
        for (machine, (end, time)) in ends.iter_mut().zip(self.times_of(job)).enumerate() {
            ready = (*end + self.setup(previous, job, machine)).max(ready) + time;
            *end = ready;
        }
    }

    /// An upper bound on the makespan of every order.
    ///
    /// Picture the operations as a grid of jobs × machines. A critical path crosses it by advancing
    /// either to the next job or to the next machine. It advances once to each job, and once to
    /// each machine except the first. The bound sums the most time that each advance can add.
    pub fn horizon(&self) -> Time {
        let jobs = || self.all_jobs();
        let longest_setup = |job, machine| match self.has_setups() {
            true => {
                (0..=self.dummy_job()).map(|from| self.setup(from, job, machine)).max().unwrap_or(0)
            }
            false => 0,
        };
        let by_job = |job| {
            (0..self.machines)
                .map(|machine| self.times_of(job)[machine] + longest_setup(job, machine))
                .max()
        };
        let by_machine = |machine: usize| jobs().map(|job| self.times_of(job)[machine]).max();
        jobs().filter_map(by_job).chain((1..self.machines).filter_map(by_machine)).sum()
    }
}

fn setups(problem: &Problem, machines: &[MachineId], unit: Ticks) -> Vec<Time> {
    let (table, jobs) = (SetupTimes::new(problem, unit), problem.lots.len());
    let state = |job: usize, stage: usize| {
        let plan = &problem.plans[problem.lots.get(job)?.plans.first()];
        Some(table.state_for(problem.operations[plan.operations.get(stage)?].modes.first()))
    };
    let setup = |(from, to, (stage, &machine))| {
        let from = state(from, stage).unwrap_or(table.initial_state(machine));
        state(to, stage).map_or(0, |to| table.between(machine, from, to) as Time)
    };
    itertools::iproduct!(0..=jobs, 0..=jobs, machines.iter().enumerate()).map(setup).collect()
}
