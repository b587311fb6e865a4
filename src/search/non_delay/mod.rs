//! The non-delay engine, for the makespan of plants with shared resources. It anneals a list of
//! priorities, from which a dispatcher starts whatever can start first.
//!
//! Where a crew is the bottleneck, a good schedule never lets it wait. Nearly any change to a fixed
//! order does, but the dispatcher fills each gap that a change leaves.

mod annealing;
mod backward;
mod dispatcher;
mod parameters;
#[cfg(test)]
mod tests;

use super::{
    Budget, Engine, Rng,
    decoding::{CostEvaluator, Decoder, Individual, Shop},
    engine::{CostModel, Sections},
};
use crate::model::Feature::{self, *};
use parameters::PARAMETERS;

const SUPPORTED: &[Feature] = &[
    OtherObjective, Deadlines, Calendars, Resources, Pins, Baseline, PlanChoices, MachineChoices,
    Releases, Predecessors, Delays, Setups, Uninterrupted, OwnSetups, SetupNeedsLot, SetupProgress,
    SetupDemands, ModeDemands, Skills, Staffing, FreeInPauses, Unlimited, Costs,
    SecondaryObjective, Rests,
];

pub struct NonDelayEngine<'a> {
    shop: &'a Shop<'a>,
}

impl<'a> NonDelayEngine<'a> {
    pub fn new(shop: &'a Shop<'a>) -> Option<Self> {
        let suits = shop.features.are_within(SUPPORTED)
            && shop.modes.iter().any(|mode| mode.has_unit_demands)
            && shop.problem.objective.weights.makespan > 0.0
            && !shop.problem.objective.rewards_waiting();
        suits.then_some(Self { shop })
    }
}

impl Engine for NonDelayEngine<'_> {
    fn name(&self) -> &'static str {
        "non-delay"
    }

    fn cross(&self, parents: [&Individual; 2], rng: &mut Rng) -> Individual {
        self.shop.cross(parents, rng)
    }

    fn improve(&self, start: &Individual, rng: &mut Rng, budget: &mut Budget) -> Individual {
        let shop = self.shop;
        let costs = CostEvaluator::new(shop, start.score, start.makespan);
        let decoder = Decoder::new(shop, &costs, shop.no_not_before_times());
        shop.individual(annealing::anneal(decoder, start.sequence.clone(), rng, budget))
    }

    fn cost_model(&self) -> CostModel {
        let operations = self.shop.operation_count as f64;
        CostModel {
            iterations_per_second: PARAMETERS.operations_per_second
                / (operations + PARAMETERS.overhead_operations),
            iterations_per_offspring: PARAMETERS.iterations_per_operation * operations,
            iterations_per_initial_member: 0.0,
            min_offspring: PARAMETERS.min_offspring,
            stall_limit: self.shop.operation_count as u32 / PARAMETERS.stall_limit_divisor,
            sections: Sections::None,
        }
    }
}
