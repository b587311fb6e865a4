//! The least cost: each lot takes its cheapest plan and modes, and needs no setups.

use crate::model::*;

/// The share taken off a sum with machines' rates, which a schedule rounds in another order.
const ROUNDING: f64 = 1e-9;

pub fn least(problem: &Problem) -> f64 {
    let of_operation = |operation: OperationId| {
        let cost = |mode: &Mode| match problem.pin(operation) {
            Some(pin) if pin.placement.start < problem.now => 0.0,
            // With a given end, its working time is not its mode's.
            Some(pin) if pin.works_from.is_none() => mode.cost,
            _ => problem.cost_of(mode),
        };
        problem.allowed_modes(operation).iter().map(|mode| Money::of(cost(mode))).min()
    };
    let of_plan = |plan: PlanId| {
        problem.plans[plan]
            .operations
            .iter()
            .filter_map(of_operation)
            .fold(Money::default(), Money::plus)
    };
    let of_lots = problem.lots.iter().filter_map(|lot| lot.plans.iter().map(of_plan).min());
    let sum = of_lots.fold(Money::default(), Money::plus).amount();
    let has_rates = problem.machines.iter().any(|it| it.cost_rate > 0.0);
    if has_rates { (sum * (1.0 - ROUNDING) - ROUNDING).max(0.0) } else { sum }
}
