//! Setups that are under way at `now`.

use super::{ROOT, Validator};
use crate::{
    error::Reason,
    model::*,
    proto::{
        self,
        name_index::{LookupError, NameIndex},
    },
};

impl Validator<'_> {
    /// Pins come first, since they decide whether the operation is still to start.
    pub(super) fn setups_under_way(&mut self, machines: &[proto::Machine]) {
        let given = ids_of::<MachineId, _>(machines)
            .filter_map(|id| Some((id, machines[id].setup_progress.as_ref()?)));
        let name_index = std::cell::LazyCell::new(|| NameIndex::new(&self.problem));
        let look_up =
            |(machine, proto::SetupProgress { job, lot, plan, operation, work_done }): (
                _,
                &proto::SetupProgress,
            )| {
                (machine, name_index.operation(job, *lot, plan, operation), *work_done)
            };
        let found: Vec<_> = given.map(look_up).collect();
        drop(name_index);
        for (machine, operation, work_done) in found {
            let owner =
                ROOT.item("machines", machine.index()).owned_by("machine", &machines[machine].id);
            let path = owner.field("setup_progress");
            let work_done = self.duration(&path.field("work_done"), work_done);
            match operation {
                Ok(operation) if self.can_be_set_up(machine, operation) => {
                    // If the rest of an operation needs no setup there at all, that stands.
                    self.problem.machines[machine].setups_done.insert(0, (operation, work_done));
                }
                Ok(_) => self.warnings.add(&path, Reason::Unused, || {
                    "it has no effect, because the operation has started or has no setup on this machine; remove it".into()
                }),
                Err(LookupError { field, message }) => {
                    self.faults.add(&path.field(field), Reason::UnknownId, || format!("{message}; correct it, or remove the setup_progress"))
                }
            }
        }
    }

    fn can_be_set_up(&self, machine: MachineId, operation: OperationId) -> bool {
        let problem = &self.problem;
        let has_setup = |mode: &Mode| {
            mode.machine == machine
                && (mode.setup > 0 || problem.machines[machine].setup_table.is_some())
        };
        problem.allowed_modes(operation).iter().any(has_setup)
            && problem.pin(operation).is_none_or(|pin| pin.placement.start >= problem.now)
    }
}
