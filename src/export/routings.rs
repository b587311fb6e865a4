//! The operations of a problem as the caller gave them.

use std::collections::{HashMap, HashSet};

use crate::{
    model::{Id, JobId},
    proto,
};

/// A part or a job, by its id.
#[derive(Clone, Copy, PartialEq, Eq, Hash)]
enum Owner<'a> {
    Part(&'a str),
    Job(&'a str),
}

pub struct Routings<'a> {
    source: &'a proto::Problem,
    /// By owner, plan and operation. Empty if no report would use them.
    operations: HashMap<(Owner<'a>, String, String), &'a proto::Operation>,
    work_centers: HashMap<&'a str, &'a str>,
    pub has_setups: bool,
    /// True if some operation has several modes on one machine.
    pub has_modes_sharing_a_machine: bool,
}

impl<'a> Routings<'a> {
    pub fn new(source: &'a proto::Problem) -> Self {
        let work_centers: HashMap<_, _> =
            source.machines.iter().map(|it| (&*it.id, &*it.work_center)).collect();
        let shares_a_machine = |operation: &proto::Operation| {
            let named: HashSet<_> = operation.modes.iter().map(|it| &*it.machine).collect();
            named.len() < operation.modes.len()
                || named.iter().filter_map(|it| work_centers.get(it)).any(|it| named.contains(it))
        };
        let has_modes_sharing_a_machine = source.operations().any(shares_a_machine);
        let has_setups = source.machines.iter().any(|it| !it.setup_table.is_empty())
            || source.operations().flat_map(|it| &it.modes).any(|it| it.setup_duration > 0.0);
        let is_used = has_modes_sharing_a_machine
            || !source.resources.is_empty()
            || !source.materials.is_empty()
            || source.machines.iter().any(|it| it.batch_capacity.is_some())
            || source.operations().any(|it| it.transfer_quantity.is_some());
        let name = |id: &str, index: usize| proto::id_or_position(id, index).into_owned();
        let mut operations = HashMap::new();
        for (owner, plans) in owners(source).filter(|_| is_used) {
            for (plan_index, plan) in plans.iter().enumerate() {
                for (index, operation) in plan.operations.iter().enumerate() {
                    let key = (owner, name(&plan.id, plan_index), name(&operation.id, index));
                    operations.insert(key, operation);
                }
            }
        }
        Self { source, operations, work_centers, has_setups, has_modes_sharing_a_machine }
    }

    pub fn operation(
        &self,
        job: JobId,
        row: &proto::ScheduledOperation,
    ) -> Option<&'a proto::Operation> {
        let job = self.source.jobs.get(job.index())?;
        let owner = if job.part.is_empty() { Owner::Job(&job.id) } else { Owner::Part(&job.part) };
        self.operations.get(&(owner, row.plan.clone(), row.operation.clone())).copied()
    }

    /// True if the machine alone does not tell which mode the operation runs in.
    pub fn has_several_modes_on(&self, operation: &proto::Operation, machine: &str) -> bool {
        let names = [machine, self.work_centers.get(machine).copied().unwrap_or(machine)];
        operation.modes.iter().filter(|it| names.contains(&&*it.machine)).count() > 1
    }
}

fn owners(source: &proto::Problem) -> impl Iterator<Item = (Owner<'_>, &[proto::Plan])> {
    let parts = source.parts.iter().map(|it| (Owner::Part(&it.id), &*it.plans));
    parts.chain(source.jobs.iter().map(|it| (Owner::Job(&it.id), &*it.plans)))
}
