//! The dual-resource engine: tabu search for the makespan of shops in which an operation needs a
//! machine and a worker, and each pair may take its own time.
//!
//! Its graph has arcs for the workers' orders too. A move takes one critical operation out, and puts
//! it back at any place on any machine with any worker. It searches the [`Relaxation`], and keeps one
//! demand of each mode.

mod graph;
mod moves;
mod parameters;
mod tabu;
#[cfg(test)]
mod tests;

use super::{
    Budget, Engine, Rng,
    decoding::{Individual, Shop},
    engine::{CostModel, Sections},
    relaxation::Relaxation,
    sequence,
    setup_times::SetupTimes,
};
use crate::model::{Feature::*, *};
use graph::{Graph, Time};
use parameters::PARAMETERS;

/// The longest horizon, in the engine's unit. It leaves room in a [`Time`] for sums of a few.
const MAX_HORIZON: Ticks = 1 << 27;

const SUPPORTED: &[Feature] = &[
    OtherObjective, Deadlines, Calendars, Resources, Pins, Baseline, PlanChoices, MachineChoices,
    Releases, Delays, Setups, Uninterrupted, OwnSetups, SetupNeedsLot, SetupProgress, SetupDemands,
    ModeDemands, Skills, Staffing, FreeInPauses, Unlimited, Costs, SecondaryObjective, Rests,
];

/// With only these, and if each mode has at most one worker, the graph is the whole problem.
const ENOUGH: &[Feature] =
    &[Resources, ModeDemands, Baseline, MachineChoices, Releases, Delays, Uninterrupted, Costs];

/// A machine or a worker, each of which has an order of its own. The machines come first.
type LaneId = u32;

/// For an operation that occupies no machine, or needs no worker.
const NO_LANE: LaneId = LaneId::MAX;

/// One way to run an operation.
#[derive(Clone, Copy, Debug, PartialEq)]
struct Assignment {
    mode: ModeId,
    /// Its machine and its worker.
    lanes: [LaneId; 2],
    duration: Time,
}

pub struct DualResourceEngine<'a> {
    shop: &'a Shop<'a>,
    relaxation: Relaxation<'a>,
    /// The ticks in one [`Time`].
    unit: Ticks,
    setups: SetupTimes<'a>,
    /// By operation, shortest first.
    assignments: Vec<Vec<Assignment>>,
    /// By resource, if it is a worker.
    workers: Vec<Option<LaneId>>,
    /// By lane.
    ready_times: Vec<Time>,
    /// By machine: true if nothing on it ever waits for a setup, or for it to be ready.
    is_plain: Vec<bool>,
}

impl<'a> DualResourceEngine<'a> {
    /// A worker is a resource with a capacity of one.
    pub fn new(shop: &'a Shop<'a>) -> Option<Self> {
        let problem = shop.problem;
        if !shop.features.are_within(SUPPORTED) || problem.objective.weights.makespan == 0.0 {
            return None;
        }
        let mut lanes = problem.machines.len() as LaneId..;
        let workers: Vec<_> =
            problem.resources.iter().map(|it| (it.capacity == 1).then(|| lanes.next())?).collect();
        let counts = problem
            .modes
            .iter()
            .filter_map(|mode| Some(problem.candidates(worker_demand(problem, mode)?).count()));
        if !(1..=PARAMETERS.max_assignments).contains(&counts.sum::<usize>()) {
            return None;
        }
        let relaxation = Relaxation::new(shop);
        let unit =
            problem.granularity().max(num_integer::div_ceil(relaxation.horizon, MAX_HORIZON));
        let scaled = |ticks| num_integer::div_ceil(ticks, unit) as Time;
        let mut ready_times: Vec<_> =
            ids_of(&problem.machines).map(|it| scaled(relaxation.machine_ready(it))).collect();
        ready_times.resize(lanes.start as usize, 0);
        let of_mode = |id: ModeId| {
            let mode = &problem.modes[id];
            let machine = if shop.modes[id].occupies_machine {
                mode.machine.index() as LaneId
            } else {
                NO_LANE
            };
            let demand = worker_demand(problem, mode);
            let candidates = demand
                .into_iter()
                .flat_map(|it| problem.candidates(it))
                .filter_map(|it| workers[it]);
            let workers = candidates.chain(demand.is_none().then_some(NO_LANE));
            workers.map(move |worker| Assignment {
                mode: id,
                lanes: [machine, worker],
                duration: scaled(mode.duration),
            })
        };
        let assignments = problem
            .operations
            .iter()
            .map(|it| it.modes.iter().flat_map(of_mode).collect())
            .collect();
        let is_plain = ids_of(&problem.machines)
            .map(|it| !shop.setups.has_setups(it) && ready_times[it] == 0)
            .collect();
        Some(Self {
            shop,
            unit,
            setups: SetupTimes::new(problem, unit),
            is_plain,
            assignments,
            workers,
            ready_times,
            relaxation,
        })
    }

    pub fn is_enough(&self) -> bool {
        let problem = self.shop.problem;
        let is_exact = |mode: &Mode| {
            problem.demands(mode).len() == usize::from(worker_demand(problem, mode).is_some())
        };
        self.shop.features.are_within(ENOUGH)
            && problem.modes.iter().all(|mode| mode.duration > 0 && is_exact(mode))
    }

    fn time(&self, ticks: Ticks) -> Time {
        num_integer::div_ceil(ticks, self.unit) as Time
    }
}

/// The first demand of a mode's run that only workers can meet.
fn worker_demand<'a>(problem: &'a Problem, mode: &Mode) -> Option<&'a Demand> {
    let is_for_worker = |demand: &&Demand| {
        demand.phase.includes(Phase::Run)
            && problem.candidates(demand).all(|it| problem.resources[it].capacity == 1)
    };
    problem.demands(mode).iter().find(is_for_worker).filter(|_| mode.duration > 0)
}

impl Engine for DualResourceEngine<'_> {
    fn name(&self) -> &'static str {
        "dual-resource"
    }

    fn cross(&self, parents: [&Individual; 2], rng: &mut Rng) -> Individual {
        self.shop.individual(sequence::blend(
            self.shop.problem,
            parents.map(|it| &it.sequence),
            rng,
        ))
    }

    fn improve(&self, start: &Individual, rng: &mut Rng, budget: &mut Budget) -> Individual {
        self.shop.individual(tabu::search(Graph::build(self, start), rng, budget))
    }

    fn cost_model(&self) -> CostModel {
        let operations = self.shop.operation_count as f64;
        CostModel {
            iterations_per_second: PARAMETERS.nodes_per_second
                / (operations + PARAMETERS.overhead_nodes),
            iterations_per_offspring: PARAMETERS.iterations_per_operation * operations,
            iterations_per_initial_member: 0.0,
            min_offspring: PARAMETERS.min_offspring,
            stall_limit: self.shop.operation_count as u32 / PARAMETERS.stall_limit_divisor,
            sections: Sections::None,
        }
    }
}
