//! The stage engine: minimises the makespan of a plant that flows one way, through stages of
//! parallel machines.
//!
//! It searches only the order in which lots start. Later stages take the lots as they arrive, each
//! on the machine that would finish it first. The same is done backward in time, from the order in
//! which lots finish, which is far better if the bottleneck is near the end.

mod parameters;
mod simulation;

use rand::RngExt;

use super::{
    Budget, Engine, Rng,
    decoding::{Individual, Shop},
    engine::{CostModel, Sections},
    order::{self, Order},
    relaxation::Relaxation,
    temperature::allowed_rise,
};
use crate::model::{Feature::*, *};
use parameters::PARAMETERS;
use simulation::{Simulation, Stages};

const SUPPORTED: &[Feature] = &[
    OtherObjective, Deadlines, Calendars, Resources, Pins, Baseline, MachineChoices, Releases,
    Delays, Setups, Uninterrupted, OwnSetups, SetupNeedsLot, SetupProgress, SetupDemands,
    ModeDemands, Skills, Staffing, FreeInPauses, Costs, SecondaryObjective, Rests,
];

pub struct StageEngine<'a> {
    shop: &'a Shop<'a>,
    relaxation: Relaxation<'a>,
    /// Forward and backward in time.
    directions: [Stages; 2],
}

impl<'a> StageEngine<'a> {
    pub fn new(shop: &'a Shop<'a>) -> Option<Self> {
        if !shop.features.are_within(SUPPORTED) || !shop.features.contains(MachineChoices) {
            return None;
        }
        let relaxation = Relaxation::new(shop);
        let directions = relaxation
            .counts_makespan(Score::default())
            .then(|| Stages::both_ways(&relaxation))??;
        Some(Self { shop, relaxation, directions })
    }

    /// The direction in which an individual's order of lots gives the shorter schedule, with that
    /// order.
    fn better_direction(&self, individual: &Individual) -> (&Stages, Order) {
        let schedule = self.shop.schedule(individual);
        let [forward, backward] = self.directions.each_ref().map(|stages| {
            let order = stages.order_of(self.shop.problem, &schedule);
            (Simulation::new(self.shop, stages).run(&order).makespan, stages, order)
        });
        let (_, stages, order) = if forward.0 <= backward.0 { forward } else { backward };
        (stages, order)
    }

    fn individual(&self, stages: &Stages, order: &Order) -> Individual {
        self.relaxation.individual(Simulation::new(self.shop, stages).sequence(order))
    }
}

impl Engine for StageEngine<'_> {
    fn name(&self) -> &'static str {
        "stages"
    }

    fn can_improve(&self, best: Score) -> bool {
        self.relaxation.counts_makespan(best)
    }

    fn construct(&self, index: usize, rng: &mut Rng) -> Option<Individual> {
        if self.shop.problem.rewards_stability() {
            return None;
        }
        let stages = &self.directions[index.div_ceil(2) % 2];
        Some(self.individual(stages, &stages.order_by_slope(rng)))
    }

    fn cross(&self, [first, second]: [&Individual; 2], rng: &mut Rng) -> Individual {
        if rng.random_bool(PARAMETERS.copy_probability) {
            return first.clone();
        }
        let (stages, own) = self.better_direction(first);
        let other = stages.order_of(self.shop.problem, &self.shop.schedule(second));
        self.individual(stages, &order::blend([&own, &other], rng))
    }

    fn improve(&self, start: &Individual, rng: &mut Rng, budget: &mut Budget) -> Individual {
        let (stages, mut order) = self.better_direction(start);
        let mut simulation = Simulation::new(self.shop, stages);
        let mut current = simulation.run(&order);
        let (mut best, mut candidate) = ((current.makespan, order.clone()), order.clone());
        let heat = self.shop.mean_duration
            * budget.over_search(PARAMETERS.first_temperature, PARAMETERS.last_temperature);
        while budget.next_iteration() {
            let temperature = heat * PARAMETERS.cooling.powf(budget.fraction_used());
            candidate.copy_from_slice(&order);
            move_one_lot(&mut candidate, rng);
            let result = simulation.run(&candidate);
            if result.makespan <= best.0 {
                best = (result.makespan, candidate.clone());
            }
            if result.energy <= current.energy + allowed_rise(temperature, rng) {
                current = result;
                std::mem::swap(&mut order, &mut candidate);
            }
        }
        self.individual(stages, &best.1)
    }

    fn cost_model(&self) -> CostModel {
        let lots = self.shop.problem.lots.len();
        CostModel {
            iterations_per_second: PARAMETERS.modes_per_second / self.shop.modes.len() as f64,
            iterations_per_offspring: PARAMETERS.iterations_per_lot * lots as f64,
            iterations_per_initial_member: 0.0,
            stall_limit: lots as u32 / PARAMETERS.stall_limit_divisor,
            sections: Sections::None,
            min_offspring: PARAMETERS.min_offspring,
        }
    }
}

/// The lots at both ends decide how long machines wait to begin and how evenly they finish, so they
/// are moved most often.
fn move_one_lot(order: &mut [order::Gene], rng: &mut Rng) {
    let count = order.len();
    let reach =
        if rng.random_bool(PARAMETERS.end_probability) { PARAMETERS.end_lots } else { count };
    let from = rng.random_range(0..count.min(reach));
    let from = if rng.random() { from } else { count - 1 - from };
    let distance = (count as f64).powf(rng.random()) as usize;
    let goes_later = from < distance || (from + distance < count && rng.random());
    let to = if goes_later { (from + distance).min(count - 1) } else { from - distance };
    match rng.random_bool(PARAMETERS.swap_probability) {
        true => order.swap(from, to),
        false => order::move_gene(order, from, to),
    }
}
