//! The graph engine: minimises the makespan on the disjunctive graph, by tabu search and by
//! [annealing].
//!
//! It searches the [`Relaxation`], and keeps pins and deadlines by the arcs that `build` describes.

mod annealing;
mod build;
mod critical_path;
mod disjunctive_graph;
mod moves;
mod parameters;
mod segment;
mod soft_graph;
mod sweep;
mod tabu;
#[cfg(test)]
mod tests;

use rand::RngExt;

use super::{
    Budget, Engine, Rng,
    decoding::{Individual, Shop},
    engine::{CostModel, Sections},
    relaxation::Relaxation,
    sequence,
    setup_times::SetupTimes,
};
use crate::model::{Feature::*, *};
use disjunctive_graph::{DisjunctiveGraph, NodeAssignment, NodeId, SENTINEL, Time};
use parameters::PARAMETERS;

/// The longest horizon, in the engine's unit. It leaves room in a [`Time`] for rounding up, for
/// pins and deadlines, and for estimates that add a head to a tail.
const MAX_HORIZON: Ticks = 1 << 27;

const SUPPORTED: &[Feature] = &[
    OtherObjective, Deadlines, Calendars, Resources, Pins, Baseline, PlanChoices, MachineChoices,
    Releases, Predecessors, Delays, Setups, Uninterrupted, OwnSetups, SetupNeedsLot, SetupProgress,
    SetupDemands, ModeDemands, Skills, Staffing, FreeInPauses, Unlimited, Costs,
    SecondaryObjective, Rests,
];

/// With only these, the graph is the whole problem, and moves along critical paths can reach the
/// optimum. `Baseline` is then only a starting point, and only a calendar could interrupt work.
const ENOUGH: &[Feature] =
    &[Baseline, MachineChoices, Releases, Predecessors, Delays, Uninterrupted, Costs];

pub struct GraphEngine<'a> {
    shop: &'a Shop<'a>,
    problem: &'a Problem,
    relaxation: Relaxation<'a>,
    /// The number of ticks in one [`Time`]: the greatest common divisor of the problem's times. If
    /// the horizon would then exceed [`MAX_HORIZON`], the unit is larger and the tabu search sees
    /// times that are rounded up. Scores are always exact.
    unit: Ticks,
    /// The processing time of each mode.
    durations: Vec<Time>,
    setups: SetupTimes<'a>,
    /// By machine.
    ready_times: Vec<Time>,
    /// No path is longer, but for rounding.
    horizon: Time,
    are_all_machines_plain: bool,
}

impl<'a> GraphEngine<'a> {
    /// `None` if the makespan never counts, or the problem has a feature that is not supported.
    pub fn new(shop: &'a Shop<'a>) -> Option<Self> {
        let (problem, relaxation) = (shop.problem, Relaxation::new(shop));
        if !shop.features.are_within(SUPPORTED) || !relaxation.counts_makespan(Score::default()) {
            return None;
        }
        let working_time =
            |pin: &Pin| relaxation.time(pin.placement.end) - relaxation.time(pin.placement.start);
        let horizon =
            problem.pins.iter().map(working_time).fold(relaxation.horizon, Ticks::saturating_add);
        let unit = problem.granularity().max(num_integer::div_ceil(horizon, MAX_HORIZON));
        let scaled = |ticks| num_integer::div_ceil(ticks, unit) as Time;
        let duration = |mode: &Mode| match problem.pin(mode.operation) {
            Some(pin) if pin.placement.start >= problem.now => scaled(working_time(pin)),
            _ => scaled(mode.duration),
        };
        let mut engine = Self {
            shop,
            problem,
            unit,
            durations: problem.modes.iter().map(duration).collect(),
            setups: SetupTimes::new(problem, unit),
            ready_times: ids_of(&problem.machines)
                .map(|it| scaled(relaxation.machine_ready(it)))
                .collect(),
            horizon: scaled(horizon),
            are_all_machines_plain: false,
            relaxation,
        };
        engine.are_all_machines_plain = ids_of(&problem.machines).all(|it| engine.is_plain(it));
        Some(engine)
    }

