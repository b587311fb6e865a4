//! The graph engine: minimises the makespan by tabu search on the disjunctive graph.
//!
//! It searches the [`Relaxation`], and keeps pins and deadlines by the arcs that `build` describes.
//! A large graph is searched one *window* at a time. A window is a range of the graph's topological
//! order, and the nodes outside it do not move.

mod build;
mod critical_path;
mod disjunctive_graph;
mod moves;
mod parameters;
mod segment;
mod tabu;

use super::{
    Budget, Engine, Rng,
    decoding::{Individual, Shop},
    engine::{CostModel, Sections},
    relaxation::Relaxation,
    sequence,
    setup_times::SetupTimes,
};
use crate::model::{Feature::*, *};
use disjunctive_graph::{DisjunctiveGraph, Time};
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
        Some(Self {
            shop,
            problem,
            unit,
            durations: problem.modes.iter().map(duration).collect(),
            setups: SetupTimes::new(problem, unit),
            ready_times: ids_of(&problem.machines)
                .map(|it| scaled(relaxation.machine_ready(it)))
                .collect(),
            relaxation,
        })
    }

    pub fn is_enough(&self) -> bool {
        self.shop.features.are_within(ENOUGH)
    }

    /// The number of nodes in a window, or `usize::MAX` if the graph is searched without windows.
    fn window_size(&self) -> usize {
        let (lots, machines) = (self.problem.lots.len(), self.problem.machines.len());
        let size =
            (PARAMETERS.window_nodes_per_machine * machines).max(PARAMETERS.min_window_nodes);
        let has_few_lots = lots as f64 <= PARAMETERS.max_lots_per_machine * machines as f64;
        let is_large = self.shop.operation_count > PARAMETERS.min_windows * size;
        if has_few_lots && is_large { size } else { usize::MAX }
    }

    fn time(&self, ticks: Ticks) -> Time {
        num_integer::div_ceil(ticks, self.unit) as Time
    }

    /// The working time at `time`.
    fn date(&self, time: Ticks) -> Time {
        self.time(self.relaxation.time(time))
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
        let graph = DisjunctiveGraph::build(self, &start.sequence);
        self.shop.individual(tabu::search(graph, self.window_size(), rng, budget))
    }

    fn cost_model(&self) -> CostModel {
        let operations = self.shop.operation_count as f64;
        let slowdown = if self.problem.has_machine_choices() {
            PARAMETERS.machine_choice_slowdown
        } else {
            1.0
        };
        let nodes_per_iteration = operations
            .min(PARAMETERS.window_slowdown * self.window_size() as f64)
            + PARAMETERS.iteration_overhead_nodes;
        let can_split_schedule = self.window_size() < usize::MAX;
        CostModel {
            iterations_per_second: PARAMETERS.nodes_per_second / nodes_per_iteration / slowdown,
            iterations_per_offspring: PARAMETERS.iterations_per_operation * operations / slowdown,
            sections: if can_split_schedule { Sections::ByPosition } else { Sections::None },
            min_offspring: if can_split_schedule {
                PARAMETERS.min_split_offspring
            } else {
                PARAMETERS.min_offspring
            },
            iterations_per_initial_member: 0.0,
            stall_limit: self.shop.operation_count as u32 / PARAMETERS.stall_limit_divisor,
        }
    }
}
