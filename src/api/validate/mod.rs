//! Validation: the only way from a `proto::Problem` to a `model::Problem`.
//!
//! It goes on after a fault, with a stand-in for the bad value, so that one refusal lists them all.
//! Lots are made last, once everything is known to be right and within the limits.

mod jobs;
mod lots;
mod machines;
mod names;
mod numbers;
mod oddities;
mod plans;
mod setups;
#[cfg(test)]
mod tests;

use super::{Faults, Limits, Reason, fault::Place, proto};
use crate::model::{Clock, Problem, Unit};
use names::Families;

static ROOT: Place = Place::root("problem");

#[derive(Clone, Debug)]
pub struct ValidProblem {
    pub problem: Problem,
    pub warnings: Faults,
}

pub fn validate(source: &proto::Problem, limits: &Limits) -> Result<ValidProblem, Faults> {
    let mut validator = Validator {
        source,
        limits,
        problem: Problem::default(),
        families: Families::default(),
        faults: Faults::default(),
        warnings: Faults::default(),
    };
    validator.clock();
    validator.refuse_unsupported();
    let tables = validator.setup_tables();
    let stations = validator.machines(&tables);
    let parts = validator.parts(&stations);
    let orders = validator.orders(&parts, &stations);
    validator.sort_jobs(&orders);
    validator.check_size(&orders);
    if validator.faults.is_empty() {
        validator.make_lots(&orders);
        validator.check_horizon();
    }
    if !validator.faults.is_empty() {
        return Err(validator.faults);
    }
    validator.warn_of_oddities();
    Ok(ValidProblem { problem: validator.problem, warnings: validator.warnings })
}

struct Validator<'a> {
    source: &'a proto::Problem,
    limits: &'a Limits,
    /// Filled in step by step.
    problem: Problem,
    families: Families<'a>,
    faults: Faults,
    warnings: Faults,
}

impl Validator<'_> {
    fn clock(&mut self) {
        let unit = match proto::TimeUnit::try_from(self.source.time_unit) {
            Ok(proto::TimeUnit::Unspecified) => Unit::Plain,
            Ok(proto::TimeUnit::Seconds) => Unit::Seconds,
            Ok(proto::TimeUnit::Minutes) => Unit::Minutes,
            Ok(proto::TimeUnit::Hours) => Unit::Hours,
            Err(_) => {
                let describe = || "unknown unit; use seconds, minutes or hours".into();
                self.faults.add(&ROOT.field("time_unit"), Reason::BadValue, describe);
                Unit::Plain
            }
        };
        self.problem.clock = Clock { unit };
        self.problem.now = self.moment(&ROOT.field("now"), self.source.now).unwrap_or(0);
    }

    fn refuse_unsupported(&mut self) {
        let source = self.source;
        let makespan_alone = proto::Objective { makespan: 1.0, ..Default::default() };
        let other_objective =
            source.objective.is_some_and(|it| it != makespan_alone && it != Default::default());
        self.unsupported(&ROOT, "start_time", source.start_time.is_some());
        self.unsupported(&ROOT, "time_zone", !source.time_zone.is_empty());
        self.unsupported(&ROOT, "calendars", !source.calendars.is_empty());
        self.unsupported(&ROOT, "resources", !source.resources.is_empty());
        self.unsupported(&ROOT, "same_job_order", source.same_job_order);
        self.unsupported(&ROOT, "objective", other_objective);
        self.unsupported(&ROOT, "pins", !source.pins.is_empty());
        self.unsupported(&ROOT, "baseline", source.baseline.is_some());
    }

    fn unsupported(&mut self, parent: &Place, field: &'static str, is_given: bool) {
        if is_given {
            let describe = || format!("{field} is not supported by this release; leave it out");
            self.faults.add(&parent.field(field), Reason::Unsupported, describe);
        }
    }
}
