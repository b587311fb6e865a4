//! Validation: the only way from a `proto::Problem` to a `model::Problem`.
//!
//! Validation continues after a fault, with a placeholder for the bad value, so that one response
//! lists every fault. Lots are created only when the rest is valid and within the limits. Pins
//! refer to lots, so they come last.
//!
//! Each message of `problem.proto` is destructured once, without `..`, where it is converted. A
//! field that is added to the proto therefore does not compile until validation handles it.
//! `options.rs` and `algorithms/convert.rs` do the same for `SolveOptions` and `Parameters`.

mod attributes;
mod availability;
mod baseline;
mod batches;
mod calendars;
mod demands;
mod handovers;
mod jobs;
mod lots;
mod machines;
mod materials;
mod names;
mod numbers;
mod objective;
mod pins;
mod plans;
mod resources;
mod setup_progress;
mod setups;
#[cfg(test)]
mod tests;
mod warnings;

pub use attributes::{MAX_ATTRIBUTE_KEY_BYTES, MAX_ATTRIBUTE_KEYS, MAX_ATTRIBUTE_VALUE_BYTES};
use std::collections::{HashMap, HashSet};

use super::Limits;
use crate::{
    error::{Faults, FieldPath},
    model::{Problem, Ticks},
    proto,
};
use availability::CalendarSets;
use demands::DemandLists;
use names::Families;

static ROOT: FieldPath = FieldPath::root("problem");

#[derive(Clone, Debug)]
pub struct ValidProblem {
    pub problem: Problem,
    pub warnings: Faults,
    /// The pins that contradict another or a calendar, by position, each with how it does.
    pub clashes: Vec<(usize, String)>,
}

pub fn validate(source: &proto::Problem, limits: &Limits) -> Result<ValidProblem, Faults> {
    let mut validator = build(source, None, limits)?;
    validator.check_that_lots_fit_batch_machines();
    validator.stop_on_faults()?;
    validator.check_that_work_fits();
    validator.finish()
}

/// For a problem whose past is yet to be pinned, so its work need not fit after `now`. Open time is
/// known from `since` on.
pub(super) fn validate_looking_back(
    source: &proto::Problem,
    since: Option<Ticks>,
    limits: &Limits,
) -> Result<ValidProblem, Faults> {
    build(source, since, limits)?.finish()
}

/// Open time is known from the first pin on, or from `since` if that is earlier. The faults of the
/// last stage are still in the validator.
fn build<'a>(
    source: &'a proto::Problem,
    since: Option<Ticks>,
    limits: &'a Limits,
) -> Result<Validator<'a>, Faults> {
    let proto::Problem {
        name: _, // Only a label for output.
        time_unit,
        start_time,
        time_zone,
        machines,
        parts,
        jobs,
        setup_tables,
        calendars,
        resources,
        same_job_order,
        objective,
        now,
        pins,
        baseline,
        materials,
        secondary_objective,
    } = source;
    let mut validator = Validator {
        source,
        limits,
        problem: Problem { same_job_order: *same_job_order, ..Problem::default() },
        families: Families::default(),
        calendar_sets: CalendarSets::default(),
        demand_lists: DemandLists::default(),
        efficiencies: Vec::new(),
        attribute_keys: HashMap::new(),
        faults: Faults::default(),
        warnings: Faults::default(),
        clashes: Vec::new(),
    };
    validator.clock(*time_unit, *start_time, time_zone, *now);
    validator.objective(*objective, *secondary_objective);
    // The empty list gets the default id.
    validator.intern_demands(Vec::new());
    let tables = validator.setup_tables(setup_tables);
    let calendars = validator.calendars(calendars);
    let declarations = Declarations {
        machine_groups: validator.machines(machines, &tables, &calendars),
        resources: validator.resources(resources, &calendars),
        materials: validator.materials(materials),
    };
    let parts = validator.parts(parts, &declarations);
    let templates = validator.job_templates(jobs, &parts, &declarations);
    validator.sort_jobs(&templates);
    validator.check_size(&templates);
    validator.stop_on_faults()?;
    validator.make_lots(&templates);
    validator.check_horizon();
    validator.check_size_of_amounts();
    validator.check_size_of_attributes();
    validator.stop_on_faults()?;
    validator.warn_of_likely_mistakes();
    validator.rank_skilled_resources();
    let pins = validator.resolve_pins(pins);
    validator.make_availabilities(pins.iter().map(|pin| pin.start).chain(since).min());
    validator.stop_on_faults()?;
    validator.baseline(baseline.as_ref());
    validator.apply_pins(&pins);
    validator.stop_on_faults()?;
    validator.setups_under_way(machines);
    validator.check_supplies();
    Ok(validator)
}

/// The machines, work centers, resources and materials that an operation can refer to.
struct Declarations<'a> {
    machine_groups: machines::MachineGroups<'a>,
    resources: resources::Resources<'a>,
    materials: materials::Materials<'a>,
}

struct Validator<'a> {
    /// For checks that span several fields, and for the ids in messages.
    source: &'a proto::Problem,
    limits: &'a Limits,
    /// The result, which each stage of validation adds to.
    problem: Problem,
    families: Families<'a>,
    calendar_sets: CalendarSets,
    demand_lists: DemandLists,
    /// By machine.
    efficiencies: Vec<f64>,
    /// The keys in use, for each kind of item.
    attribute_keys: HashMap<&'static str, HashSet<&'a str>>,
    faults: Faults,
    warnings: Faults,
    clashes: Vec<(usize, String)>,
}

impl Validator<'_> {
    /// Returns the faults found so far, if any. Later stages rely on the earlier ones being valid.
    fn stop_on_faults(&mut self) -> Result<(), Faults> {
        std::mem::take(&mut self.faults).into_result()
    }

    fn finish(self) -> Result<ValidProblem, Faults> {
        let Self { problem, faults, warnings, clashes, .. } = self;
        faults.into_result().map(|()| ValidProblem { problem, warnings, clashes })
    }
}
