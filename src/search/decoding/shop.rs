//! The problem, laid out for the decoder's inner loop.

use std::sync::OnceLock;

use super::{
    campaigns,
    fit::FAST_PATH_SUPPORTED,
    fixed_work::{FixedWork, PinBooking},
    flow::Flow,
    resource_pool::ResourcePool,
    simple_fit::SimpleDemands,
};
use crate::{
    model::*,
    search::{
        sequence::Ledger,
        setup_times::{SetupState, SetupTimes},
        working_clock::WorkingClock,
    },
};

/// An operation in one mode: all that the fast path needs of it, in one cache line.
#[derive(Clone, Copy)]
#[repr(align(64))]
pub struct ModeData {
    pub duration: Ticks,
    pub delay: Delay,
    /// The later of `now` and its job's release.
    pub earliest: Ticks,
    pub operation: OperationId,
    /// The operation before it in its plan, or else [`Shop::no_operation`].
    pub previous: OperationId,
    pub lot: LotId,
    pub job: JobId,
    pub machine: MachineId,
    pub setup_state: SetupState,
    pub demands: DemandListId,
    /// True if it takes time, on a machine that is not unlimited.
    pub occupies_machine: bool,
    /// True if it occupies its machine, and nothing that it names is ever closed while that is open.
    pub keeps_machine_hours: bool,
    /// True if it keeps those hours in its setup too, and that does not wait for the lot.
    pub is_simple: bool,
    /// True if it is simple, and waits only for its own lot and its machine.
    pub has_fast_path: bool,
    /// True if it takes time, and has unit demands.
    pub has_unit_demands: bool,
    /// True if its job has predecessors, and no earlier operation of its lot has waited for them.
    pub waits_for_predecessors: bool,
    /// True for the last operation of a plan.
    pub is_last: bool,
    /// True if it must be placed as part of a [cluster](super::flow).
    pub is_in_flow: bool,
}

/// A machine after the operations that have been placed on it.
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct MachineState {
    /// The end of its last operation.
    pub free: Ticks,
    /// From `free` until here, it is known to be open and to have no pin. It may stay open for
    /// longer. `-FOREVER` means that nothing is known, which forces the slow path.
    pub open_until: Ticks,
    pub setup_state: SetupState,
    /// How many of its [bookings](Shop::bookings) lie before `free`.
    pub pins_passed: u32,
}

impl MachineState {
    /// The state after `pin`, which is the machine's next.
    pub fn after_pin(self, pin: &PinBooking) -> Self {
        Self { free: self.free.max(pin.after.free), ..pin.after }
    }
}

/// A demand on a resource whose state is unit groups. It names the resource, and is for the run.
#[derive(Clone, Copy)]
pub struct UnitDemand {
    pub resource: ResourceId,
    pub amount: i64,
}

pub struct Shop<'a> {
    pub problem: &'a Problem,
    pub features: Features,
    /// The mean of the operations' shortest durations, in ticks.
    pub mean_duration: f64,
    pub operation_count: usize,
    /// The open time that [`Self::working_clock`] follows.
    main_availability: AvailabilityId,
    /// By mode.
    pub modes: Vec<ModeData>,
    pub setups: SetupTimes<'a>,
    /// By machine: its state at `now`.
    pub machines: Vec<MachineState>,
    /// By machine: its pins and first parts, in order.
    pub bookings: Vec<Vec<PinBooking>>,
    /// The pins' work and setups, if no other work went between them.
    pub pinned_totals: Totals,
    /// By resource.
    pub pools: Vec<ResourcePool>,
    /// `None` unless the problem has [`FLOW_FEATURES`].
    pub flow: Option<Flow>,
    /// By list of demands.
    unit_demands: Vec<Box<[UnitDemand]>>,
    /// By list of demands.
    pub(super) simple_demands: Vec<Option<SimpleDemands>>,
    /// Whether operations have costs of their own: in money, through a baseline, or through a pin
    /// that waits for them.
    pub has_operation_costs: bool,
    pub(super) has_mounted_tools: bool,
    /// True if no setup begins before its time in the baseline.
    pub(super) keeps_setup_times: bool,
    /// What it typically costs in money that a tick of work has one mode and not another.
    pub(super) money_per_tick: f64,
    least_objective: OnceLock<f64>,
}

impl<'a> Shop<'a> {
    pub fn new(problem: &'a Problem) -> Self {
        Self::with(problem, false)
    }

    /// Decodes more slowly, but lets work that is not disturbed keep its times in the baseline. It
    /// would otherwise lose its resources to setups that run early, or to later work.
    pub fn keeping_baseline(problem: &'a Problem) -> Self {
        Self::with(problem, true)
    }

