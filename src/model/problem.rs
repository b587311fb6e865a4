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
    pub skills: Vec<Skill>,
    pub materials: Vec<Material>,
    /// Modes share these. The first is empty.
    pub demand_lists: Vec<Box<[Demand]>>,
    pub availabilities: Vec<Availability>,
    pub objective: Objective,
    pub same_job_order: bool,
    pub pins: Vec<Pin>,
    /// In the order of their operations.
    pub first_parts: Vec<FirstPart>,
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
    /// True if it runs any number of operations at once. It then has no setups.
    pub is_unlimited: bool,
    /// For a batch machine: the most that the sizes in one batch may sum to.
    pub batch_capacity: Option<f64>,
    /// For each time unit of work and setups.
    pub cost_rate: f64,
    /// By how much an operation's setup is shorter if it is the first to start here from `now` on.
    pub setups_done: Vec<(OperationId, Ticks)>,
    pub attributes: Attributes,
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

    /// The earlier of the two, if it has both.
    pub fn due_or_deadline(&self) -> Option<Ticks> {
        self.due.into_iter().chain(self.deadline).min()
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
    /// The same operation of the job's first lot.
    pub in_first_lot: OperationId,
    pub family: FamilyId,
    pub delay_after: Delay,
    /// Sorted by duration, shortest first.
    pub modes: IdRange<ModeId>,
    pub uninterrupted: bool,
    pub setup_needs_lot: bool,
    /// This and the next two are `None` for the last operation of a plan.
    pub max_wait: Option<Ticks>,
    pub blocking: Option<Blocking>,
    /// The share of the lot that is passed on at a time. It is less than 1.
    pub transfer_share: Option<f64>,
    /// The room that the lot takes in a batch.
    pub batch_size: f64,
    /// Each material at most once, with a positive amount.
    pub consumes: Box<[MaterialFlow]>,
    pub produces: Box<[MaterialFlow]>,
    /// What it needs in every mode.
    pub demands: DemandListId,
    pub pin: Option<PinId>,
    /// When its lot must be ready to go on, because a pinned operation that follows it starts then.
    pub pin_deadline: Option<Ticks>,
    /// With a `transfer_share`, a pin of its own lot needs only the first transfer by its start. That
    /// start is then here, and not in `pin_deadline`.
    pub transfer_deadline: Option<Ticks>,
    pub attributes: Attributes,
}

/// One way to run one operation. With no duration, it does not occupy its machine.
#[derive(Clone, Copy, Debug)]
pub struct Mode {
    pub operation: OperationId,
    pub machine: MachineId,
    /// Its position among the modes that the user gave, from 1. A work center's machines share one.
    /// It is 0 for a pin on a machine that no mode names.
    pub position: u32,
    /// The working time of the whole lot, at its machine's efficiency; or of what is left of it.
    pub duration: Ticks,
    /// The working time that a pin reports as done, and that `duration` leaves out.
    pub done: Ticks,
    pub batch_role: BatchRole,
    /// Its own setup, besides any from its machine's table.
    pub setup: Ticks,
    /// For the whole lot, besides its machine's rate.
    pub cost: f64,
    /// Those of its operation, and then its own.
    pub demands: DemandListId,
    /// When its machine is open, and so are the resources that it names for the run.
    pub availability: AvailabilityId,
    /// The same for the setup.
    pub setup_availability: AvailabilityId,
}

impl Mode {
    /// True if the two differ only in their positions, as when a machine is named beside its work
    /// center.
    pub fn repeats(&self, other: &Self) -> bool {
        let rest =
            |it: &Self| (it.operation, it.machine, it.duration, it.setup, it.cost, it.demands);
        rest(self) == rest(other)
    }

    #[inline]
    pub fn availability_in(&self, phase: Phase) -> AvailabilityId {
        if phase == Phase::Setup { self.setup_availability } else { self.availability }
    }
}

impl Problem {
    pub fn modes_of(&self, operation: OperationId) -> &[Mode] {
        &self.modes[self.operations[operation].modes.indexes()]
    }

