//! The no-wait engine: minimises the makespan of a flow line on which no lot may wait.
//!
//! That is an asymmetric travelling salesman's problem, with a city for each lot and a depot for the
//! start and the end of the schedule. It searches the [`Relaxation`].

mod distances;
mod line;
mod parameters;
#[cfg(test)]
mod tests;
mod tour;

use itertools::Itertools;
use rand::RngExt;

use super::{
    Budget, Engine, Rng,
    decoding::{Individual, Shop},
    engine::{CostModel, Sections},
    permutation::sequence_of,
    relaxation::Relaxation,
    sequence,
};
use crate::model::{Feature::*, *};
use distances::{City, Distances};
use parameters::PARAMETERS;

const SUPPORTED: &[Feature] = &[
    OtherObjective, Deadlines, Calendars, Resources, Pins, Baseline, OneJobOrder, Releases, Delays,
    Setups, Uninterrupted, OwnSetups, SetupNeedsLot, SetupProgress, SetupDemands, ModeDemands,
    Skills, Staffing, FreeInPauses, Costs, SecondaryObjective, Rests, MaxWaits, Blocking,
];

/// With only these, and if the last lot is the last to be complete, the tour is the whole problem.
const ENOUGH: &[Feature] =
    &[Baseline, OneJobOrder, Delays, Setups, Uninterrupted, OwnSetups, Costs, MaxWaits, Blocking];

pub struct NoWaitEngine<'a> {
    shop: &'a Shop<'a>,
    relaxation: Relaxation<'a>,
    distances: Distances,
}

impl<'a> NoWaitEngine<'a> {
    pub fn new(shop: &'a Shop<'a>) -> Option<Self> {
        if !shop.features.contains(MaxWaits) || !shop.features.are_within(SUPPORTED) {
            return None;
        }
        let (machines, relaxation) = (line::machines(shop.problem)?, Relaxation::new(shop));
        relaxation.counts_makespan(Score::default()).then(|| Self {
            shop,
            distances: line::distances(&relaxation, &machines),
            relaxation,
        })
    }

    pub fn is_enough(&self) -> bool {
        let problem = self.shop.problem;
        let last_delay =
            |plan: &Plan| problem.operations[plan.operations.last()].delay_after.length();
        self.shop.features.are_within(ENOUGH) && problem.plans.iter().map(last_delay).all_equal()
    }

    fn tour(&self, individual: &Individual) -> Vec<City> {
        let mut tour = sequence::lot_order(self.shop.problem, &individual.sequence);
        tour.push(self.distances.depot());
        tour
    }

    fn individual(&self, tour: &[City]) -> Individual {
        let depot = self.distances.depot();
        let order = tour.rsplit(|&it| it == depot).flatten().copied().collect_vec();
        self.shop.individual(sequence_of(self.shop.problem, &order))
    }
}

impl Engine for NoWaitEngine<'_> {
    fn name(&self) -> &'static str {
        "no-wait"
    }

    fn can_improve(&self, best: Score) -> bool {
        self.relaxation.counts_makespan(best)
    }

    fn construct(&self, _: usize, rng: &mut Rng) -> Option<Individual> {
        if self.shop.problem.rewards_stability() {
            return None;
        }
        let first = rng.random_range(0..=self.distances.depot());
        Some(self.individual(&self.distances.nearest_neighbour_tour(first)))
    }

    /// The kicks change a tour enough, so an offspring has one parent.
    fn cross(&self, [parent, _]: [&Individual; 2], _: &mut Rng) -> Individual {
        parent.clone()
    }

    fn improve(&self, start: &Individual, rng: &mut Rng, budget: &mut Budget) -> Individual {
        self.individual(&tour::search(&self.distances, self.tour(start), rng, budget))
    }

    fn cost_model(&self) -> CostModel {
        let lots = self.shop.problem.lots.len() as f64;
        CostModel {
            iterations_per_second: PARAMETERS.lots_per_second / (lots + PARAMETERS.overhead_lots),
            iterations_per_offspring: PARAMETERS.iterations_per_lot_pair * lots * lots,
            iterations_per_initial_member: 0.0,
            min_offspring: PARAMETERS.min_offspring,
            stall_limit: 0,
            sections: Sections::None,
        }
    }
}
