//! Questions about a problem's plans and jobs as the caller gave them, before or after validation.

use std::borrow::Cow;

use super::{Job, Operation, Plan, Problem};

impl Problem {
    /// Those of the parts, and then those of the jobs that have their own plans.
    pub(crate) fn operations(&self) -> impl Iterator<Item = &Operation> + Clone {
        let of_parts = self.parts.iter().flat_map(|it| &it.plans);
        let of_jobs = self.jobs.iter().flat_map(|it| &it.plans);
        of_parts.chain(of_jobs).flat_map(|it| &it.operations)
    }

    pub(crate) fn operations_mut(&mut self) -> impl Iterator<Item = &mut Operation> {
        let of_parts = self.parts.iter_mut().flat_map(|it| &mut it.plans);
        let of_jobs = self.jobs.iter_mut().flat_map(|it| &mut it.plans);
        of_parts.chain(of_jobs).flat_map(|it| &mut it.operations)
    }

    pub(crate) fn has_costs(&self) -> bool {
        let mut modes = self.operations().flat_map(|it| &it.modes);
        self.machines.iter().any(|it| it.cost_rate > 0.0)
            || modes.any(|it| it.cost > 0.0 || it.cost_per_unit > 0.0)
    }

    pub(crate) fn has_due_dates(&self) -> bool {
        self.jobs.iter().any(|it| it.due.is_some())
    }
}

impl Job {
    /// The family of one of its operations: the operation's own, else the part's id, else the job's.
    pub(crate) fn family_of<'a>(&'a self, operation: &'a Operation) -> &'a str {
        [&operation.family, &self.part].into_iter().find(|it| !it.is_empty()).unwrap_or(&self.id)
    }
}

/// What a schedule calls a plan or an operation: its id, or else its position from 1.
pub fn id_or_position(id: &str, index: usize) -> Cow<'_, str> {
    match id {
        "" => Cow::Owned((index + 1).to_string()),
        _ => Cow::Borrowed(id),
    }
}

/// An operation and its position in its plan, by the ids that a schedule uses.
pub fn find_operation<'a>(
    plans: &'a [Plan],
    plan: &str,
    operation: &str,
) -> Option<(usize, &'a Operation)> {
    let is_named = |id: &str, index: usize, name: &str| match id {
        "" => name.parse() == Ok(index + 1),
        _ => id == name,
    };
    let (_, plan) = plans
        .iter()
        .enumerate()
        .find(|(index, it)| plan.is_empty() || is_named(&it.id, *index, plan))?;
    plan.operations.iter().enumerate().find(|(index, it)| is_named(&it.id, *index, operation))
}