    pub fn shortest_duration(&self, operation: OperationId) -> Ticks {
        self.modes[self.operations[operation].modes.first()].duration
    }

    /// All lots, each after those of its job's predecessors.
    pub fn topological_lots(&self) -> impl Iterator<Item = LotId> {
        self.topological_jobs.iter().flat_map(|&job| self.jobs[job].lots.iter())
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

    /// The modes that a placement of the operation may have.
    pub fn allowed_modes(&self, operation: OperationId) -> &[Mode] {
        self.pin(operation).map_or(self.modes_of(operation), |pin| &pin.modes)
    }

    /// `None` if the operation has no such mode.
    pub fn mode_of(&self, placement: &Placement) -> Option<&Mode> {
        self.allowed_modes(placement.operation).iter().find(|mode| placement.is_in(mode))
    }

    /// The mode that stands for a placement in a sequence.
    pub fn mode_id_of(&self, placement: &Placement) -> Option<ModeId> {
        let Operation { modes, pin, .. } = self.operations[placement.operation];
        modes.iter().find(|&id| pin.is_some() || placement.is_in(&self.modes[id]))
    }

    /// True if a placement keeps other work off its machine.
    pub fn occupies_machine(&self, placement: &Placement) -> bool {
        placement.takes_time() && !self.machines[placement.machine].is_unlimited
    }

    /// True if work in this mode keeps other work off its machine.
    #[inline]
    pub fn mode_occupies_machine(&self, mode: &Mode) -> bool {
        mode.duration > 0 && !self.machines[mode.machine].is_unlimited
    }

    /// What a mode costs, with its machine's rate for its working time. It may join a batch for
    /// nothing.
    pub fn cost_of(&self, mode: &Mode) -> f64 {
        let charged = if self.is_batch_machine(mode.machine) { 0 } else { mode.duration };
        mode.cost + self.machines[mode.machine].cost_rate * self.clock.units(charged)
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

    /// When none of a resource's units is there.
    pub fn absence(&self, resource: &Resource, window: Window) -> Vec<Window> {
        let open = |id: AvailabilityId| self.availabilities[id].windows_in(window);
        let mut present = open(resource.availability);
        if !resource.staffing.is_empty() {
            let staffed = resource.staffing.iter().filter(|it| it.1 > 0).flat_map(|it| open(it.0));
            present = intersection(&present, &calendars::union(staffed.collect()));
        }
        intersection(&complement(&present), &[window])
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

    /// True in a replan in which leaving the baseline's times, machines or plans has a cost.
    pub fn rewards_stability(&self) -> bool {
        !self.baseline.is_empty() && self.objective.rewards_stability()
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
        let slowest = |operation: &Operation| {
            let own_setup =
                operation.modes.iter().map(|id| self.modes[id].setup).max().unwrap_or(0);
            setup + own_setup + self.duration_with_delay(operation.modes.last())
        };
        let length = |plan: PlanId| {
            let operations = &self.operations[self.plans[plan].operations.indexes()];
            operations.iter().map(slowest).fold(0, Ticks::saturating_add)
        };
        let last_release = self.jobs.iter().map(|job| job.release).fold(self.now, Ticks::max);
        let lots = self.lots.iter().filter_map(|lot| lot.plans.iter().map(length).max());
        let last_supply = self.materials.iter().filter_map(Material::last_supply);
        lots.fold(last_supply.fold(last_release, Ticks::max), Ticks::saturating_add)
    }

    /// The greatest common divisor of all times. Without calendars and pins, every start and end in
    /// a semi-active schedule is a multiple of this after `now`.
    pub fn granularity(&self) -> Ticks {
        let durations = self.modes.iter().flat_map(|mode| [mode.duration, mode.setup]);
        let delays = self.operations.iter().map(|operation| operation.delay_after.length());
        let setups = self.setup_tables.iter().flat_map(SetupTable::durations);
        let releases = ids_of(&self.jobs).map(|job| self.effective_release(job) - self.now);
        durations.chain(delays).chain(setups).chain(releases).fold(0, num_integer::gcd).max(1)
    }
}
