//! The queue engine, for lots that have one operation each: a bottleneck with changeovers, or a
//! hall of presses. The machines are independent, so a move costs nothing on those that it leaves
//! alone.

mod annealing;
mod blocks;
mod parameters;
mod queue;
mod ruin;

use super::{
    Budget, Engine, Rng,
    decoding::{Individual, ModeData, Shop},
    engine::{CostModel, Sections},
    relaxation::{LotCost, Relaxation},
    setup_times::SetupState,
};
use crate::model::{Feature::*, *};
use annealing::Annealing;
use parameters::PARAMETERS;

const SUPPORTED: &[Feature] = &[
    OtherObjective, Deadlines, Calendars, Resources, Pins, Baseline, PlanChoices, MachineChoices,
    Releases, Delays, Setups, Uninterrupted, OwnSetups, SetupNeedsLot, SetupProgress, SetupDemands,
    ModeDemands, Skills, Staffing, FreeInPauses, Costs, SecondaryObjective, Rests,
];

/// With only these, the queues are the whole problem, and their energy is exact.
const ENOUGH: &[Feature] = &[PlanChoices, MachineChoices, Setups, OwnSetups, Uninterrupted];

pub struct QueueEngine<'a> {
    shop: &'a Shop<'a>,
    relaxation: Relaxation<'a>,
    /// By lot.
    lots: Vec<LotData>,
    /// By machine.
    ready_times: Vec<Ticks>,
    /// The mean over the lots of what a tick of delay can cost.
    mean_rate: f64,
}

/// A lot, in working time. Its delay is taken off its due date.
struct LotData {
    release: Ticks,
    cost: LotCost,
    /// The modes of all its plans, shortest first. Empty if it need not or must not move.
    choices: Vec<Choice>,
}

/// What the inner loops read of a mode, kept together to spare the cache.
#[derive(Clone, Copy)]
struct Choice {
    mode: ModeId,
    machine: MachineId,
    duration: Ticks,
    setup_state: SetupState,
}

impl<'a> QueueEngine<'a> {
    pub fn new(shop: &'a Shop<'a>) -> Option<Self> {
        let problem = shop.problem;
        if !shop.features.are_within(SUPPORTED) || shop.operation_count > problem.lots.len() {
            return None;
        }
        let relaxation = Relaxation::new(shop);
        let own = |(lot, cost): (LotId, LotCost)| {
            let modes =
                problem.operations_of(lot).flat_map(|id| problem.operations[id].modes.iter());
            let mut modes: Vec<_> =
                modes.filter(|&id| problem.can_run(&problem.modes[id])).collect();
            modes.sort_by_key(|&mode| problem.modes[mode].duration);
            let quickest = modes.first().map(|&mode| shop.modes[mode]).filter(|it| it.duration > 0);
            modes.retain(|_| quickest.is_some());
            let due = cost.due - quickest.map_or(0, |it| it.delay.length());
            let choice = |mode: ModeId| {
                let ModeData { machine, duration, setup_state, .. } = shop.modes[mode];
                Choice { mode, machine, duration, setup_state }
            };
            let choices = modes.into_iter().map(choice).collect();
            LotData { release: relaxation.release(lot), cost: LotCost { due, ..cost }, choices }
        };
        let lots: Vec<_> = ids_of(&problem.lots).zip(relaxation.lot_costs()).map(own).collect();
        let ready_times =
            ids_of(&problem.machines).map(|it| relaxation.machine_ready(it)).collect();
        let has_work = lots.iter().any(|own| !own.choices.is_empty());
        let rates = lots.iter().map(|own| own.cost.tardiness_rate + own.cost.flow_rate);
        let mean_rate = rates.sum::<f64>() / lots.len() as f64;
        has_work.then_some(Self { shop, relaxation, lots, ready_times, mean_rate })
    }

    fn has_lot_costs(&self) -> bool {
        self.mean_rate > 0.0
    }

    /// True if lots can choose their machines, and no lot's own end counts.
    fn only_balances(&self) -> bool {
        self.shop.problem.has_machine_choices() && !self.has_lot_costs()
    }

    pub fn is_enough(&self) -> bool {
        self.shop.features.are_within(ENOUGH) && self.lots.len() >= PARAMETERS.min_lots_alone
    }
}

impl Engine for QueueEngine<'_> {
    fn name(&self) -> &'static str {
        "queues"
    }

    /// Lots that follow one another well are easily parted, so many offspring are copies.
    fn cross(&self, parents: [&Individual; 2], rng: &mut Rng) -> Individual {
        self.shop.cross_or_copy(parents, PARAMETERS.copy_probability, rng)
    }

    fn improve(&self, start: &Individual, rng: &mut Rng, budget: &mut Budget) -> Individual {
        let is_fixed = |&mode: &ModeId| self.lots[self.shop.modes[mode].lot].choices.is_empty();
        let (mut sequence, queued): (Vec<_>, Vec<_>) =
            start.sequence.iter().copied().partition(is_fixed);
        sequence.extend(Annealing::new(self, &queued, start.score).run(rng, budget));
        self.relaxation.individual(sequence)
    }

    fn cost_model(&self) -> CostModel {
        let lots = self.lots.len() as f64;
        let queue_length = lots / self.ready_times.len() as f64;
        let (per_lot_pair, min_offspring) = match self.only_balances() {
            true => {
                (PARAMETERS.balancing_iterations_per_lot_pair, PARAMETERS.min_balancing_offspring)
            }
            false => (PARAMETERS.iterations_per_lot_pair, PARAMETERS.min_offspring),
        };
        CostModel {
            iterations_per_second: PARAMETERS.lots_per_second
                / (queue_length + PARAMETERS.overhead_lots),
            iterations_per_offspring: per_lot_pair * lots * lots,
            iterations_per_initial_member: 0.0,
            stall_limit: lots as u32 / PARAMETERS.stall_limit_divisor,
            sections: Sections::None,
            min_offspring,
        }
    }
}
