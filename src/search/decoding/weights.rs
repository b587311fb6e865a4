//! How the objective and the secondary objective become one energy.

use itertools::Itertools;
use rand::RngExt;

use super::{Shop, parameters::PARAMETERS};
use crate::{
    model::*,
    search::{Budget, Rng},
};

/// What a local search is after. Its guidance and its temperature follow from that.
#[derive(Clone, Copy)]
pub struct Focus {
    pub goal: Goal,
    /// False to leave out earliness and work in progress, which are the terms that gain by delay.
    pub counts_waiting: bool,
}

#[derive(Clone, Copy, PartialEq)]
pub enum Goal {
    Objective,
    Secondary,
    /// The makespan that breaks the last ties.
    TieBreak,
}

impl Focus {
    /// The first goal that a schedule with this score might still improve.
    pub fn on(shop: &Shop, score: Score) -> Self {
        let objective = &shop.problem.objective;
        let is_optimal = || score.objective == 0.0 || score.objective <= shop.least_objective();
        let goal = if objective.makespan_breaks_ties && score.objective + score.secondary == 0.0 {
            Goal::TieBreak
        } else if objective.has_secondary() && is_optimal() {
            Goal::Secondary
        } else {
            Goal::Objective
        };
        Self { goal, counts_waiting: true }
    }

    /// An objective is often at its best with no proof of that. So late in a search, some offspring
    /// turn to the secondary objective anyway.
    pub fn draw(shop: &Shop, score: Score, budget: &Budget, rng: &mut Rng) -> Self {
        let focus = Self::on(shop, score);
        let share =
            PARAMETERS.energy.last_secondary_share * budget.search_progress.clamp(0.0, 1.0).powi(4);
        let turns = focus.goal == Goal::Objective
            && shop.problem.objective.has_secondary()
            && rng.random_bool(share);
        if turns { Self { goal: Goal::Secondary, ..focus } } else { focus }
    }
}

/// For times in ticks. So the terms that are not times are scaled up to match.
pub struct Weights {
    pub primary: Metrics,
    pub secondary: Metrics,
    /// Zero if there is no secondary objective.
    pub secondary_share: f64,
    /// `primary + secondary_share * secondary`
    pub blended: Metrics,
    pub primary_cost_per_tick: f64,
}

impl Weights {
    /// Also returns the rates of the goal that is in focus.
    pub fn new(shop: &Shop, focus: Focus) -> (Self, Rates) {
        let (objective, parameters) = (&shop.problem.objective, &PARAMETERS.energy);
        let [primary, secondary] = [objective.weights, objective.secondary].map(|mut weights| {
            for count in
                [&mut weights.late_jobs, &mut weights.machine_changes, &mut weights.plan_changes]
            {
                *count *= shop.problem.clock.ticks_per_unit();
            }
            match focus.counts_waiting {
                true => weights,
                false => Metrics { total_earliness: 0.0, total_work_in_progress: 0.0, ..weights },
            }
        });
        let primary_rates = Rates::of(shop, &primary, false);
        let divisor = match focus.goal {
            Goal::Objective => parameters.secondary_divisor,
            Goal::Secondary | Goal::TieBreak => parameters.tie_break_divisor,
        };
        let secondary_share = match objective.has_secondary() {
            true => {
                primary_rates.cost_per_tick
                    / Rates::of(shop, &secondary, false).cost_per_tick
                    / divisor
            }
            false => 0.0,
        };
        let rates = match focus.goal {
            Goal::Objective => primary_rates,
            Goal::Secondary => Rates {
                // Due margins keep the objective from getting worse.
                lateness_weight: primary_rates.lateness_weight / divisor,
                ..Rates::of(shop, &Metrics::default().plus(secondary_share, secondary), false)
            },
            Goal::TieBreak => Rates::of(shop, &primary, true),
        };
        let blended = primary.plus(secondary_share, secondary);
        let primary_cost_per_tick =
            if focus.goal == Goal::Secondary { primary_rates.cost_per_tick } else { 0.0 };
        (Self { primary, secondary, secondary_share, blended, primary_cost_per_tick }, rates)
    }
}

/// What a tick typically costs.
#[derive(Clone, Copy)]
pub struct Rates {
    /// For a job of weight 1 that is late.
    pub lateness_weight: f64,
    /// For a late job of the mean weight.
    pub tardiness_rate: f64,
    pub makespan_rate: f64,
    /// For one job that finishes a tick later, by all terms together.
    pub cost_per_tick: f64,
}

impl Rates {
    fn of(shop: &Shop, weights: &Metrics, is_tie_break: bool) -> Self {
        let (jobs, parameters) = (&shop.problem.jobs, &PARAMETERS.energy);
        // With no `..`, so that a new term does not compile until it has its place in the energy.
        let Metrics {
            makespan: mut makespan_rate,
            total_tardiness,
            max_tardiness,
            late_jobs,
            total_flow_time,
            total_earliness,
            total_setup_time,
            total_deviation,
            total_cost,
            total_work_in_progress,
            machine_changes: _,
            plan_changes: _,
        } = *weights;
        let mean_weight = jobs.iter().map(|job| job.weight).sum::<f64>() / jobs.len() as f64;
        let lateness_weight = total_tardiness
            + max_tardiness
            + late_jobs / (parameters.time_per_late_job * shop.mean_duration);
        let mut tardiness_rate = lateness_weight * mean_weight;
        if is_tie_break {
            // No job is late, so only the makespan is left to improve.
            makespan_rate = tardiness_rate.max(1.0) / parameters.tie_break_divisor;
            tardiness_rate = 0.0;
        }
        let other_rates = (total_flow_time + total_earliness + total_work_in_progress)
            * mean_weight
            + total_setup_time
            + total_deviation
            + total_cost * shop.money_per_tick;
        let cost_per_tick =
            tardiness_rate + makespan_rate * parameters.makespan_sensitivity + other_rates;
        let cost_per_tick = if cost_per_tick > 0.0 { cost_per_tick } else { 1.0 };
        Self { lateness_weight, tardiness_rate, makespan_rate, cost_per_tick }
    }
}

/// The mean difference in cost between an operation's two cheapest modes, for each tick of work;
/// and the mean rate of the machines, at which setups are charged. Both are scaled as the energy is.
pub fn money_per_tick(problem: &Problem, mean_duration: f64) -> f64 {
    let difference = |id: OperationId| {
        let costs = problem.modes_of(id).iter().map(|mode| problem.cost_of(mode));
        let [cheapest, next] = costs.k_smallest_by(2, f64::total_cmp).collect_array()?;
        Some(next - cheapest)
    };
    let differences = ids_of(&problem.operations).filter_map(difference).sum::<f64>()
        / problem.operations.len() as f64;
    let rates =
        problem.machines.iter().map(|it| it.cost_rate).sum::<f64>() / problem.machines.len() as f64;
    differences * problem.clock.ticks_per_unit() / mean_duration + rates
}
