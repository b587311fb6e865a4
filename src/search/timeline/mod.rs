//! The timeline engine, which takes any problem and can reach every schedule. It anneals a sequence
//! by small moves, and decodes each one exactly.

mod annealing;
mod incremental;
mod job_order;
mod lot_reinsertion;
mod moves;
mod neighbourhood;
mod parameters;
#[cfg(test)]
mod tests;
mod verify;

use super::{
    Budget, Engine, Rng,
    decoding::{CostEvaluator, Decoder, Focus, Individual, RightShift, Shop, group_by_lot},
    engine::{CostModel, Sections},
};
use crate::model::Score;
use incremental::IncrementalEvaluator;
use neighbourhood::Neighbourhood;
use parameters::PARAMETERS;

pub struct TimelineEngine<'a> {
    shop: &'a Shop<'a>,
    /// If so, it works only while deadlines are missed, or once the objective is zero.
    is_in_reserve: bool,
}

impl<'a> TimelineEngine<'a> {
    pub fn new(shop: &'a Shop<'a>, is_in_reserve: bool) -> Self {
        Self { shop, is_in_reserve }
    }
}

impl Engine for TimelineEngine<'_> {
    fn name(&self) -> &'static str {
        "timeline"
    }

    fn can_improve(&self, best: Score) -> bool {
        !(self.is_in_reserve && best.meets_targets() && best.objective > 0.0)
    }

    fn cross(&self, parents: [&Individual; 2], rng: &mut Rng) -> Individual {
        self.shop.cross(parents, rng)
    }

    fn improve(&self, start: &Individual, rng: &mut Rng, budget: &mut Budget) -> Individual {
        let (shop, problem) = (self.shop, self.shop.problem);
        let costs = CostEvaluator::with_focus(
            shop,
            Focus::draw(shop, start.score, budget, rng),
            start.makespan,
        );
        let mut not_before = shop.useful_not_before_times(start);
        let mut right_shift = (problem.objective.rewards_waiting())
            .then(|| RightShift::new(Decoder::new(shop, &costs, shop.no_not_before_times())));
        let mut sequence = match problem.same_job_order {
            true => group_by_lot(problem, &start.sequence, &shop.schedule(start).placements),
            false => start.sequence.clone(),
        };
        for (neighbourhood, until) in Neighbourhood::in_turn(problem) {
            let evaluator =
                IncrementalEvaluator::new(Decoder::new(shop, &costs, not_before), sequence);
            (sequence, not_before) = annealing::anneal(
                evaluator,
                neighbourhood,
                until,
                right_shift.as_mut().filter(|_| problem.objective.plans_backward()),
                rng,
                budget,
            );
        }
        if let Some(mut right_shift) = right_shift {
            right_shift.evaluate(&sequence, &not_before);
            not_before = right_shift.into_not_before();
        }
        shop.individual_with(sequence, not_before)
    }

    fn cost_model(&self) -> CostModel {
        let (speed, operations) = (&PARAMETERS.speed, self.shop.operation_count as f64);
        let earliness = if self.shop.problem.objective.plans_backward() {
            speed.earliness_slowdown
        } else {
            1.0
        };
        let resources = if self.shop.pools.is_empty() { 1.0 } else { speed.resource_slowdown };
        let flow = if self.shop.flow.is_some() { speed.flow_slowdown } else { 1.0 };
        let stall_limit = self.shop.operation_count as u32 / speed.stall_limit_divisor;
        CostModel {
            iterations_per_second: speed.throughput
                / (operations + speed.overhead)
                / earliness
                / resources
                / flow,
            iterations_per_offspring: speed.iterations_per_operation * operations,
            iterations_per_initial_member: 0.0,
            sections: Sections::None,
            min_offspring: speed.min_offspring,
            stall_limit,
        }
    }
}
