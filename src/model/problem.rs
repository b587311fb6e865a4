//! What is to be scheduled, with every job split into lots and every work center into machines.

use std::sync::Arc;

use super::{
    calendars::{Availability, Window, complement, intersection},
    *,
};

/// A valid problem. Only validation makes one, so the rest of the program does not check it again.
///
/// Each lot has its own copies of its plans, operations and modes, laid out consecutively. A pin
/// narrows its lot to one plan and its operation to one mode; the others stay in the lists, unused.
#[derive(Clone, Debug, Default)]
pub struct Problem {
    pub clock: Clock,
    pub now: Ticks,
    pub machines: Vec<Machine>,
    pub jobs: Vec<Job>,
    pub lots: Vec<Lot>,
    pub plans: Vec<Plan>,
    pub operations: Vec<Operation>,
    pub modes: Vec<Mode>,
    pub setup_tables: Vec<SetupTable>,
    pub family_count: usize,
    pub resources: Vec<Resource>,
    pub availabilities: Vec<Availability>,
    pub objective: Objective,
    pub same_job_order: bool,
    pub pins: Vec<Pin>,
    /// By operation. Empty if there is no baseline.
    pub baseline: Vec<Option<BaselineAssignment>>,
    /// All jobs, each after its predecessors.
    pub topological_jobs: Vec<JobId>,
}

#[derive(Clone, Debug)]
pub struct Machine {
    pub name: String,
    pub setup_table: Option<SetupTableId>,
    pub initial_family: Option<FamilyId>,
    /// Its calendar, less its downtime.
    pub availability: AvailabilityId,
    /// In order, and not overlapping.
    pub downtime: Vec<Window>,
    pub attributes: Attributes,
}

#[derive(Clone, Debug)]
pub struct Resource {
    pub name: String,
    pub capacity: i64,
    /// In order, and not overlapping.
    pub downtime: Vec<Window>,
}

#[derive(Clone, Copy, Debug)]
pub struct Demand {
    pub resource: ResourceId,
    pub amount: i64,
}

#[derive(Clone, Debug)]
pub struct Job {
    pub name: String,
    pub lots: IdRange<LotId>,
    pub release: Ticks,
    pub predecessors: Vec<JobId>,
    pub successors: Vec<JobId>,
    pub due: Option<Ticks>,
    pub deadline: Option<Ticks>,
    pub weight: f64,
    pub attributes: Attributes,
}

impl Job {
    pub fn has_one_lot_and_no_successors(&self) -> bool {
        self.lots.len() == 1 && self.successors.is_empty()
    }
}

#[derive(Clone, Debug)]
pub struct Lot {
    pub job: JobId,
    /// Its position in the job, from 1.
    pub number: u32,
    pub quantity: f64,
    pub plans: IdRange<PlanId>,
    /// Its plan in the baseline. `Err` holds the name of a plan that it no longer has.
    pub baseline_plan: Option<Result<PlanId, Box<str>>>,
}

#[derive(Clone, Debug)]
pub struct Plan {
    pub name: Arc<str>,
    pub operations: IdRange<OperationId>,
}

#[derive(Clone, Debug)]
pub struct Operation {
    pub name: Arc<str>,
    pub lot: LotId,
    pub plan: PlanId,
    pub family: FamilyId,
    pub delay_after: Delay,
    /// Sorted by duration, shortest first.
    pub modes: IdRange<ModeId>,
    pub uninterrupted: bool,
    pub demands: Arc<[Demand]>,
    pub pin: Option<PinId>,
    /// When its lot must be ready to go on, because a pinned operation that follows it starts then.
    pub pin_deadline: Option<Ticks>,
    pub attributes: Attributes,
}

/// One way to run one operation. With no duration, it does not occupy its machine.
#[derive(Clone, Copy, Debug)]
pub struct Mode {
    pub operation: OperationId,
    pub machine: MachineId,
    /// The working time of the whole lot, at its machine's efficiency.
    pub duration: Ticks,
    /// When its machine and all of its operation's resources are open.
    pub availability: AvailabilityId,
}