    pub fn is_enough(&self) -> bool {
        self.shop.features.are_within(ENOUGH)
    }

    fn is_large(&self) -> bool {
        self.shop.operation_count >= PARAMETERS.min_large_operations
    }

    /// How far the temperature has fallen when this offspring's annealing starts, if it has any.
    fn annealing_start(&self, rng: &mut Rng, budget: &Budget) -> Option<f64> {
        if budget.initial_member.is_some() {
            return Some(0.0);
        }
        let [first, last] = PARAMETERS.sweeps.restart;
        let is_annealed = self.is_large() && rng.random_bool(PARAMETERS.sweeps.probability);
        is_annealed.then_some(first + (last - first) * budget.search_progress)
    }

    fn time(&self, ticks: Ticks) -> Time {
        num_integer::div_ceil(ticks, self.unit) as Time
    }

    /// The working time at `time`.
    fn date(&self, time: Ticks) -> Time {
        self.time(self.relaxation.time(time))
    }

    fn assignment(&self, mode: ModeId) -> NodeAssignment {
        let machine = self.problem.modes[mode].machine;
        let occupies = self.durations[mode] > 0 && !self.problem.machines[machine].is_unlimited;
        let setup_state = self.shop.modes[mode].setup_state;
        NodeAssignment { mode: Some(mode), machine: occupies.then_some(machine), setup_state }
    }

    /// The setup time that `machine` would need if `to` directly followed `from`. For its first
    /// node, that includes the time until it is ready.
    #[inline]
    fn setup(
        &self,
        nodes: &[NodeAssignment],
        machine: MachineId,
        from: NodeId,
        to: NodeId,
    ) -> Time {
        if to == SENTINEL {
            return 0;
        }
        let (ready, from) = match from {
            SENTINEL => (self.ready_times[machine], self.shop.machines[machine].setup_state),
            _ => (0, nodes[from as usize].setup_state),
        };
        ready + self.setups.between(machine, from, nodes[to as usize].setup_state) as Time
    }

    /// True if no operation on `machine` ever waits for a setup or for the machine to be ready.
    #[inline]
    fn is_plain(&self, machine: MachineId) -> bool {
        !self.setups.has_setups(machine) && self.ready_times[machine] == 0
    }
}

impl Engine for GraphEngine<'_> {
    fn name(&self) -> &'static str {
        "graph"
    }

    fn can_improve(&self, best: Score) -> bool {
        self.relaxation.counts_makespan(best)
    }

    fn cross(&self, parents: [&Individual; 2], rng: &mut Rng) -> Individual {
        self.shop.individual(sequence::blend(self.problem, parents.map(|it| &it.sequence), rng))
    }

    fn improve(&self, start: &Individual, rng: &mut Rng, budget: &mut Budget) -> Individual {
        let mut graph = DisjunctiveGraph::build(self, &start.sequence);
        if let Some(cooled) = self.annealing_start(rng, budget) {
            graph = DisjunctiveGraph::build(self, &annealing::anneal(graph, cooled, rng, budget));
        }
        self.shop.individual(tabu::search(graph, rng, budget))
    }

    fn cost_model(&self) -> CostModel {
        let operations = self.shop.operation_count as f64;
        let slowdown = if self.problem.has_machine_choices() {
            PARAMETERS.machine_choice_slowdown
        } else {
            1.0
        };
        let nodes_per_iteration = operations + PARAMETERS.iteration_overhead_nodes;
        let per_operation = match self.is_enough() && !self.is_large() {
            true => PARAMETERS.iterations_per_operation,
            false => PARAMETERS.annealed_iterations_per_operation,
        };
        CostModel {
            iterations_per_second: PARAMETERS.nodes_per_second / nodes_per_iteration / slowdown,
            iterations_per_offspring: per_operation * operations / slowdown,
            iterations_per_initial_member: PARAMETERS.initial_iterations_per_operation * operations
                / slowdown,
            sections: Sections::None,
            min_offspring: match self.is_large() {
                true => PARAMETERS.min_large_offspring,
                false => PARAMETERS.min_offspring,
            },
            stall_limit: self.shop.operation_count as u32 / PARAMETERS.stall_limit_divisor,
        }
    }
}