    fn with(problem: &'a Problem, keeps_baseline: bool) -> Self {
        let setups = SetupTimes::new(problem, 1);
        let FixedWork { bookings, machines, totals, held } = FixedWork::of(problem, &setups);
        let durations = ids_of(&problem.operations).map(|id| problem.shortest_duration(id));
        let durations = durations.filter(|&it| it > 0).map(|it| it as f64);
        let mean_duration =
            (durations.clone().sum::<f64>() / durations.count().max(1) as f64).max(1.0);
        let pools = ResourcePool::for_all(problem, &held, keeps_baseline);
        let unit_demand = |&Demand { provider, amount, .. }: &Demand| match provider {
            Provider::Named(resource) if !pools[resource].fills_gaps() => {
                Some(UnitDemand { resource, amount })
            }
            _ => None,
        };
        let counts_cost = problem.objective.counted.total_cost > 0.0;
        let (features, has_mounted_tools) =
            (problem.features(), campaigns::has_mounted_tools(problem));
        let slots = pools.last().map_or(0, |it| it.slots.end);
        let flow = features
            .has_any(FLOW_FEATURES)
            .then(|| Flow::new(problem, &bookings, slots, has_mounted_tools));
        let mut shop = Self {
            flow,
            problem,
            mean_duration,
            operation_count: problem.operation_count(),
            main_availability: WorkingClock::main_availability(problem),
            features,
            modes: Vec::new(),
            machines,
            setups,
            bookings,
            pinned_totals: totals,
            unit_demands: problem
                .demand_lists
                .iter()
                .map(|list| list.iter().filter_map(unit_demand).collect())
                .collect(),
            simple_demands: problem
                .demand_lists
                .iter()
                .map(|it| SimpleDemands::of(problem, &pools, it))
                .collect(),
            pools,
            has_operation_costs: counts_cost
                || !problem.baseline.is_empty()
                || problem.operations.iter().any(|it| it.pin_deadline.is_some()),
            has_mounted_tools,
            keeps_setup_times: keeps_baseline,
            money_per_tick: if counts_cost {
                super::weights::money_per_tick(problem, mean_duration)
            } else {
                0.0
            },
            least_objective: OnceLock::new(),
        };
        shop.modes = ids_of(&problem.modes).map(|mode| shop.mode_data(mode)).collect();
        shop
    }

    /// The demands that a move can take into account without decoding.
    #[inline(always)]
    pub fn unit_demands(&self, data: &ModeData) -> &[UnitDemand] {
        if data.has_unit_demands { &self.unit_demands[data.demands] } else { &[] }
    }

    /// `None` unless the mode must be placed as part of a cluster.
    #[inline(always)]
    pub fn flow_of(&self, mode: ModeId) -> Option<&Flow> {
        self.flow.as_ref().filter(|_| self.modes[mode].is_in_flow)
    }

    /// For a sequence that is still empty.
    pub fn ledger(&self) -> Ledger {
        Ledger::new(self.flow.iter().flat_map(|it| &it.supplies).map(|it| it.total()))
    }

    /// The lower bound on the objective.
    pub(super) fn least_objective(&self) -> f64 {
        *self.least_objective.get_or_init(|| bounds::lower_bound(self.problem).objective)
    }

    pub fn working_clock(&self, until: Ticks) -> WorkingClock {
        WorkingClock::new(self.problem, self.main_availability, until)
    }

    /// A sentinel for "no previous operation", with a ready time of `-FOREVER`. It saves a branch.
    pub fn no_operation(&self) -> OperationId {
        OperationId::new(self.problem.operations.len())
    }

    fn mode_data(&self, id: ModeId) -> ModeData {
        let (problem, mode) = (self.problem, &self.problem.modes[id]);
        let Mode { operation, machine, duration, demands, .. } = *mode;
        let Operation { lot, plan, delay_after, setup_needs_lot, .. } =
            problem.operations[operation];
        let (operations, job) = (problem.plans[plan].operations, problem.lots[lot].job);
        let previous = operations.before(operation);
        let is_movable = |operation| problem.pin(operation).is_none();
        let waits_for_predecessors = !problem.jobs[job].predecessors.is_empty()
            && is_movable(operation)
            && !previous.is_some_and(is_movable);
        let occupies_machine = problem.mode_occupies_machine(mode);
        let keeps_machine_hours = occupies_machine
            && mode.batch_role != BatchRole::TooLarge
            && mode.availability == problem.machines[machine].availability;
        let unit_demands = &self.unit_demands[demands];
        let is_simple = keeps_machine_hours
            && mode.setup_availability == mode.availability
            && !setup_needs_lot
            && !(self.keeps_setup_times && problem.holds_anything_for_setup(mode));
        // The rest of an operation must take its first part's place in the one job order.
        let may_be_rest = problem.same_job_order && !problem.first_parts.is_empty();
        ModeData {
            duration,
            delay: delay_after,
            earliest: problem.effective_release(job),
            operation,
            previous: previous.unwrap_or(self.no_operation()),
            lot,
            job,
            machine,
            setup_state: self.setups.state_for(id),
            demands,
            occupies_machine,
            is_simple,
            has_fast_path: is_simple
                && !may_be_rest
                && !waits_for_predecessors
                && problem.features_of_mode(mode).all(|it| FAST_PATH_SUPPORTED.contains(&it)),
            keeps_machine_hours,
            has_unit_demands: duration > 0 && !unit_demands.is_empty(),
            waits_for_predecessors,
            is_last: operation == operations.last(),
            is_in_flow: self.flow.as_ref().is_some_and(|it| it.concerns(problem, mode)),
        }
    }
}
