//! The reinsertion engine: ruin and recreate, with whole lots.
//!
//! Which lots go first decides a plant's tardiness, and moves of single operations can hardly
//! change that. This engine takes out a few lots that compete, and puts each back in its cheapest
//! way. A long sequence is improved one *window* of positions at a time.

mod annealing;
mod flow;
mod insertion;
mod parameters;
mod placing;
mod repair;
mod ruin;
mod stock;
#[cfg(test)]
mod tests;
mod timetable;
mod window;

use super::{
    Budget, Engine, Rng,
    decoding::{CostEvaluator, Decoder, Focus, Individual, Shop},
    engine::{CostModel, Sections},
    sequence::Sequence,
};
use crate::model::{Feature::*, *};
use annealing::Annealing;
use parameters::PARAMETERS;
use timetable::{Boundary, Timetable};

const SUPPORTED: &[Feature] = &[
    OtherObjective, Deadlines, Calendars, Resources, Pins, Baseline, PlanChoices, MachineChoices,
    Releases, Predecessors, Delays, Setups, Uninterrupted, OwnSetups, SetupNeedsLot, SetupProgress,
    SetupDemands, ModeDemands, Skills, Staffing, FreeInPauses, Unlimited, Costs,
    SecondaryObjective, Rests, MaxWaits, Blocking, Transfers, Batches, Materials,
];

pub struct ReinsertionEngine<'a> {
    shop: &'a Shop<'a>,
    /// `usize::MAX` if the sequence is improved as a whole.
    window_size: usize,
}

impl<'a> ReinsertionEngine<'a> {
    pub fn new(shop: &'a Shop<'a>) -> Option<Self> {
        shop.features.are_within(SUPPORTED).then(|| Self { shop, window_size: window::size(shop) })
    }

    /// True for the tardiness of all but small plants. Small moves gain quickly there at first, which
    /// wins them offspring that they can no longer use.
    pub fn leads(&self) -> bool {
        let objective = &self.shop.problem.objective;
        self.shop.operation_count >= PARAMETERS.min_operations_to_lead
            && objective.weights.total_tardiness > 0.0
            && objective.counted.makespan == 0.0
            && !objective.rewards_waiting()
    }

    /// True if it leads on a plant so large that it works in windows. No other general engine is
    /// used then.
    pub fn is_enough(&self) -> bool {
        self.leads() && self.window_size < usize::MAX
    }

    /// A window's gain is only an estimate, so it is kept only if the whole sequence gains too.
    fn improve_windows(
        &self,
        timetable: &mut Timetable,
        mut sequence: Sequence,
        rng: &mut Rng,
        budget: &mut Budget,
    ) -> Sequence {
        let costs = timetable.costs;
        let per_operation = match self.is_enough() {
            true => PARAMETERS.short_iterations_per_window_operation,
            false => PARAMETERS.iterations_per_window_operation,
        };
        let iterations = (per_operation * self.window_size as f64) as u32;
        let mut energy = timetable.open_whole(&sequence);
        let mut best = (
            costs.score_key(timetable.terms()),
            sequence.clone(),
            timetable.decoder.not_before.clone(),
        );
        while budget.left() > 0 {
            let positions = timetable.draw_window(self.window_size, budget.section, rng);
            let (old_key, old_not_before) =
                (costs.score_key(timetable.terms()), timetable.decoder.not_before.clone());
            timetable.narrow(&sequence, positions.clone());
            let share = budget.left().div_ceil((budget.left() / iterations).max(1));
            let window = Annealing::new(timetable, sequence[positions.clone()].to_vec())
                .run(share, rng, budget);
            let mut candidate = sequence.clone();
            candidate.splice(positions, window);
            let new_energy = timetable.open_whole(&candidate);
            let key = costs.score_key(timetable.terms());
            if key < best.0 {
                best = (key, candidate.clone(), timetable.decoder.not_before.clone());
            }
            if new_energy <= energy || key < old_key {
                (sequence, energy) = (candidate, new_energy);
            } else {
                timetable.decoder.not_before = old_not_before;
                timetable.open_whole(&sequence);
            }
        }
        timetable.decoder.not_before = best.2;
        best.1
    }
}

impl Engine for ReinsertionEngine<'_> {
    fn name(&self) -> &'static str {
        "reinsertion"
    }

    fn construct(&self, index: usize, rng: &mut Rng) -> Option<Individual> {
        let shop = self.shop;
        let start = shop.problem.penalises_deviation().then(|| shop.construct(index, rng))?;
        repair::repair(shop, &start, rng)
    }

    fn cross(&self, parents: [&Individual; 2], rng: &mut Rng) -> Individual {
        self.shop.cross(parents, rng)
    }

    fn improve(&self, start: &Individual, rng: &mut Rng, budget: &mut Budget) -> Individual {
        let (shop, sequence) = (self.shop, start.sequence.clone());
        // Delay costs assume that a job gains nothing by finishing later. The offspring is planned
        // backward afterwards.
        let focus = Focus { counts_waiting: false, ..Focus::draw(shop, start.score, budget, rng) };
        let costs = CostEvaluator::with_focus(shop, focus, start.makespan);
        let not_before = match shop.problem.objective.plans_backward() {
            true => shop.baseline_starts(),
            false => shop.useful_not_before_times(start),
        };
        let decoder = Decoder::new(shop, &costs, not_before);
        let mut timetable = Timetable::new(decoder, Boundary::none(shop));
        let sequence = match self.window_size {
            usize::MAX => Annealing::new(&mut timetable, sequence).run(budget.left(), rng, budget),
            _ => self.improve_windows(&mut timetable, sequence, rng, budget),
        };
        shop.individual_with(sequence, timetable.decoder.not_before)
    }

    fn cost_model(&self) -> CostModel {
        let operations = self.shop.operation_count;
        let per_iteration =
            operations.min(self.window_size) as f64 + PARAMETERS.overhead_operations;
        // A gain in one window gives the others something to gain again.
        let windows = (operations as f64 / self.window_size as f64).max(1.0);
        CostModel {
            iterations_per_second: PARAMETERS.operations_per_second / per_iteration,
            iterations_per_offspring: PARAMETERS.iterations_per_operation
                * operations as f64
                * windows,
            iterations_per_initial_member: 0.0,
            stall_limit: operations as u32 / PARAMETERS.stall_limit_divisor,
            sections: if self.is_enough() { Sections::ByCost } else { Sections::None },
            min_offspring: if self.is_enough() {
                PARAMETERS.min_split_offspring
            } else {
                PARAMETERS.min_offspring
            },
        }
    }
}