impl Problem {
    pub fn modes_of(&self, operation: OperationId) -> &[Mode] {
        &self.modes[self.operations[operation].modes.indexes()]
    }

    pub fn shortest_duration(&self, operation: OperationId) -> Ticks {
        self.modes[self.operations[operation].modes.first()].duration
    }

    /// The operations of all the lot's plans.
    pub fn operations_of(&self, lot: LotId) -> impl Iterator<Item = OperationId> {
        self.lots[lot].plans.iter().flat_map(|plan| self.plans[plan].operations.iter())
    }

    /// The operations that every schedule has, because their lots have only one plan.
    pub fn mandatory_operations(&self) -> impl Iterator<Item = OperationId> {
        let with_one_plan =
            ids_of(&self.lots).filter(|&lot: &LotId| self.lots[lot].plans.len() == 1);
        with_one_plan.flat_map(|lot| self.operations_of(lot))
    }

    /// The mode that a placement uses. Of several on its machine, prefers one that gives its end.
    pub fn mode_of(
        &self,
        &Placement { operation, machine, start, end }: &Placement,
    ) -> Option<ModeId> {
        let modes = self.operations[operation].modes.iter();
        modes
            .filter(|&id| self.modes[id].machine == machine)
            .min_by_key(|&id| self.earliest_span(&self.modes[id], start).end != end)
    }

    pub fn availability_of(&self, machine: MachineId) -> &Availability {
        &self.availabilities[self.machines[machine].availability]
    }

    pub fn open_time(&self, availability: AvailabilityId, window: Window) -> Ticks {
        self.availabilities[availability].open_time(window)
    }

    pub fn closed_time(&self, machine: MachineId, window: Window) -> Vec<Window> {
        let open = self.availability_of(machine).windows_in(window);
        intersection(&complement(&open), &[window])
    }

    pub fn downtime(&self, machine: MachineId, window: Window) -> Vec<Window> {
        intersection(&self.machines[machine].downtime, &[window])
    }

    pub fn job_of(&self, operation: OperationId) -> JobId {
        self.lots[self.operations[operation].lot].job
    }

    pub fn next_in_plan(&self, operation: OperationId) -> Option<OperationId> {
        self.plans[self.operations[operation].plan].operations.after(operation)
    }

    pub fn has_machine_choices(&self) -> bool {
        self.modes.len() > self.operations.len()
    }

    pub fn has_plan_choices(&self) -> bool {
        self.plans.len() > self.lots.len()
    }

    /// The most operations that a schedule can have.
    pub fn operation_count(&self) -> usize {
        let length = |plan: PlanId| self.plans[plan].operations.len();
        self.lots.iter().filter_map(|lot| lot.plans.iter().map(length).max()).sum()
    }

    /// The end of a schedule that runs every lot's slowest work in series. Without calendars and
    /// pins, no semi-active schedule ends later.
    pub fn horizon(&self) -> Ticks {
        let setup = self.setup_tables.iter().flat_map(SetupTable::durations).max().unwrap_or(0);
        let slowest =
            |operation: &Operation| setup + self.duration_with_delay(operation.modes.last());
        let length = |plan: PlanId| {
            let operations = &self.operations[self.plans[plan].operations.indexes()];
            operations.iter().map(slowest).fold(0, Ticks::saturating_add)
        };
        let last_release = self.jobs.iter().map(|job| job.release).fold(self.now, Ticks::max);
        let lots = self.lots.iter().filter_map(|lot| lot.plans.iter().map(length).max());
        lots.fold(last_release, Ticks::saturating_add)
    }

    /// The greatest common divisor of all times. Without calendars and pins, every start and end in
    /// a semi-active schedule is a multiple of this after `now`.
    pub fn granularity(&self) -> Ticks {
        let durations = self.modes.iter().map(|mode| mode.duration);
        let delays = self.operations.iter().map(|operation| operation.delay_after.length());
        let setups = self.setup_tables.iter().flat_map(SetupTable::durations);
        let releases = ids_of(&self.jobs).map(|job| self.effective_release(job) - self.now);
        durations.chain(delays).chain(setups).chain(releases).fold(0, num_integer::gcd).max(1)
    }
}
