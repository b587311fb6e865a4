//! The objective, and the weights in it.

use super::{ROOT, Validator, numbers::format_number};
use crate::{
    error::{FieldPath, Reason},
    model::{Metrics, Objective},
    proto,
};

/// With larger weights, sums of weighted times would lose their small terms to rounding.
const MAX_WEIGHT: f64 = 1e12;

impl Validator<'_> {
    pub(super) fn objective(
        &mut self,
        given: Option<proto::Objective>,
        secondary: Option<proto::Objective>,
    ) {
        let has_due_dates = self.source.has_due_dates();
        let weights = self.weights("objective", given, has_due_dates);
        let secondary = self.weights("secondary_objective", secondary, has_due_dates);
        let zero = Metrics::default();
        let by_cost = (weights.is_none() && self.source.has_costs())
            .then_some(Metrics { total_cost: 1.0, ..zero });
        let secondary = secondary.or(by_cost);
        let makespan_breaks_ties = secondary.is_some() || (weights.is_none() && has_due_dates);
        let default = match has_due_dates {
            true => Metrics { total_tardiness: 1.0, ..zero },
            false => Metrics { makespan: 1.0, ..zero },
        };
        self.problem.objective = Objective::new(
            weights.unwrap_or(default),
            secondary.unwrap_or(zero),
            makespan_breaks_ties,
        );
    }

    /// `None` if all are zero.
    fn weights(
        &mut self,
        field: &'static str,
        given: Option<proto::Objective>,
        has_due_dates: bool,
    ) -> Option<Metrics> {
        let proto::Objective {
            makespan,
            total_tardiness,
            max_tardiness,
            late_jobs,
            total_flow_time,
            total_earliness,
            total_setup_time,
            total_deviation,
            machine_changes,
            total_cost,
            total_work_in_progress,
            plan_changes,
        } = given?;
        let path = ROOT.field(field);
        let mut weight = |field, value| self.weight(&path.field(field), value);
        let weights = Metrics {
            makespan: weight("makespan", makespan),
            total_tardiness: weight("total_tardiness", total_tardiness),
            max_tardiness: weight("max_tardiness", max_tardiness),
            late_jobs: weight("late_jobs", late_jobs),
            total_flow_time: weight("total_flow_time", total_flow_time),
            total_earliness: weight("total_earliness", total_earliness),
            total_setup_time: weight("total_setup_time", total_setup_time),
            total_deviation: weight("total_deviation", total_deviation),
            machine_changes: weight("machine_changes", machine_changes),
            plan_changes: weight("plan_changes", plan_changes),
            total_cost: weight("total_cost", total_cost),
            total_work_in_progress: weight("total_work_in_progress", total_work_in_progress),
        };
        let due_terms = weights.total_tardiness
            + weights.max_tardiness
            + weights.late_jobs
            + weights.total_earliness;
        if due_terms > 0.0 && !has_due_dates {
            self.warnings
                .add(&path, Reason::Unused, || "it weighs due dates, but no job has one".into());
        }
        if weights.total_cost > 0.0 && !self.source.has_costs() {
            self.warnings.add(&path, Reason::Unused, || {
                "it weighs costs, but no mode or machine has one".into()
            });
        }
        Some(weights).filter(|&it| it != Metrics::default())
    }

    /// For a weight or a cost.
    pub(super) fn weight(&mut self, path: &FieldPath, value: f64) -> f64 {
        if value > MAX_WEIGHT && value.is_finite() {
            self.faults.add(path, Reason::BadValue, || {
                format!("{} is too large; give at most {MAX_WEIGHT:e}", format_number(value))
            });
        }
        self.non_negative(path, value)
    }
}
