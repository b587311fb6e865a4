//! Finds a problem's operations, machines and resources by the names that schedules use.

use std::collections::HashMap;

use crate::{error::quoted, model::*};

pub struct NameIndex<'a> {
    problem: &'a Problem,
    jobs: HashMap<&'a str, JobId>,
    machines: HashMap<&'a str, MachineId>,
    resources: HashMap<&'a str, ResourceId>,
    plans: HashMap<(LotId, &'a str), PlanId>,
    operations: HashMap<(PlanId, &'a str), OperationId>,
}

/// A name that was not found: the field that holds it, and the message for the user.
pub struct LookupError {
    pub field: &'static str,
    pub message: String,
}

impl<'a> NameIndex<'a> {
    pub fn new(problem: &'a Problem) -> Self {
        let operations = || problem.operations.iter().zip(ids_of(&problem.operations));
        Self {
            problem,
            jobs: problem.jobs.iter().map(|job| &*job.name).zip(ids_of(&problem.jobs)).collect(),
            machines: problem
                .machines
                .iter()
                .map(|it| &*it.name)
                .zip(ids_of(&problem.machines))
                .collect(),
            resources: problem
                .resources
                .iter()
                .map(|it| &*it.name)
                .zip(ids_of(&problem.resources))
                .collect(),
            plans: operations()
                .map(|(it, _)| ((it.lot, &*problem.plans[it.plan].name), it.plan))
                .collect(),
            operations: operations().map(|(it, id)| ((it.plan, &*it.name), id)).collect(),
        }
    }

    pub fn machine(&self, name: &str) -> Result<MachineId, LookupError> {
        let found = self.machines.get(name).copied();
        found.ok_or_else(|| {
            lookup_error(
                "machine",
                format!(
                    "there is no machine {}; name one machine, not a work center",
                    quoted(name)
                ),
            )
        })
    }

    /// `None` for an empty or unknown name.
    pub fn resource(&self, name: &str) -> Option<ResourceId> {
        self.resources.get(name).copied()
    }

    /// The resources that meet an operation's demands. An empty name gives `None`.
    pub fn resources(&self, names: &[String]) -> Result<Vec<Option<ResourceId>>, LookupError> {
        let look_up = |name: &String| match self.resource(name) {
            None if !name.is_empty() => {
                Err(lookup_error("resources", format!("there is no resource {}", quoted(name))))
            }
            found => Ok(found),
        };
        names.iter().map(look_up).collect()
    }

    /// Lot 0 means the first lot.
    pub fn lot(&self, job: &str, lot: u32) -> Result<LotId, LookupError> {
        let Some(&id) = self.jobs.get(job) else {
            return Err(lookup_error("job", format!("there is no job {}", quoted(job))));
        };
        let found = self.problem.jobs[id].lots.get(lot.max(1) as usize - 1);
        found.ok_or_else(|| missing(job, "lot", &lot.to_string()))
    }

    /// An empty `plan` means the lot's only plan.
    pub fn plan(&self, job: &str, lot: u32, plan: &str) -> Result<PlanId, LookupError> {
        let lot = self.lot(job, lot)?;
        let plans = self.problem.lots[lot].plans;
        match plan {
            "" if plans.len() == 1 => Ok(plans.first()),
            "" => Err(lookup_error(
                "plan",
                format!("job {} has several plans; name one", quoted(job)),
            )),
            _ => (self.plans.get(&(lot, plan)).copied())
                .ok_or_else(|| missing(job, "plan", &quoted(plan))),
        }
    }

    pub fn operation(
        &self,
        job: &str,
        lot: u32,
        plan: &str,
        operation: &str,
    ) -> Result<OperationId, LookupError> {
        let found = self.operations.get(&(self.plan(job, lot, plan)?, operation)).copied();
        found.ok_or_else(|| missing(job, "operation", &quoted(operation)))
    }
}

fn missing(job: &str, field: &'static str, name: &str) -> LookupError {
    lookup_error(field, format!("job {} has no {field} {name}", quoted(job)))
}

fn lookup_error(field: &'static str, message: String) -> LookupError {
    LookupError { field, message }
}
